package recipes

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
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
func repository(tb testing.TB, env ...string) *workspace {
	tb.Helper()
	netts := NewNetts(tb, sandbox.Options{})
	w := &workspace{&Workspace{FakeNetts: netts, TB: tb, Env: netts.Environment(netts.URL)}}
	w = w.with("TF_CLI_ARGS=-no-color", "XDG_STATE_HOME="+tb.TempDir()).with(env...)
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

// anyOrder lets a customer be removed or replaced without being retired.
const anyOrder = "TF_VAR_retire_first=false"

// useReleasedCopy moves the workspace to a new folder, with the repository as users have copied it
// from that commit.
func (w *workspace) useReleasedCopy(commit string) {
	w.TB.Helper()
	w.Dir = w.TB.TempDir()
	Must(w.TB, os.CopyFS(w.Dir, os.DirFS(filepath.Join("testdata", commit))))
}

// lines leaves out the empty ones.
func lines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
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
	dependency := Advised(w.TB, Page(w.TB, "guides/pipeline.md"), `aws_secretsmanager_secret_version\.\w+`)
	w.replaceInFile("publish.tf", "terraform_data.stored", dependency)
}

func (w *workspace) replaceInFile(name, old, replacement string) {
	w.TB.Helper()
	text := w.ReadFile(name)
	Equal(w.TB, fmt.Sprintf("places in %s with %q", name, old), strings.Count(text, old), 1)
	w.WriteFile(name, strings.Replace(text, old, replacement, 1))
}

// startScriptsWith puts a line before the code of store.sh and of portal.sh.
func (w *workspace) startScriptsWith(line string) {
	w.TB.Helper()
	for _, name := range []string{"store.sh", "portal.sh"} {
		w.WriteFile(name, line+"\n"+w.ReadFile(name))
	}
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
	return w.subUser(output[int64](w, "customer_ids")[customer])
}

func (w *workspace) subUser(id int64) sandbox.Account {
	w.TB.Helper()
	for _, user := range w.SubUsers() {
		if user.ID == id {
			return user
		}
	}
	w.TB.Fatalf("Netts has no SUB-user %d", id)
	return sandbox.Account{}
}

// foreignAddress has the form of an address, and is no SUB-user's.
const foreignAddress = "TFOREIGN-0000000000000000000000000"

func addressOf(user sandbox.Account) string { return fmt.Sprintf("TSANDBOX-DO-NOT-PAY-%014d", user.ID) }

// owner is the SUB-user that an address belongs to. It is the zero value if there is none.
func (w *workspace) owner(address string) sandbox.Account {
	for _, user := range w.SubUsers() {
		if addressOf(user) == address {
			return user
		}
	}
	return sandbox.Account{}
}

// store gives the key in each entry that can still be read or restored.
func (w *workspace) store() map[string]string {
	w.TB.Helper()
	keys := map[string]string{}
	for _, entry := range lines(w.Script("store.sh", "list")) {
		keys[entry] = strings.TrimSpace(w.Script("store.sh", "get", entry))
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
	return strings.TrimSpace(w.Script("portal.sh", "get", customer))
}

// serves checks that each customer's current key is in the store, and its address in the portal.
func (w *workspace) serves(customers ...string) {
	w.TB.Helper()
	ids, entries, store := output[int64](w, "customer_ids"), output[string](w, "key_entries"), w.store()
	for _, customer := range customers {
		user := w.subUser(ids[customer])
		Equal(w.TB, "the store has the key of "+customer, store[entries[customer]] == user.Key, true)
		Equal(w.TB, "the address of "+customer, w.inPortal(customer), addressOf(user))
	}
}

// setCustomers changes the configuration to these names.
func (w *workspace) setCustomers(names ...string) {
	w.TB.Helper()
	var entries string
	for _, name := range names {
		entries += hclString(name) + " = {}, "
	}
	w.WriteFile("terraform.tfvars", "customers = {"+entries+"}")
}

func hclString(text string) string {
	return strings.NewReplacer("${", "$${", "%{", "%%{", `\x`, `\u00`).Replace(strconv.Quote(text))
}

func numberedNames(n int) (names []string) {
	for i := range n {
		names = append(names, fmt.Sprint("customer", i))
	}
	return names
}
