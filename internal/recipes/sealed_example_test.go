package recipes

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

func TestSealedExample(t *testing.T) {
	t.Parallel()
	w := copyOf(t, "sealed")
	out := w.Shell("umask 022 && sh -ex run.sh")
	Lacks(t, out, "AGE-SECRET-KEY")
	key := w.SubUsers()[0].Key
	for _, name := range []string{"customer.key", "recovered.key"} {
		Equal(t, name, strings.TrimSpace(w.ReadFile(name)), key)
		w.OwnerOnly(name)
	}
	Lacks(t, out+w.OnDisk(), key)

	key, _ = w.ReplaceKey(FirstID)
	w.WriteFile("provider.tf", fmt.Sprintf("provider \"netts\" {\n%s}", ImportKeys(w.SubUsers()...)))
	w.Shell(`export TF_VAR_ci_recipient="$(age-keygen -y ci.key)" TF_VAR_offline_recipient="$(age-keygen -y offline.key)"
		NETTS_KEY_IDENTITY="$(cat ci.key)" terraform apply -auto-approve`)
	Equal(t, "the copy after the key was replaced", w.ReadFile("customer.key"), key+"\n")
}
