package provider

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

// workspace runs the real CLI and the real provider binary against a Netts of its own.
// It suits what terraform-plugin-testing cannot see: warnings, signals, variables, and state after
// an error.
type workspace struct {
	*fakeNetts
	tb  testing.TB
	dir string
	env []string
	// backend has the state, unless it is nil.
	backend *backend
}

// newWorkspace takes the arguments of the provider block, and the rest of the configuration.
func newWorkspace(tb testing.TB, settings, config string) *workspace {
	tb.Helper()
	return workspaceOn(tb, newNetts(tb, sandbox.Options{}), settings, config)
}

func workspaceOn(tb testing.TB, netts *fakeNetts, settings, config string, env ...string) *workspace {
	tb.Helper()
	w := &workspace{fakeNetts: netts, tb: tb, dir: tb.TempDir(), env: append(netts.Environment(netts.url), env...)}
	w.write(settings, config)
	w.ok("init")
	return w
}

// applied is a workspace whose configuration has been applied, and whose log of requests starts
// after that.
func applied(tb testing.TB, settings, config string) *workspace {
	tb.Helper()
	w := newWorkspace(tb, settings, config)
	w.ok("apply")
	w.forgetRequests()
	return w
}

// blockA is the block netts_subuser.a.
func blockA(arguments string) string {
	return fmt.Sprintf("resource \"netts_subuser\" \"a\" {\n%s\n}\n", arguments)
}

func fleet(n int) string { return blockA(fmt.Sprint("count = ", n)) }

const (
	noRetries = "max_retries = 0\n"
	dependent = "resource \"terraform_data\" \"dependent\" { triggers_replace = netts_subuser.a }\n"
)

func (w *workspace) write(settings, config string) {
	w.tb.Helper()
	w.writeFile("main.tf", fmt.Sprintf("%sprovider \"netts\" {\n%s\n}\n%s", requiredProviders, settings, config))
}

func (w *workspace) writeFile(name, text string) {
	w.tb.Helper()
	must(w.tb, os.WriteFile(filepath.Join(w.dir, name), []byte(text), 0o600))
}

func (w *workspace) readFile(name string) string {
	w.tb.Helper()
	data, err := os.ReadFile(filepath.Join(w.dir, name))
	must(w.tb, err)
	return string(data)
}

// with is the same workspace with more variables.
func (w *workspace) with(env ...string) *workspace {
	other := *w
	other.env = append(append([]string{}, w.env...), env...)
	return &other
}

func (w *workspace) command(args ...string) (*exec.Cmd, *bytes.Buffer) {
	cmd := exec.CommandContext(w.tb.Context(), cliPath, args...)
	cmd.Dir = w.dir
	cmd.Env = append(os.Environ(), "TF_INPUT=0", "TF_CLI_ARGS=-no-color",
		"TF_CLI_ARGS_apply=-auto-approve", "TF_CLI_ARGS_destroy=-auto-approve")
	cmd.Env = append(cmd.Env, w.env...)
	out := &bytes.Buffer{}
	cmd.Stdout, cmd.Stderr = out, out
	return cmd, out
}

// run holds every command of every test to two rules: it prints no key, and the CLI blames no bug
// on the provider.
func (w *workspace) run(wantSuccess bool, args ...string) string {
	w.tb.Helper()
	keys := w.allKeys()
	cmd, out := w.command(args...)
	if err := cmd.Run(); (err == nil) != wantSuccess {
		w.tb.Fatalf("%q: error %v, want success %t:\n%s", args, err, wantSuccess, out)
	}
	lacks(w.tb, out.String(), append(keys, w.allKeys()...)...)
	lacks(w.tb, out.String(), "Provider produced", "Provider returned invalid", "Plugin did not respond", "always an issue in")
	return out.String()
}

func (w *workspace) ok(args ...string) string {
	w.tb.Helper()
	return w.run(true, args...)
}

func (w *workspace) fails(args ...string) string {
	w.tb.Helper()
	return w.run(false, args...)
}

