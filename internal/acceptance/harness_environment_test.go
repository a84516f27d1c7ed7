package acceptance

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

// inherited matches the variables that could redirect the provider, lift a guard, or turn on a log.
var inherited = regexp.MustCompile(`(?i)^(NETTS_|TF_|TOFU_|OTEL_|\w*_PROXY$)`)

// isolate replaces the caller's variables and CLI configuration. The provider gets the account's
// credentials as they were given, sealed or plain, and each test points it at a relay.
func isolate(variables map[string]string, scratch string) error {
	// With an empty mirror as its only source, the CLI asks no registry for anything.
	cliConfig := filepath.Join(scratch, "cli.tfrc")
	installation := fmt.Sprintf("provider_installation {\n filesystem_mirror { path = %q }\n}\n", scratch)
	err := os.WriteFile(cliConfig, []byte(installation), 0o600)

	for name := range parseVariables(os.Environ()) {
		if inherited.MatchString(name) {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	for name, value := range map[string]string{
		"NETTS_API_KEY":             variables["NETTS_API_KEY"],
		"NETTS_KEY_IDENTITY":        variables["NETTS_KEY_IDENTITY"],
		"NETTS_REAL_IP":             variables["NETTS_REAL_IP"],
		"NETTS_SANDBOX":             "1", // the provider then refuses any endpoint but loopback
		"NETTS_JOURNAL":             filepath.Join(scratch, "journal"),
		"CHECKPOINT_DISABLE":        "1",
		"TF_CLI_CONFIG_FILE":        cliConfig,
		"TF_ACC":                    "1",
		"TF_ACC_TERRAFORM_PATH":     cliPath,
		"TF_ACC_PROVIDER_HOST":      "terraform.local",
		"TF_ACC_PROVIDER_NAMESPACE": "netts",
	} {
		err = errors.Join(err, os.Setenv(name, value))
	}
	return err
}

func parseVariables(environment []string) map[string]string {
	variables := map[string]string{}
	for _, variable := range environment {
		name, value, _ := strings.Cut(variable, "=")
		variables[name] = value
	}
	return variables
}

// findCLI keeps terraform-plugin-testing from downloading one.
func findCLI() (string, error) {
	names := []string{"terraform", "tofu"}
	if chosen := os.Getenv("TF_ACC_TERRAFORM_PATH"); chosen != "" {
		names = []string{chosen}
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("found none of %q: run make test, which builds OpenTofu if it has to", names)
}
