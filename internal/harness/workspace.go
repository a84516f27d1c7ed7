package harness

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

	"github.com/hashicorp/go-version"

	"terraform-provider-netts/internal/sandbox"
)

// Workspace runs the real CLI and the real provider binary against a Netts of its own.
// It suits what terraform-plugin-testing cannot see: warnings, signals, variables, and state after
// an error.
type Workspace struct {
	*FakeNetts
	TB  testing.TB
	Dir string
	Env []string
	// RemoteState gives the state, unless it is nil and the state is in the folder.
	RemoteState func() []byte
}

// NewWorkspace takes the arguments of the provider block, and the rest of the configuration.
func NewWorkspace(tb testing.TB, settings, config string) *Workspace {
	tb.Helper()
	return WorkspaceOn(tb, NewNetts(tb, sandbox.Options{}), settings, config)
}

func WorkspaceOn(tb testing.TB, netts *FakeNetts, settings, config string, env ...string) *Workspace {
	tb.Helper()
	w := &Workspace{FakeNetts: netts, TB: tb, Dir: tb.TempDir(), Env: append(netts.Variables(tb), env...)}
	w.Write(settings, config)
	w.OK("init")
	return w
}

// Applied is a workspace whose configuration has been applied, and whose log of requests starts
// after that.
func Applied(tb testing.TB, settings, config string) *Workspace {
	tb.Helper()
	w := NewWorkspace(tb, settings, config)
	w.OK("apply")
	w.ForgetRequests()
	return w
}

// BlockA is the block netts_subuser.a.
func BlockA(arguments string) string {
	return fmt.Sprintf("resource \"netts_subuser\" \"a\" {\n%s\n}\n", arguments)
}

func Fleet(n int) string { return BlockA(fmt.Sprint("count = ", n)) }

const (
	SubUserType = "netts_subuser"
	AddressA    = "netts_subuser.a"
	NoRetries   = "max_retries = 0\n"
	Dependent   = "resource \"terraform_data\" \"dependent\" { triggers_replace = netts_subuser.a }\n"
)

func (w *Workspace) Write(settings, config string) {
	w.TB.Helper()
	w.WriteFile("main.tf", fmt.Sprintf("%sprovider \"netts\" {\n%s\n}\n%s", RequiredProviders, settings, config))
}

func (w *Workspace) WriteFile(name, text string) {
	w.TB.Helper()
	Must(w.TB, os.WriteFile(filepath.Join(w.Dir, name), []byte(text), 0o600))
}

func (w *Workspace) ReadFile(name string) string {
	w.TB.Helper()
	data, err := os.ReadFile(filepath.Join(w.Dir, name))
	Must(w.TB, err)
	return string(data)
}

// With is the same workspace with more variables.
func (w *Workspace) With(env ...string) *Workspace {
	other := *w
	other.Env = append(append([]string{}, w.Env...), env...)
	return &other
}

func (w *Workspace) Command(args ...string) (*exec.Cmd, *bytes.Buffer) {
	NeedsCommands(w.TB)
	cmd := exec.CommandContext(w.TB.Context(), cliPath, args...)
	cmd.Dir = w.Dir
	cmd.Env = append(os.Environ(), "TF_INPUT=0", "TF_CLI_ARGS=-no-color",
		"TF_CLI_ARGS_apply=-auto-approve", "TF_CLI_ARGS_destroy=-auto-approve")
	cmd.Env = append(cmd.Env, w.Env...)
	out := &bytes.Buffer{}
	cmd.Stdout, cmd.Stderr = out, out
	return cmd, out
}

// Run holds every command of every test to two rules: it prints no key, and the CLI blames no bug
// on the provider.
func (w *Workspace) Run(wantSuccess bool, args ...string) string {
	w.TB.Helper()
	keys := w.AllKeys()
	cmd, out := w.Command(args...)
	if err := cmd.Run(); (err == nil) != wantSuccess {
		w.TB.Fatalf("%q: error %v, want success %t:\n%s", args, err, wantSuccess, out)
	}
	Lacks(w.TB, out.String(), append(keys, w.AllKeys()...)...)
	Lacks(w.TB, out.String(), "Provider produced", "Provider returned invalid", "Plugin did not respond", "always an issue in")
	return out.String()
}

func (w *Workspace) OK(args ...string) string {
	w.TB.Helper()
	return w.Run(true, args...)
}

func (w *Workspace) Fails(args ...string) string {
	w.TB.Helper()
	return w.Run(false, args...)
}

// Script runs sh with these arguments, and must succeed.
func (w *Workspace) Script(args ...string) string {
	w.TB.Helper()
	out, err := w.Sh(args...).CombinedOutput()
	if err != nil {
		w.TB.Fatalf("%q: %v\n%s", args, err, out)
	}
	return string(out)
}

