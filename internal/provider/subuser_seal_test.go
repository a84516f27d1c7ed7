package provider

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

const unopened = "Error: Sealed key cannot be opened"

func sealedWorkspace(t *testing.T, settings string, holders ...Holder) *Workspace {
	t.Helper()
	w := NewWorkspace(t, settings, BlockA(SealedTo(holders...))).With(Identities(holders[0]))
	w.OK("apply")
	w.ForgetRequests()
	return w
}

func TestSealedLifecycleLeaksNothing(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := NewWorkspace(t, "", "")
	Must(t, os.Mkdir(filepath.Join(w.Dir, "store"), 0o700))
	Must(t, os.WriteFile(filepath.Join(w.Dir, "store", "main.tf"), []byte(StoreModule), 0o600))
	w.Write("", BlockA(SealedTo(ci, NewHolder(t)))+`
		data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }
		ephemeral "netts_api_key" "a" { api_key = netts_subuser.a.api_key }
		module "store" {
		  source = "./store"
		  secret = ephemeral.netts_api_key.a.plaintext
		}`)
	w.OK("init")
	w = w.With(Identities(ci), "TF_LOG=TRACE")

	// The workspace looks for keys in the output of each command, which here includes the log.
	step := func(succeeds bool, args ...string) string {
		t.Helper()
		out := w.Run(succeeds, args...)
		Lacks(t, out+w.OnDisk(), append(w.AllKeys(), ci.Secret())...)
		return out
	}
	step(true, "plan", "-out=saved")
	step(true, "apply", "saved")
	key := w.SubUsers()[0].Key
	stored, err := os.ReadFile(filepath.Join(w.Dir, "stored"))
	Must(t, err)
	Equal(t, "the consumer's key", string(stored), key)
	Equal(t, "the key in state", ci.Open(w.StoredKey()), key)

	Contains(t, step(true, "plan", "-detailed-exitcode", "-out=saved"), "OpenEphemeralResource", "GET /apiv2/userinfo: status 200")
	Contains(t, step(true, "show", "-json", "saved"), w.StoredKey())
	Contains(t, step(true, "show", "-json"), w.StoredKey())
	w.Fund(FirstID, "5")
	Contains(t, step(false, "destroy"), "holds 5 TRX")
	w.Fund(FirstID, "0")
	step(true, "destroy")
	w.Tracks(0)
	for _, r := range w.Received("") {
		Lacks(t, r.Key(), "age:")
	}
}

func TestNothingIsSealedWithoutAnIdentityForIt(t *testing.T) {
	t.Parallel()
	ci, other := NewHolder(t), NewHolder(t)
	w := NewWorkspace(t, "", BlockA(SealedTo(ci)))
	refused := func(then string) {
		t.Helper()
		before := string(w.StateFile())
		Contains(t, w.Fails("plan"), "Error: Key cannot be sealed", "NETTS_KEY_IDENTITY is empty")
		Contains(t, w.With(Identities(other)).Fails("plan"), "Error: Key cannot be sealed", "does not include")
		Equal(t, "state", string(w.StateFile()), before)
		w.With(Identities(ci)).OK("plan", "-out=saved")
		Contains(t, w.With(Identities(other)).Fails("apply", "saved"), "Error: Key cannot be sealed")
		Lacks(t, string(w.StateFile()), "age:")
		w.Write("", then)
	}
	refused(BlockA("seal_key_to = [terraform_data.late.output]") + fmt.Sprintf("resource \"terraform_data\" \"late\" { input = %q }", ci.Recipient))
	w.OK("plan")
	Contains(t, w.Fails("apply"), "Error: Key cannot be sealed")
	Equal(t, "POSTs", w.Count(Post), 0)

	w.Write("", BlockA(""))
	w.OK("apply")
	w.Write("", BlockA(SealedTo(ci)))
	refused("")
	w.Tracks(1)
}

