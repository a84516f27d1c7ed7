// Package harness is for tests alone. It runs the real CLI and the built provider against a sandbox
// on loopback, to which a test can add faults. The tests of internal/provider and internal/recipes
// share it, and import it with a dot.
package harness

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

const (
	// Version is that of the built provider.
	Version = "1.2.3"
	// RequiredProviders starts every configuration.
	RequiredProviders = `
terraform {
  required_providers {
    netts = { source = "terraform.local/netts/netts" }
  }
}
`
)

// Set once, by Main.
var (
	cliPath      string // terraform or tofu
	ProviderPath string // the provider as it is released, or with the race detector if the tests have it
	commandsDir  string // has the provider, age, age-keygen, and the CLI as terraform
)

// Main is the whole of a TestMain.
func Main(m *testing.M) {
	if os.Getenv(storeVariable) != "" {
		fmt.Fprintln(os.Stderr, serveStore())
		return
	}
	flag.Parse()
	scratch, err := os.MkdirTemp("", "netts-test")
	// The CLI searches all of a mirror, so nothing that changes may be inside it.
	dir, home := filepath.Join(scratch, "mirror"), filepath.Join(scratch, "home")
	if err == nil {
		err = errors.Join(os.Mkdir(dir, 0o700), os.Mkdir(home, 0o700))
	}
	if err == nil && !testing.Short() {
		err = install(dir)
	}
	if err == nil {
		err = isolate(dir, home)
	}
	code := 1
	if err == nil {
		code = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(scratch)
	os.Exit(code)
}

// NeedsCommands skips a test under -short, which looks for no CLI and builds nothing.
func NeedsCommands(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("this test runs the CLI or a built command")
	}
}

// install finds the CLI, and builds the other commands.
func install(dir string) (err error) {
	if cliPath, err = findCLI(); err != nil {
		return err
	}
	ProviderPath = PluginPath(dir)
	build := exec.CommandContext(context.Background(), "go", "build", "-trimpath", "-buildvcs=false",
		"-ldflags=-s -w -X main.version="+Version, "-o", ProviderPath, "../..")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		build.Env = append(build.Env, "CGO_ENABLED=1", "GOFLAGS=-race")
	}
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the provider: %w\n%s", err, out)
	}
	commandsDir = filepath.Join(dir, "bin")
	if out, err := exec.CommandContext(context.Background(), "go", "-C", "../tools/age", "build", "-o", commandsDir+"/", "tool").CombinedOutput(); err != nil {
		return fmt.Errorf("building age: %w\n%s", err, out)
	}
	// A script, since a version manager's shim goes by the name under which it is called.
	alias := fmt.Appendf(nil, "#!/bin/sh\nexec %q \"$@\"\n", cliPath)
	return errors.Join(os.WriteFile(filepath.Join(commandsDir, "terraform"), alias, 0o700), installStore(dir),
		os.Symlink(ProviderPath, filepath.Join(commandsDir, "terraform-provider-netts")))
}

// isolate replaces every variable that could lead a test away from loopback.
func isolate(dir, home string) error {
	configFile, err := WriteCLIConfig(dir)
	if err != nil {
		return err
	}

	inherited := regexp.MustCompile(`(?i)^(NETTS_|TF_|TOFU_|OTEL_|VAULT_|XDG_|\w*_PROXY$)`)
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); inherited.MatchString(name) {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	// Each start of a provider would make a certificate for the CLI, which is a fifth of a test's
	// time. A benchmark pays for that, as do the demo and the checks of the examples and installs.
	if flag.Lookup("test.bench").Value.String() == "" {
		err = errors.Join(err, os.Setenv("TF_DISABLE_PLUGIN_TLS", "1"))
	}
	return errors.Join(err,
		os.Setenv("HOME", home),
		os.Setenv("NETTS_SANDBOX", "1"),
		os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0"), // the CLI hides a provider's report, but not its death
		os.Setenv("CHECKPOINT_DISABLE", "1"),
		os.Setenv("TF_CLI_CONFIG_FILE", configFile),
		os.Setenv("TF_ACC_TERRAFORM_PATH", cliPath),
		os.Setenv("TF_ACC_PROVIDER_HOST", "terraform.local"),
		os.Setenv("TF_ACC_PROVIDER_NAMESPACE", "netts"),
	)
}

func findCLI() (string, error) {
	names := []string{"terraform", "tofu"}
	if chosen := os.Getenv("TF_ACC_TERRAFORM_PATH"); chosen != "" {
		names = []string{chosen}
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("found none of %q: run make test, which builds OpenTofu if it has to", names)
}

// PluginPath is where the CLI looks for the provider in a mirror.
func PluginPath(mirror string) string {
	return filepath.Join(mirror, "terraform.local/netts/netts", Version, runtime.GOOS+"_"+runtime.GOARCH, "terraform-provider-netts")
}

// WriteCLIConfig makes mirror the only source of providers.
func WriteCLIConfig(mirror string) (string, error) {
	path := filepath.Join(mirror, "cli.tfrc")
	return path, os.WriteFile(path, cliConfig(mirror), 0o600)
}

// AddMirror gives the variable for a CLI configuration that has this mirror, beside the provider's.
func AddMirror(tb testing.TB, mirror string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "cli.tfrc")
	Must(tb, os.WriteFile(path, cliConfig(mirror, filepath.Dir(commandsDir)), 0o600))
	return "TF_CLI_CONFIG_FILE=" + path
}

func cliConfig(mirrors ...string) []byte {
	config := []byte("provider_installation {\n")
	for _, mirror := range mirrors {
		config = fmt.Appendf(config, "  filesystem_mirror { path = %q }\n", mirror)
	}
	return append(config, "}\n"...)
}
