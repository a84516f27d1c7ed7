package recipes

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// workspace is a user's folder, with a copy of an example or with blocks from the manual.
type workspace struct{ *Workspace }

// with is the same folder with more variables.
func (w *workspace) with(env ...string) *workspace { return &workspace{w.With(env...)} }

// copyOf holds a folder from examples, and has not been through init.
func copyOf(t *testing.T, example string) *workspace {
	t.Helper()
	netts := NewNetts(t, sandbox.Options{})
	w := &workspace{&Workspace{FakeNetts: netts, TB: t, Dir: t.TempDir(), Env: netts.Variables(t)}}
	Must(t, os.CopyFS(w.Dir, os.DirFS(filepath.Join("../../examples", example))))
	return w.with("TF_CLI_ARGS=-no-color")
}

func (w *workspace) replaceInFile(name, old, replacement string) {
	w.TB.Helper()
	text := w.ReadFile(name)
	Equal(w.TB, fmt.Sprintf("places in %s with %q", name, old), strings.Count(text, old), 1)
	w.WriteFile(name, strings.Replace(text, old, replacement, 1))
}

func (w *workspace) remove(name string) {
	w.TB.Helper()
	Must(w.TB, os.Remove(filepath.Join(w.Dir, name)))
}

func (w *workspace) exists(name string) bool {
	_, err := os.Stat(filepath.Join(w.Dir, name))
	return err == nil
}

// withKeys gives the keys of these accounts to the variable import_keys.
func (w *workspace) withKeys(users ...sandbox.Account) *workspace {
	var entries []string
	for _, user := range users {
		entries = append(entries, fmt.Sprintf(`"%d": %q`, user.ID, user.Key))
	}
	return w.with("TF_VAR_import_keys={" + strings.Join(entries, ", ") + "}")
}

// output gives an output that has a value for each customer. A null is the zero value.
func output[T any](w *workspace, name string) (values map[string]T) {
	w.TB.Helper()
	Must(w.TB, json.Unmarshal([]byte(w.OK("output", "-json", name)), &values))
	return values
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

// exits runs a script, checks its exit code, and gives its output.
func (w *workspace) exits(wantCode int, script string) string {
	w.TB.Helper()
	cmd := w.Sh("-ec", script)
	out, _ := cmd.CombinedOutput()
	Equal(w.TB, "exit code, with\n"+string(out), cmd.ProcessState.ExitCode(), wantCode)
	return string(out)
}

// later is the same folder once the clock shows another second, as plantimestamp then does.
func (w *workspace) later() *workspace {
	time.Sleep(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	return w
}
