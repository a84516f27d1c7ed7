package provider

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

const unopened = "Error: Sealed key cannot be opened"

func sealedWorkspace(t *testing.T, settings string, holders ...holder) *workspace {
	t.Helper()
	w := newWorkspace(t, settings, blockA(sealedTo(holders...))).with(identities(holders[0]))
	w.ok("apply")
	w.forgetRequests()
	return w
}

func TestSealedLifecycleLeaksNothing(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := newWorkspace(t, "", "")
	must(t, os.Mkdir(filepath.Join(w.dir, "store"), 0o700))
	must(t, os.WriteFile(filepath.Join(w.dir, "store", "main.tf"), []byte(storeModule), 0o600))
	w.write("", blockA(sealedTo(ci, newHolder(t)))+`
		data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }
		ephemeral "netts_api_key" "a" { api_key = netts_subuser.a.api_key }
		module "store" {
		  source = "./store"
		  secret = ephemeral.netts_api_key.a.plaintext
		}`)
	w.ok("init")
	w = w.with(identities(ci), "TF_LOG=TRACE")

	// The workspace looks for keys in the output of each command, which here includes the log.
	step := func(succeeds bool, args ...string) string {
		t.Helper()
		out := w.run(succeeds, args...)
		lacks(t, out+w.onDisk(), append(w.allKeys(), ci.secret())...)
		return out
	}
	step(true, "plan", "-out=saved")
	step(true, "apply", "saved")
	key := w.SubUsers()[0].Key
	stored, err := os.ReadFile(filepath.Join(w.dir, "stored"))
	must(t, err)
	equal(t, "the consumer's key", string(stored), key)
	equal(t, "the key in state", ci.open(w.storedKey()), key)

	contains(t, step(true, "plan", "-detailed-exitcode", "-out=saved"), "OpenEphemeralResource", "GET /apiv2/userinfo: status 200")
	contains(t, step(true, "show", "-json", "saved"), w.storedKey())
	contains(t, step(true, "show", "-json"), w.storedKey())
	w.fund(firstID, "5")
	contains(t, step(false, "destroy"), "holds 5 TRX")
	w.fund(firstID, "0")
	step(true, "destroy")
	w.tracks(0)
	for _, r := range w.received("") {
		lacks(t, r.key(), "age:")
	}
}

func TestNothingIsSealedWithoutAnIdentityForIt(t *testing.T) {
	t.Parallel()
	ci, other := newHolder(t), newHolder(t)
	w := newWorkspace(t, "", blockA(sealedTo(ci)))
	refused := func(then string) {
		t.Helper()
		before := string(w.stateFile())
		contains(t, w.fails("plan"), "Error: Key cannot be sealed", "NETTS_KEY_IDENTITY is empty")
		contains(t, w.with(identities(other)).fails("plan"), "Error: Key cannot be sealed", "does not include")
		equal(t, "state", string(w.stateFile()), before)
		w.with(identities(ci)).ok("plan", "-out=saved")
		contains(t, w.with(identities(other)).fails("apply", "saved"), "Error: Key cannot be sealed")
		lacks(t, string(w.stateFile()), "age:")
		w.write("", then)
	}
	refused(blockA("seal_key_to = [terraform_data.late.output]") + fmt.Sprintf("resource \"terraform_data\" \"late\" { input = %q }", ci.recipient))
	w.ok("plan")
	contains(t, w.fails("apply"), "Error: Key cannot be sealed")
	equal(t, "POSTs", w.count(post), 0)

	w.write("", blockA(""))
	w.ok("apply")
	w.write("", blockA(sealedTo(ci)))
	refused("")
	w.tracks(1)
}