// The CLIs plan again just before they apply, which would hide Create's own proof.
func TestCreateProvesSealingByItself(t *testing.T) {
	t.Parallel()
	ci, netts := NewHolder(t), NewNetts(t, sandbox.Options{})
	planned, err := newProtocol(t, netts, attributes{"key_identity": textValue(ci.Identity)}).plan(nil, attributes{
		"seal_key_to": textSet(ci.Recipient),
	})
	Must(t, err)
	_, err = newProtocol(t, netts, nil).apply(planned)
	Contains(t, fmt.Sprint(err), "Key cannot be sealed", "It does not exist at Netts")
	Equal(t, "POSTs", netts.Count(Post), 0)
}

func TestSealRotateAndUnseal(t *testing.T) {
	t.Parallel()
	first, second := NewHolder(t), NewHolder(t)
	w := Applied(t, "", BlockA("")).With(Identities(first, second))
	key := w.SubUsers()[0].Key
	change := func(argument string) {
		t.Helper()
		w.Write("", BlockA(argument))
		w.ForgetRequests()
		Contains(t, w.OK("apply", "-refresh=false"), "0 added, 1 changed, 0 destroyed")
		Equal(t, "requests", w.Count(""), 0)
		w.EmptyPlan()
	}
	change(SealedTo(first))
	sealed := w.StoredKey()
	Equal(t, "sealed", first.Open(sealed), key)
	change(fmt.Sprintf("seal_key_to = [%q]\n max_forfeit_trx = 1", "\uFEFF"+first.Recipient+"\r\n"))
	Equal(t, "after a change that is not one of recipients", w.StoredKey(), sealed)

	w.Write("", BlockA(SealedTo(second)))
	Contains(t, w.With(Identities(second)).Fails("plan", "-refresh=false"), unopened)
	change(SealedTo(second))
	Equal(t, "rotated", second.Open(w.StoredKey()), key)
	Contains(t, w.With(Identities(first)).Fails("plan"), unopened)
	change("seal_key_to = []")
	w.Tracks(1)
}

func TestWrongIdentityKeepsEverything(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := sealedWorkspace(t, recreate, ci)
	w.OK("apply") // saves a refresh that saw no balance
	w.OK("plan", "-destroy", "-out=saved")
	w.Write(recreate+ImportKeys(w.SubUsers()...), BlockA(SealedTo(ci)))
	w.ForgetRequests()
	before := w.Only().Attributes
	for _, wrong := range []*Workspace{w.With(Identities()), w.With(Identities(NewHolder(t)))} {
		for _, command := range [][]string{{"plan"}, {"plan", "-destroy", "-refresh=false"}, {"destroy"}} {
			out := wrong.Fails(command...)
			Contains(t, out, unopened, FirstIDText)
			Lacks(t, out, "force_destroy", "refuse")
		}
	}
	w = w.With(Identities(NewHolder(t)))
	Contains(t, w.Fails("apply", "saved"), unopened)
	Equal(t, "requests", w.Count(""), 0)
	Equal(t, "key and status", w.StoredKey()+w.Only().Attributes.KeyStatus, *before.APIKey+"accepted")

	w.With(forceFirst).OK("destroy")
	w.Tracks(0)
}

func TestSealedKeyInImportKeys(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := NewWorkspace(t, "", "").With(Identities(ci))
	user := w.CreateOutside()
	Must(t, os.WriteFile(filepath.Join(w.Dir, "key.txt"), []byte("\uFEFF"+user.Key+"\r\n"), 0o600))
	sealed := strings.TrimSpace(w.With("RECIPIENT=" + ci.Recipient).Shell("exec 2>/dev/null\n" + Block(t, "guides/importing.md", "Importing a sealed key")))
	wrapped := sealed[:76] + "\n" + sealed[76:] + "\n"
	w.Write(ImportKeys(sandbox.Account{ID: user.ID, Key: wrapped}), BlockA(protected)+"import {\n to = netts_subuser.a\n id = \"9000000000001\"\n}")
	w.OK("plan", "-out=saved")
	Contains(t, w.OK("apply", "saved"), "1 imported, 0 added, 0 changed")
	Equal(t, "key in state", w.StoredKey(), sealed)
	w.Write("", BlockA("seal_key_to = []"))
	w.OK("apply")
	Equal(t, "key with no recipients still", w.StoredKey(), sealed)

	replaced, _ := w.ReplaceKey(user.ID)
	w.Write(ImportKeys(sandbox.Account{ID: user.ID, Key: ci.Seal(replaced)}), BlockA(""))
	w.OK("apply")
	Equal(t, "adopted key", ci.Open(w.StoredKey()), replaced)
	Lacks(t, w.OnDisk(), user.Key, replaced)
	w.OK("destroy")
	w.Tracks(0)
}