// shell runs a recipe, which must succeed.
func (w *workspace) shell(script string) string {
	w.tb.Helper()
	out, err := w.sh("-ec", script).CombinedOutput()
	if err != nil {
		w.tb.Fatalf("%s: %v\n%s", script, err, out)
	}
	return string(out)
}

func (w *workspace) sh(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(w.tb.Context(), "sh", args...)
	cmd.Dir, cmd.Env = w.dir, slices.Concat(os.Environ(), w.env, []string{"PATH=" + commandsDir + ":" + os.Getenv("PATH")})
	return cmd
}

func (w *workspace) isOpenTofu() bool {
	w.tb.Helper()
	return strings.Contains(w.ok("version"), "OpenTofu")
}

func (w *workspace) emptyPlan() string {
	w.tb.Helper()
	return w.ok("plan", "-detailed-exitcode")
}

type stateInstance struct {
	Status     string `json:"status"`
	Private    []byte `json:"private"`
	Attributes struct {
		UserID         int64    `json:"user_id"`
		ParentUserID   *int64   `json:"parent_user_id"`
		APIKey         *string  `json:"api_key"`
		KeyStatus      string   `json:"key_status"`
		GoogleID       *string  `json:"google_id"`
		Email          string   `json:"email"`
		DepositAddress string   `json:"deposit_address"`
		SealKeyTo      []string `json:"seal_key_to"`
	} `json:"attributes"`
}

func (w *workspace) stateFile() []byte {
	w.tb.Helper()
	if w.backend != nil {
		return w.backend.saved()
	}
	data, err := os.ReadFile(filepath.Join(w.dir, "terraform.tfstate"))
	if !errors.Is(err, fs.ErrNotExist) {
		must(w.tb, err)
	}
	return data
}

// ownerOnly checks that nobody else may read a file that can hold keys.
func (w *workspace) ownerOnly(name string) {
	w.tb.Helper()
	info, err := os.Stat(filepath.Join(w.dir, name))
	must(w.tb, err)
	equal(w.tb, "mode of "+name, info.Mode().Perm(), 0o600)
}

func (w *workspace) instances(resourceType string) (instances []stateInstance) {
	w.tb.Helper()
	var state struct {
		Resources []struct {
			Type      string          `json:"type"`
			Instances []stateInstance `json:"instances"`
		} `json:"resources"`
	}
	if data := w.stateFile(); len(data) > 0 {
		must(w.tb, json.Unmarshal(data, &state))
	}
	for _, resource := range state.Resources {
		if resource.Type == resourceType {
			instances = append(instances, resource.Instances...)
		}
	}
	return instances
}

// only is the one SUB-user in state.
func (w *workspace) only() stateInstance {
	w.tb.Helper()
	users := w.instances("netts_subuser")
	if len(users) != 1 {
		w.tb.Fatalf("state holds %d SUB-users, want 1", len(users))
	}
	return users[0]
}

// tracks checks that Netts has n SUB-users, and that state holds just those, each with its key.
func (w *workspace) tracks(n int) {
	w.tb.Helper()
	keys := map[int64]string{}
	for _, user := range w.instances("netts_subuser") {
		keys[user.Attributes.UserID] = *user.Attributes.APIKey
	}
	equal(w.tb, "SUB-users in state", len(keys), n)
	equal(w.tb, "SUB-users at Netts", len(w.SubUsers()), n)
	for _, user := range w.SubUsers() {
		equal(w.tb, fmt.Sprint("key in state of ", user.ID), keys[user.ID], user.Key)
	}
}

// applyTwoAtOnce runs two applies of n SUB-users on one key, and checks that both save them all.
func applyTwoAtOnce(tb testing.TB, netts *fakeNetts, n int) {
	tb.Helper()
	var runs sync.WaitGroup
	both := []*workspace{workspaceOn(tb, netts, noRetries, fleet(n)), workspaceOn(tb, netts, noRetries, fleet(n))}
	for _, w := range both {
		runs.Go(func() {
			if cmd, out := w.command("apply"); cmd.Run() != nil {
				tb.Errorf("apply failed:\n%s", out)
			}
		})
	}
	runs.Wait()
	for _, w := range both {
		equal(tb, "SUB-users in state", len(w.instances(subuserType)), n)
	}
}
