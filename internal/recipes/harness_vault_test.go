package recipes

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// vaultMirror names the filesystem mirror that has the Vault provider. With it, vault must be on PATH.
const vaultMirror = "TEST_VAULT_MIRROR"

// startVault runs a real Vault in memory, on loopback. It gives the variables that lead the CLI to
// that server and to the Vault provider.
func startVault(t *testing.T) (env []string) {
	t.Helper()
	NeedsCommands(t)
	mirror := os.Getenv(vaultMirror)
	if mirror == "" {
		t.Skip("this test needs Vault, and its provider in", vaultMirror)
	}

	address := freeAddress(t)
	server := exec.CommandContext(t.Context(), "vault", "server", "-dev", "-dev-no-store-token",
		"-dev-root-token-id=root", "-dev-listen-address="+address)
	log, err := server.StdoutPipe()
	Must(t, err)
	Must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the end of the context kills it
	awaitLine(t, log, "Root Token:")
	go func() { _, _ = io.Copy(io.Discard, log) }()

	return []string{"VAULT_ADDR=http://" + address, "VAULT_TOKEN=root", AddMirror(t, mirrorForThisCLI(t, mirror))}
}

// mirrorForThisCLI links the Vault provider into a new mirror. Terraform and OpenTofu each look for
// it under a name of their own, so this asks the CLI for that name.
func mirrorForThisCLI(t *testing.T, mirror string) string {
	t.Helper()
	w := Workspace{TB: t, Dir: t.TempDir()}
	w.WriteFile("main.tf", `provider "vault" {}`)
	source := regexp.MustCompile(`[\w.]+/hashicorp/vault`).FindString(w.Shell("terraform providers"))

	platforms, err := filepath.Glob(filepath.Join(mirror, "*/hashicorp/vault/*/*"))
	Must(t, err)
	Equal(t, "Vault providers in "+mirror, len(platforms), 1)
	_, versionAndPlatform, _ := strings.Cut(platforms[0], "/hashicorp/vault/")

	linked := t.TempDir()
	link := filepath.Join(linked, source, versionAndPlatform)
	Must(t, os.MkdirAll(filepath.Dir(link), 0o700))
	Must(t, os.Symlink(platforms[0], link))
	return linked
}

// freeAddress is on loopback, and nothing listens on it.
func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	Must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func awaitLine(t *testing.T, log io.Reader, start string) {
	t.Helper()
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if strings.HasPrefix(lines.Text(), start) {
			return
		}
	}
	t.Fatalf("the log ended without %q", start)
}

// vaultEntry is what the example writes for a customer. A deleted entry reads as the zero value.
type vaultEntry struct {
	ID             string `json:"id"`
	Key            string `json:"api_key"`
	DepositAddress string `json:"deposit_address"`
}

func (w *workspace) inVault(name string) vaultEntry {
	w.TB.Helper()
	var answer struct{ Data struct{ Data vaultEntry } }
	out := w.Shell(fmt.Sprintf("vault kv get -mount=secret -format=json %q", name))
	Must(w.TB, json.Unmarshal([]byte(out), &answer))
	return answer.Data.Data
}