func TestPlainImportIsSealedByItsApply(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := NewWorkspace(t, "", "").With(Identities(ci))
	user := w.CreateOutside()
	w.Write(ImportKeys(user), BlockA(SealedTo(ci))+"import {\n to = netts_subuser.a\n id = \"9000000000001\"\n}")
	Contains(t, w.OK("apply"), "1 imported, 0 added, 1 changed")
	Equal(t, "key in state", ci.Open(w.StoredKey()), user.Key)
	w.EmptyPlan()
}

func TestAdoptedKeyIsSealedAsTheSubUserSays(t *testing.T) {
	t.Parallel()
	ci, offline := NewHolder(t), NewHolder(t)
	w := sealedWorkspace(t, "", ci, offline)
	for _, offer := range []func(string) string{strings.Clone, ci.Seal} {
		key, _ := w.ReplaceKey(FirstID)
		w.Write(ImportKeys(sandbox.Account{ID: FirstID, Key: offer(key)}), BlockA(SealedTo(ci, offline)))
		w.OK("apply")
		Equal(t, "adopted key", offline.Open(w.StoredKey()), key)
		Lacks(t, w.OnDisk(), key)
	}
	w = w.With(Identities(offline))
	w.Write("", BlockA(SealedTo(ci, offline)))
	w.EmptyPlan()
	w.OK("destroy")
	w.Tracks(0)
}

func TestSealedKeyInAProviderBlock(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := NewWorkspace(t, "", BlockA(SealedTo(ci))+childProvider+`resource "netts_subuser" "b" { provider = netts.child }`)
	w = w.With("NETTS_API_KEY=" + ci.Seal(w.ParentKey()))
	Contains(t, w.Fails("plan"), unopened, "NETTS_API_KEY")
	w.With(Identities(ci)).OK("apply")
	Equal(t, "parent of the second", w.SubUsers()[1].ParentID, FirstID)
}

func TestEphemeralKeyNeedsNoCredentials(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := NewWorkspace(t, "", `
		variable "key" { ephemeral = true }
		ephemeral "netts_api_key" "a" {
		  api_key = var.key
		  lifecycle {
		    postcondition {
		      condition     = self.plaintext == "the-key"
		      error_message = "Another key."
		    }
		  }
		}`).With("NETTS_API_KEY=", "NETTS_REAL_IP=")
	w.With("TF_VAR_key=the-key").OK("plan")
	w.With("TF_VAR_key="+ci.Seal("the-key"), Identities(ci)).OK("plan")
	Contains(t, w.With("TF_VAR_key=other").Fails("plan"), "postcondition failed")
	Contains(t, w.With("TF_VAR_key="+ci.Seal("the-key")).Fails("plan"), unopened)
	Contains(t, w.With("TF_VAR_key="+ci.Seal(" \n"), Identities(ci)).Fails("plan"), "no key inside")
	Contains(t, w.With("TF_VAR_key= ").Fails("plan"), "api_key is empty")
	Equal(t, "requests", w.Count(""), 0)
}