// Shell runs a recipe, which must succeed.
func (w *Workspace) Shell(recipe string) string {
	w.TB.Helper()
	return w.Script("-ec", recipe)
}

func (w *Workspace) Sh(args ...string) *exec.Cmd {
	NeedsCommands(w.TB)
	cmd := exec.CommandContext(w.TB.Context(), "sh", args...)
	cmd.Dir, cmd.Env = w.Dir, slices.Concat(os.Environ(), w.Env, []string{"PATH=" + commandsDir + ":" + os.Getenv("PATH")})
	return cmd
}

func (w *Workspace) IsOpenTofu() bool {
	w.TB.Helper()
	return strings.Contains(w.OK("version"), "OpenTofu")
}

// TerraformBefore is false for OpenTofu.
func (w *Workspace) TerraformBefore(release string) bool {
	w.TB.Helper()
	words := strings.Fields(w.OK("version"))
	return words[0] == "Terraform" && version.Must(version.NewVersion(words[1])).LessThan(version.Must(version.NewVersion(release)))
}

func (w *Workspace) EmptyPlan() string {
	w.TB.Helper()
	return w.OK("plan", "-detailed-exitcode")
}

type StateInstance struct {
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

func (w *Workspace) StateFile() []byte {
	w.TB.Helper()
	if w.RemoteState != nil {
		return w.RemoteState()
	}
	data, err := os.ReadFile(filepath.Join(w.Dir, "terraform.tfstate"))
	if !errors.Is(err, fs.ErrNotExist) {
		Must(w.TB, err)
	}
	return data
}

// OwnerOnly checks that nobody else may read a file that can hold keys.
func (w *Workspace) OwnerOnly(name string) {
	w.TB.Helper()
	info, err := os.Stat(filepath.Join(w.Dir, name))
	Must(w.TB, err)
	Equal(w.TB, "mode of "+name, info.Mode().Perm(), 0o600)
}

func (w *Workspace) Instances(resourceType string) (instances []StateInstance) {
	w.TB.Helper()
	var state struct {
		Resources []struct {
			Type      string          `json:"type"`
			Instances []StateInstance `json:"instances"`
		} `json:"resources"`
	}
	if data := w.StateFile(); len(data) > 0 {
		Must(w.TB, json.Unmarshal(data, &state))
	}
	for _, resource := range state.Resources {
		if resource.Type == resourceType {
			instances = append(instances, resource.Instances...)
		}
	}
	return instances
}

// Only is the one SUB-user in state.
func (w *Workspace) Only() StateInstance {
	w.TB.Helper()
	users := w.Instances("netts_subuser")
	if len(users) != 1 {
		w.TB.Fatalf("state holds %d SUB-users, want 1", len(users))
	}
	return users[0]
}

// Tracks checks that Netts has n SUB-users, and that state holds just those, each with its key.
func (w *Workspace) Tracks(n int) {
	w.TB.Helper()
	keys := map[int64]string{}
	for _, user := range w.Instances("netts_subuser") {
		keys[user.Attributes.UserID] = *user.Attributes.APIKey
	}
	Equal(w.TB, "SUB-users in state", len(keys), n)
	Equal(w.TB, "SUB-users at Netts", len(w.SubUsers()), n)
	for _, user := range w.SubUsers() {
		Equal(w.TB, fmt.Sprint("key in state of ", user.ID), keys[user.ID], user.Key)
	}
}

// ApplyTwoAtOnce runs two applies of n SUB-users on one key, and checks that both save them all.
func ApplyTwoAtOnce(tb testing.TB, netts *FakeNetts, n int) {
	tb.Helper()
	var runs sync.WaitGroup
	both := []*Workspace{WorkspaceOn(tb, netts, NoRetries, Fleet(n)), WorkspaceOn(tb, netts, NoRetries, Fleet(n))}
	for _, w := range both {
		runs.Go(func() {
			if cmd, out := w.Command("apply"); cmd.Run() != nil {
				tb.Errorf("apply failed:\n%s", out)
			}
		})
	}
	runs.Wait()
	for _, w := range both {
		Equal(tb, "SUB-users in state", len(w.Instances(SubUserType)), n)
	}
}

func ImportKeys(users ...sandbox.Account) string {
	var entries []string
	for _, user := range users {
		entries = append(entries, fmt.Sprintf("\"%d\" = %q", user.ID, user.Key))
	}
	return fmt.Sprintf("import_keys = {\n%s\n}\n", strings.Join(entries, "\n"))
}

// Journal gives the path of each file in the workspace's journal.
func (w *Workspace) Journal() []string {
	w.TB.Helper()
	var folder string
	for _, variable := range w.Env {
		if value, found := strings.CutPrefix(variable, "NETTS_JOURNAL="); found {
			folder = value
		}
	}
	files, err := filepath.Glob(filepath.Join(folder, "*"))
	Must(w.TB, err)
	return files
}