// The CLIs plan again just before they apply, which would hide Create's own proof.
func TestCreateProvesSealingByItself(t *testing.T) {
	t.Parallel()
	ci, netts := newHolder(t), newNetts(t, sandbox.Options{})
	planned, err := newProtocol(t, netts, attributes{"key_identity": textValue(ci.identity)}).plan(nil, attributes{
		"seal_key_to": textSet(ci.recipient),
	})
	must(t, err)
	_, err = newProtocol(t, netts, nil).apply(planned)
	contains(t, fmt.Sprint(err), "Key cannot be sealed", "No SUB-user was created")
	equal(t, "POSTs", netts.count(post), 0)
}

func TestSealRotateAndUnseal(t *testing.T) {
	t.Parallel()
	first, second := newHolder(t), newHolder(t)
	w := applied(t, "", blockA("")).with(identities(first, second))
	key := w.SubUsers()[0].Key
	change := func(argument string) {
		t.Helper()
		w.write("", blockA(argument))
		w.forgetRequests()
		contains(t, w.ok("apply", "-refresh=false"), "0 added, 1 changed, 0 destroyed")
		equal(t, "requests", w.count(""), 0)
		w.emptyPlan()
	}
	change(sealedTo(first))
	sealed := w.storedKey()
	equal(t, "sealed", first.open(sealed), key)
	change(fmt.Sprintf("seal_key_to = [%q]\n max_forfeit_trx = 1", "\uFEFF"+first.recipient+"\r\n"))
	equal(t, "after a change that is not one of recipients", w.storedKey(), sealed)

	w.write("", blockA(sealedTo(second)))
	contains(t, w.with(identities(second)).fails("plan", "-refresh=false"), unopened)
	change(sealedTo(second))
	equal(t, "rotated", second.open(w.storedKey()), key)
	contains(t, w.with(identities(first)).fails("plan"), unopened)
	change("seal_key_to = []")
	w.tracks(1)
}

func TestWrongIdentityKeepsEverything(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := sealedWorkspace(t, recreate, ci)
	w.ok("apply") // saves a refresh that saw no balance
	w.ok("plan", "-destroy", "-out=saved")
	w.write(recreate+importKeys(w.SubUsers()...), blockA(sealedTo(ci)))
	w.forgetRequests()
	before := w.only().Attributes
	for _, wrong := range []*workspace{w.with(identities()), w.with(identities(newHolder(t)))} {
		for _, command := range [][]string{{"plan"}, {"plan", "-destroy", "-refresh=false"}, {"destroy"}} {
			out := wrong.fails(command...)
			contains(t, out, unopened, firstIDText)
			lacks(t, out, "force_destroy", "refuse")
		}
	}
	w = w.with(identities(newHolder(t)))
	contains(t, w.fails("apply", "saved"), unopened)
	equal(t, "requests", w.count(""), 0)
	equal(t, "key and status", w.storedKey()+w.only().Attributes.KeyStatus, *before.APIKey+"accepted")

	w.with(forceFirst).ok("destroy")
	w.tracks(0)
}

func TestSealedKeyInImportKeys(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := newWorkspace(t, "", "").with(identities(ci))
	user := w.createOutside()
	must(t, os.WriteFile(filepath.Join(w.dir, "key.txt"), []byte("\uFEFF"+user.Key+"\r\n"), 0o600))
	sealed := strings.TrimSpace(w.with("RECIPIENT=" + ci.recipient).shell(codeAfter(t, "guides/importing.md", "## Importing a sealed key")))
	wrapped := sealed[:76] + "\n" + sealed[76:] + "\n"
	w.write(importKeys(sandbox.Account{ID: user.ID, Key: wrapped}), blockA("")+"import {\n to = netts_subuser.a\n id = \"9000000000001\"\n}")
	w.ok("plan", "-out=saved")
	contains(t, w.ok("apply", "saved"), "1 imported, 0 added, 0 changed")
	equal(t, "key in state", w.storedKey(), sealed)
	w.write("", blockA("seal_key_to = []"))
	w.ok("apply")
	equal(t, "key with no recipients still", w.storedKey(), sealed)

	replaced, _ := w.ReplaceKey(user.ID)
	w.write(importKeys(sandbox.Account{ID: user.ID, Key: ci.seal(replaced)}), blockA(""))
	w.ok("apply")
	equal(t, "adopted key", ci.open(w.storedKey()), replaced)
	lacks(t, w.onDisk(), user.Key, replaced)
	w.ok("destroy")
	w.tracks(0)
}