func TestSealingMistakesQuoteNoSecret(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := NewWorkspace(t, "", "").With(Identities(ci), "TF_LOG=TRACE")
	sealed := ci.Seal(w.ParentKey())
	source := func(key string) string {
		return fmt.Sprintf("data \"netts_userinfo\" \"a\" {\n api_key = %q\n allow_refused_key = true\n}", key)
	}
	for _, c := range []struct{ settings, config, words string }{
		{"", BlockA(fmt.Sprintf("seal_key_to = [%q]", ci.Secret())), "seal_key_to has a private key"},
		{"", BlockA("seal_key_to = [null]"), "not one whole native age recipient"},
		{fmt.Sprintf("key_identity = %q", ci.Recipient), BlockA(""), "has a recipient (a public key) where an identity belongs"},
		{fmt.Sprintf("api_key = %q", ci.Secret()), BlockA(""), "is an age identity"},
		{ImportKeys(sandbox.Account{ID: 7, Key: sealed[:len(sealed)-8]}), BlockA(""), "SUB-user 7 that is sealed, but cut off"},
		{"", source(sealed[:100]), "cut off or damaged"},
		{"", source(sealed + strings.Repeat("A", 64<<10)), "over 64 KiB"},
	} {
		w.Write(c.settings, c.config)
		out := w.Fails("plan")
		Contains(t, out, c.words)
		Lacks(t, out, ci.Secret(), sealed[40:90])
	}
	Equal(t, "requests", w.Count(""), 0)
}

func TestKeyThatCannotBeSealedIsKept(t *testing.T) {
	t.Parallel()
	ci, huge := NewHolder(t), strings.Repeat("k", 64<<10)
	w := NewWorkspace(t, "", BlockA(SealedTo(ci))).With(Identities(ci))
	w.On(Post, Answer(200, `{"user_id":7,"api_key":"`+huge+`"}`))
	Contains(t, w.OK("apply"), "Warning: New SUB-user's key is in state unsealed")
	Contains(t, w.Fails("apply", "-refresh=false"), "Error: Key cannot be sealed")
	w.Write("", BlockA(""))
	w.OK("apply", "-refresh=false")
	Equal(t, "the key is in state", w.StoredKey() == huge, true)
}

func TestEmptyIdentityArgumentIsNamed(t *testing.T) {
	t.Parallel()
	const cause = "the key_identity argument, which overrides NETTS_KEY_IDENTITY, is empty"
	ci := NewHolder(t)
	w := NewWorkspace(t, `key_identity = ""`, BlockA("")).With(Identities(ci))
	w.OK("apply")
	w.Write(`key_identity = ""`, BlockA(SealedTo(ci)))
	Contains(t, w.Fails("plan"), "Error: Key cannot be sealed", cause)
	w.Write("", BlockA(SealedTo(ci)))
	w.OK("apply")
	w.Write(`key_identity = " "`, BlockA(SealedTo(ci)))
	Contains(t, w.Fails("plan"), unopened, cause)
}

func TestIdentityFilesAsPeopleJoinThem(t *testing.T) {
	t.Parallel()
	old, next := NewHolder(t), NewHolder(t)
	w := sealedWorkspace(t, "", old)
	w.Write("", BlockA(SealedTo(next)))
	lineEnds := func(end string) func(string) string {
		return func(file string) string { return strings.ReplaceAll(file, "\n", end) }
	}
	for _, save := range []func(string) string{
		func(file string) string { return "\uFEFF" + file },
		func(file string) string { return "\xFF\xFE" + lineEnds("\r\n")(file) }, // UTF-16, once the shell has dropped its zeros
		strings.TrimSpace,
		func(file string) string { return Holder{Identity: file}.Secret() },
		lineEnds("\r"), lineEnds(" "), lineEnds(""),
	} {
		Contains(t, w.With("NETTS_KEY_IDENTITY="+save(old.Identity)+save(next.Identity)).OK("plan"), "1 to change")
	}
}

func TestPostQuantumIdentities(t *testing.T) {
	t.Parallel()
	ordinary := NewHolder(t)
	w := sealedWorkspace(t, "", ordinary)
	byDefault := HolderOf(t, w.Shell("age-keygen 2>/dev/null"))
	w = w.With(Identities(ordinary, byDefault))
	w.Write("", BlockA(SealedTo(ordinary, byDefault)))
	advised := HolderOf(t, w.Shell(Advised(t, w.Fails("plan"), `age-keygen -pq=\w+`)+" 2>/dev/null"))

	for _, holders := range [][]Holder{{ordinary, advised}, {byDefault}} {
		w.Write("", BlockA(SealedTo(holders...)))
		w.OK("apply")
		keysFit(w, holders...)
	}
}
