package recipes

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests follow the manual where state is not where it should be.

const recovery = "guides/recovery.md"

// remoteFleet has exchange in a backend.
func remoteFleet(t *testing.T) (*workspace, *backend) {
	t.Helper()
	w := newFleet(t)
	backend := w.useBackend()
	w.OK("init")
	w.setCustomers("exchange = {}")
	w.OK("apply")
	return w, backend
}

// failSaveOfShop leaves shop in errored.tfstate, and not in the backend.
func (w *workspace) failSaveOfShop(backend *backend) {
	w.TB.Helper()
	w.setCustomers("exchange = {}, shop = {}")
	backend.setFull(true)
	Contains(w.TB, w.Fails("apply"), "errored.tfstate")
	backend.setFull(false)
	Equal(w.TB, "SUB-users in the backend", len(w.Instances(SubUserType)), 1)
}

func TestUnsavedStateIsPushed(t *testing.T) {
	t.Parallel()
	w, backend := remoteFleet(t)
	w.failSaveOfShop(backend)
	w.Shell(Block(t, recovery, "State could not be saved"))
	Contains(t, w.OK("apply"), "0 added")
	w.Tracks(2)
	Equal(t, "errored.tfstate still stops the workflow", w.exists("errored.tfstate"), false)
}

func TestUnsavedStateIsImportedBesideALaterApply(t *testing.T) {
	t.Parallel()
	w, backend := remoteFleet(t)
	w.failSaveOfShop(backend)
	w.OK("apply")

	older := w.SubUsers()[1]
	older.Key = strings.TrimSpace(w.Shell(fmt.Sprintf("terraform-provider-netts key %d errored.tfstate", older.ID)))
	w.setCustomers("exchange = {}, shop = {}, shop_old = { retired = true }")
	w.withKeys(older).OK("apply", fmt.Sprintf("-var=import_ids={shop_old=%d}", older.ID))
	w.Tracks(3)
}

func TestEncryptedUnsavedStateIsRescued(t *testing.T) {
	t.Parallel()
	const encryption = `
		variable "passphrase" {}
		terraform {
		  encryption {
		    key_provider "pbkdf2" "a" { passphrase = var.passphrase }
		    method "aes_gcm" "a" { keys = key_provider.pbkdf2.a }
		    state { method = method.aes_gcm.a }
		  }
		}`
	w := newFleet(t).with("TF_VAR_passphrase=long enough for a test")
	if !w.IsOpenTofu() {
		t.Skip("this CLI has no state encryption")
	}
	w.WriteFile("encryption.tf", encryption)
	backend := w.useBackend()
	w.RemoteState = func() []byte { return []byte(w.Shell("terraform state pull")) }
	w.OK("init")
	w.setCustomers("exchange = {}")
	w.OK("apply")
	w.failSaveOfShop(backend)

	shop := w.SubUsers()[1]
	Must(t, os.Mkdir(filepath.Join(w.Dir, "rescue"), 0o700))
	w.WriteFile("rescue/main.tf", encryption)
	asPrinted := strings.NewReplacer("tofu ", "terraform ", "1234", fmt.Sprint(shop.ID))
	recipe := asPrinted.Replace(Block(t, recovery, "Encrypted state"))
	Equal(t, "the key in the file", w.Shell(recipe), shop.Key+"\n")
	decrypt, _, _ := strings.Cut(recipe, "|")
	w.Shell(decrypt + "| terraform state push -")
	w.Tracks(2)
}

func TestChangeOfBackend(t *testing.T) {
	t.Parallel()
	laptop, _ := remoteFleet(t)
	checkout := func() *workspace {
		other := laptop.with()
		other.Dir = t.TempDir()
		laptop.Shell("cp -R . " + other.Dir)
		return other
	}
	runner, stale := checkout(), checkout()

	laptop.useBackend()
	migrate := "echo yes | TF_INPUT=1 " + Block(t, "guides/ci.md", "Change the backend")
	laptop.Shell(migrate)
	laptop.setCustomers("exchange = {}, shop = {}")
	laptop.OK("apply")
	for _, other := range []*workspace{runner, stale} {
		laptop.Shell("cp backend.tf terraform.tfvars " + other.Dir)
	}
	runner.Shell(Blocks(t, "guides/ci.md", "Change the backend")[1])
	runner.EmptyPlan()
	laptop.Tracks(2)

	stale.Shell(migrate) // what the page warns of
	Equal(t, "SUB-users in state after a second migration", len(laptop.Instances(SubUserType)), 1)
}