func TestPlainImportIsSealedByItsApply(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := newWorkspace(t, "", "").with(identities(ci))
	user := w.createOutside()
	w.write(importKeys(user), blockA(sealedTo(ci))+"import {\n to = netts_subuser.a\n id = \"9000000000001\"\n}")
	contains(t, w.ok("apply"), "1 imported, 0 added, 1 changed")
	equal(t, "key in state", ci.open(w.storedKey()), user.Key)
	w.emptyPlan()
}

func TestAdoptedKeyIsSealedAsTheSubUserSays(t *testing.T) {
	t.Parallel()
	ci, offline := newHolder(t), newHolder(t)
	w := sealedWorkspace(t, "", ci, offline)
	for _, offer := range []func(string) string{strings.Clone, ci.seal} {
		key, _ := w.ReplaceKey(firstID)
		w.write(importKeys(sandbox.Account{ID: firstID, Key: offer(key)}), blockA(sealedTo(ci, offline)))
		w.ok("apply")
		equal(t, "adopted key", offline.open(w.storedKey()), key)
		lacks(t, w.onDisk(), key)
	}
	w = w.with(identities(offline))
	w.write("", blockA(sealedTo(ci, offline)))
	w.emptyPlan()
	w.ok("destroy")
	w.tracks(0)
}

func TestSealedKeyInAProviderBlock(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := newWorkspace(t, "", blockA(sealedTo(ci))+childProvider+`resource "netts_subuser" "b" { provider = netts.child }`)
	w = w.with("NETTS_API_KEY=" + ci.seal(w.ParentKey()))
	contains(t, w.fails("plan"), unopened, "NETTS_API_KEY")
	w.with(identities(ci)).ok("apply")
	equal(t, "parent of the second", w.SubUsers()[1].ParentID, firstID)
}

func TestEphemeralKeyNeedsNoCredentials(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := newWorkspace(t, "", `
		variable "key" { ephemeral = true }
		ephemeral "netts_api_key" "a" {
		  api_key = var.key
		  lifecycle {
		    postcondition {
		      condition     = self.plaintext == "the-key"
		      error_message = "Another key."
		    }
		  }
		}`).with("NETTS_API_KEY=", "NETTS_REAL_IP=")
	w.with("TF_VAR_key=the-key").ok("plan")
	w.with("TF_VAR_key="+ci.seal("the-key"), identities(ci)).ok("plan")
	contains(t, w.with("TF_VAR_key=other").fails("plan"), "postcondition failed")
	contains(t, w.with("TF_VAR_key="+ci.seal("the-key")).fails("plan"), unopened)
	contains(t, w.with("TF_VAR_key="+ci.seal(" \n"), identities(ci)).fails("plan"), "no key inside")
	contains(t, w.with("TF_VAR_key= ").fails("plan"), "api_key is empty")
	equal(t, "requests", w.count(""), 0)
}

func TestSealingMistakesQuoteNoSecret(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := newWorkspace(t, "", "").with(identities(ci), "TF_LOG=TRACE")
	sealed := ci.seal(w.ParentKey())
	source := func(key string) string {
		return fmt.Sprintf("data \"netts_userinfo\" \"a\" {\n api_key = %q\n allow_refused_key = true\n}", key)
	}
	for _, c := range []struct{ settings, config, words string }{
		{"", blockA(fmt.Sprintf("seal_key_to = [%q]", ci.secret())), "seal_key_to has a private key"},
		{"", blockA("seal_key_to = [null]"), "not one whole native age recipient"},
		{fmt.Sprintf("key_identity = %q", ci.recipient), blockA(""), "has a recipient (a public key) where an identity belongs"},
		{fmt.Sprintf("api_key = %q", ci.secret()), blockA(""), "is an age identity"},
		{importKeys(sandbox.Account{ID: 7, Key: sealed[:len(sealed)-8]}), blockA(""), "SUB-user 7 that is sealed, but cut off"},
		{"", source(sealed[:100]), "cut off or damaged"},
		{"", source(sealed + strings.Repeat("A", 64<<10)), "over 64 KiB"},
	} {
		w.write(c.settings, c.config)
		out := w.fails("plan")
		contains(t, out, c.words)
		lacks(t, out, ci.secret(), sealed[40:90])
	}
	equal(t, "requests", w.count(""), 0)
}

