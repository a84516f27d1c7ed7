package provider

import (
	"context"
	"errors"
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
	"time"
)

const (
	testVersion = "1.2.3"
	// requiredProviders starts every configuration.
	requiredProviders = `
terraform {
  required_providers {
    netts = { source = "terraform.local/netts/netts" }
  }
}
`
)

// Set once, by TestMain.
var (
	cliPath      string // terraform or tofu
	providerPath string // the provider as it is released, or with the race detector if the tests have it
	commandsDir  string // has the provider, age, age-keygen, and the CLI as terraform
)

func TestMain(m *testing.M) {
	if os.Getenv(storeVariable) != "" {
		fmt.Fprintln(os.Stderr, serveStore())
		return
	}
	dir, err := os.MkdirTemp("", "netts-test")
	if err == nil {
		err = setUp(dir)
	}
	code := 1
	if err == nil {
		code = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// setUp builds the provider, and replaces every variable that could lead a test away from loopback.
func setUp(dir string) (err error) {
	if cliPath, err = findCLI(); err != nil {
		return err
	}
	providerPath = pluginPath(dir)
	build := exec.CommandContext(context.Background(), "go", "build", "-trimpath", "-buildvcs=false",
		"-ldflags=-s -w -X main.version="+testVersion, "-o", providerPath, "../..")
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
	if err := errors.Join(os.WriteFile(filepath.Join(commandsDir, "terraform"), alias, 0o700), installStore(dir),
		os.Symlink(providerPath, filepath.Join(commandsDir, "terraform-provider-netts"))); err != nil {
		return err
	}
	cliConfig, err := writeCLIConfig(dir)
	if err != nil {
		return err
	}

	inherited := regexp.MustCompile(`(?i)^(NETTS_|TF_|TOFU_|OTEL_|\w*_PROXY$)`)
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); inherited.MatchString(name) {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	return errors.Join(err,
		os.Setenv("NETTS_SANDBOX", "1"),
		os.Setenv("GORACE", "halt_on_error=1 atexit_sleep_ms=0"), // the CLI hides a provider's report, but not its death
		os.Setenv("CHECKPOINT_DISABLE", "1"),
		os.Setenv("TF_CLI_CONFIG_FILE", cliConfig),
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

func pluginPath(mirror string) string {
	return filepath.Join(mirror, "terraform.local/netts/netts", testVersion, runtime.GOOS+"_"+runtime.GOARCH, "terraform-provider-netts")
}

// writeCLIConfig makes mirror the only source of providers.
func writeCLIConfig(mirror string) (string, error) {
	path := filepath.Join(mirror, "cli.tfrc")
	return path, os.WriteFile(path, fmt.Appendf(nil, "provider_installation {\n filesystem_mirror { path = %q }\n}\n", mirror), 0o600)
}

// contains ignores how the CLI has wrapped its lines.
func contains(tb testing.TB, text string, wanted ...string) {
	tb.Helper()
	for _, want := range wanted {
		if !strings.Contains(oneLine(text), want) {
			tb.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}

func lacks(tb testing.TB, text string, unwanted ...string) {
	tb.Helper()
	for _, word := range unwanted {
		if strings.Contains(oneLine(text), word) {
			tb.Errorf("%q should not be in:\n%.5000s", word, text)
		}
	}
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func equal[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func await(t *testing.T, what string, event <-chan struct{}) {
	t.Helper()
	select {
	case <-event:
	case <-time.After(time.Minute):
		t.Fatal("gave up waiting for", what)
	}
}

// each runs a parallel subtest for each case.
func each[T any](t *testing.T, cases map[string]T, test func(*testing.T, T)) {
	t.Helper()
	t.Parallel()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}
