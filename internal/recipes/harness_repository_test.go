package recipes

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// workspace is a folder that holds a copy of an example.
type workspace struct{ *Workspace }

// with is the same folder with more variables.
func (w *workspace) with(env ...string) *workspace { return &workspace{w.With(env...)} }

// repository is what a production user copies: the fleet and the pipeline in one folder.
func repository(t *testing.T, env ...string) *workspace {
	t.Helper()
	netts := NewNetts(t, sandbox.Options{})
	w := &workspace{&Workspace{FakeNetts: netts, TB: t, Env: netts.Environment(netts.URL)}}
	w = w.with("TF_CLI_ARGS=-no-color", "XDG_STATE_HOME="+t.TempDir()).with(env...)
	return w.newCopy()
}

// newCopy is the same repository, with its store and its portal, in a new folder.
func (w *workspace) newCopy() *workspace {
	w.TB.Helper()
	other := w.with()
	other.Dir = w.TB.TempDir()
	Must(w.TB, os.CopyFS(other.Dir, os.DirFS("../../examples/fleet")))
	Must(w.TB, os.CopyFS(other.Dir, os.DirFS("../../examples/pipeline")))
	return other
}

// stores has the two forms of the secret store that the manual gives.
var stores = map[string]func(*workspace){
	"script":          func(*workspace) {},
	"Secrets Manager": (*workspace).useSecretsManager,
}

// useSecretsManager follows the manual, against the stand-in for AWS.
func (w *workspace) useSecretsManager() {
	w.TB.Helper()
	const heading = "### AWS Secrets Manager"
	w.WriteFile("store.tf", CodeAfter(w.TB, "guides/keys.md", heading))
	w.WriteFile("aws_override.tf", StoreAsAWS)
	w.WriteFile("store.sh", AWSAsScript)
	dependency := Advised(w.TB, Page(w.TB, "guides/keys.md"), `aws_secretsmanager_secret_version\.\w+`)
	w.replaceInFile("publish.tf", "terraform_data.stored", dependency)
}

func (w *workspace) replaceInFile(name, old, replacement string) {
	w.TB.Helper()
	text := w.ReadFile(name)
	Equal(w.TB, fmt.Sprintf("places in %s with %q", name, old), strings.Count(text, old), 1)
	w.WriteFile(name, strings.Replace(text, old, replacement, 1))
}

func (w *workspace) exists(name string) bool {
	_, err := os.Stat(filepath.Join(w.Dir, name))
	return err == nil
}

// withKeys gives the keys of these accounts to the variable import_keys.
func (w *workspace) withKeys(users ...sandbox.Account) *workspace {
	return w.with(keysVariable(users...))
}

func keysVariable(users ...sandbox.Account) string {
	var entries []string
	for _, user := range users {
		entries = append(entries, fmt.Sprintf(`"%d": %q`, user.ID, user.Key))
	}
	return "TF_VAR_import_keys={" + strings.Join(entries, ", ") + "}"
}

// output gives an output that has a value for each customer. A null is the zero value.
func output[T any](w *workspace, name string) (values map[string]T) {
	w.TB.Helper()
	Must(w.TB, json.Unmarshal([]byte(w.OK("output", "-json", name)), &values))
	return values
}

// account is the SUB-user that state has for a customer.
func (w *workspace) account(customer string) sandbox.Account {
	w.TB.Helper()
	id := output[int64](w, "customer_ids")[customer]
	for _, user := range w.SubUsers() {
		if user.ID == id {
			return user
		}
	}
	w.TB.Fatalf("Netts has no SUB-user %d, which state has for %s", id, customer)
	return sandbox.Account{}
}

func addressOf(user sandbox.Account) string { return fmt.Sprintf("TSANDBOX-DO-NOT-PAY-%014d", user.ID) }

// store gives the key in each entry that can still be read or restored.
func (w *workspace) store() map[string]string {
	w.TB.Helper()
	keys := map[string]string{}
	for _, entry := range strings.Fields(w.Shell("sh store.sh list")) {
		keys[entry] = strings.TrimSpace(w.Shell("sh store.sh get " + entry))
	}
	return keys
}

// keyInStore finds a customer's key as an application does. It is empty if there is none.
func (w *workspace) keyInStore(customer string) string {
	w.TB.Helper()
	return w.store()[output[string](w, "key_entries")[customer]]
}

// storeHas checks that some entry has the key of user.
func (w *workspace) storeHas(user sandbox.Account) {
	w.TB.Helper()
	for _, key := range w.store() {
		if key == user.Key {
			return
		}
	}
	w.TB.Errorf("the store has no entry with the key of SUB-user %d", user.ID)
}

// inPortal is empty if the portal shows no address for that customer.
func (w *workspace) inPortal(customer string) string {
	w.TB.Helper()
	return strings.TrimSpace(w.Shell(fmt.Sprintf("sh portal.sh get %q", customer)))
}

// serves checks that each customer's current key is in the store, and its address in the portal.
func (w *workspace) serves(customers ...string) {
	w.TB.Helper()
	for _, customer := range customers {
		user := w.account(customer)
		Equal(w.TB, "the store has the key of "+customer, w.keyInStore(customer) == user.Key, true)
		Equal(w.TB, "the address of "+customer, w.inPortal(customer), addressOf(user))
	}
}