func TestKeyThatCannotBeSealedIsKept(t *testing.T) {
	t.Parallel()
	ci, huge := newHolder(t), strings.Repeat("k", 64<<10)
	w := newWorkspace(t, "", blockA(sealedTo(ci))).with(identities(ci))
	w.on(post, answer(200, `{"user_id":7,"api_key":"`+huge+`"}`))
	contains(t, w.ok("apply"), "Warning: New SUB-user's key is in state unsealed")
	contains(t, w.fails("apply", "-refresh=false"), "Error: Key cannot be sealed")
	w.write("", blockA(""))
	w.ok("apply", "-refresh=false")
	equal(t, "the key is in state", w.storedKey() == huge, true)
}

func TestSealedExample(t *testing.T) {
	t.Parallel()
	w := example(t, "sealed")
	out := w.shell("umask 022 && sh -e run.sh")
	key := w.SubUsers()[0].Key
	for _, name := range []string{"customer.key", "recovered.key"} {
		copied, err := os.ReadFile(filepath.Join(w.dir, name))
		must(t, err)
		equal(t, name, strings.TrimSpace(string(copied)), key)
		w.ownerOnly(name)
	}
	lacks(t, out+w.onDisk(), key)

	key, _ = w.ReplaceKey(firstID)
	w.offerKeys(w.SubUsers()...)
	w.shell(`export TF_VAR_ci_recipient="$(age-keygen -y ci.key)" TF_VAR_offline_recipient="$(age-keygen -y offline.key)"
		NETTS_KEY_IDENTITY="$(cat ci.key)" terraform apply -auto-approve`)
	equal(t, "the copy after the key was replaced", w.readFile("customer.key"), key+"\n")
}

func TestEmptyIdentityArgumentIsNamed(t *testing.T) {
	t.Parallel()
	const cause = "the key_identity argument, which outranks NETTS_KEY_IDENTITY, is empty"
	ci := newHolder(t)
	w := newWorkspace(t, `key_identity = ""`, blockA("")).with(identities(ci))
	w.ok("apply")
	w.write(`key_identity = ""`, blockA(sealedTo(ci)))
	contains(t, w.fails("plan"), "Error: Key cannot be sealed", cause)
	w.write("", blockA(sealedTo(ci)))
	w.ok("apply")
	w.write(`key_identity = " "`, blockA(sealedTo(ci)))
	contains(t, w.fails("plan"), unopened, cause)
}

func TestIdentityFilesAsPeopleJoinThem(t *testing.T) {
	t.Parallel()
	old, next := newHolder(t), newHolder(t)
	w := sealedWorkspace(t, "", old)
	w.write("", blockA(sealedTo(next)))
	lineEnds := func(end string) func(string) string {
		return func(file string) string { return strings.ReplaceAll(file, "\n", end) }
	}
	for _, save := range []func(string) string{
		func(file string) string { return "\uFEFF" + file },
		func(file string) string { return "\xFF\xFE" + lineEnds("\r\n")(file) }, // UTF-16, once the shell has dropped its zeros
		strings.TrimSpace,
		func(file string) string { return holder{identity: file}.secret() },
		lineEnds("\r"), lineEnds(" "), lineEnds(""),
	} {
		contains(t, w.with("NETTS_KEY_IDENTITY="+save(old.identity)+save(next.identity)).ok("plan"), "1 to change")
	}
}
