package provider

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-netts/internal/sandbox"
)

func importKeys(users ...sandbox.Account) string {
	var entries []string
	for _, user := range users {
		entries = append(entries, fmt.Sprintf("\"%d\" = %q", user.ID, user.Key))
	}
	return fmt.Sprintf("import_keys = {\n%s\n}\n", strings.Join(entries, "\n"))
}

func TestImportFromTheCommandLine(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", "")
	w.write(importKeys(w.createOutside()), blockA(""))
	lacks(t, w.ok("import", addressA, " "+firstIDText+"\r\n"), "Warning")
	w.tracks(1)
	user := w.only().Attributes
	equal(t, "email", user.Email, "user-9000000000001@sandbox.invalid")
	equal(t, "google_id", user.GoogleID, nil)
	equal(t, "parent_user_id", user.ParentUserID, nil)

	w.write("", blockA(""))
	w.emptyPlan()
	w.write("", blockA("max_forfeit_trx = 1"))
	lacks(t, w.ok("apply"), "known after apply")
	w.ok("destroy")
	w.tracks(0)
}

func TestImportBlocksWithForEach(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", "")
	w.write(importKeys(w.createOutside(), w.createOutside()), blockA("for_each = local.ids")+`
		locals { ids = { x = "9000000000001", y = "9000000000002" } }
		import {
		  for_each = local.ids
		  to       = netts_subuser.a[each.key]
		  id       = each.value
		}`)
	contains(t, w.ok("apply"), "2 imported, 0 added, 0 changed")
	w.tracks(2)
	w.emptyPlan()
}

func TestImportGeneratesConfiguration(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", "")
	w.write(importKeys(w.createOutside()), "import {\n to = netts_subuser.a\n id = \"9000000000001\"\n}")
	w.ok("plan", "-generate-config-out=generated.tf")
	generated, err := os.ReadFile(filepath.Join(w.dir, "generated.tf"))
	must(t, err)
	lacks(t, string(generated), w.allKeys()...)
	contains(t, w.ok("apply"), "1 imported, 0 added, 0 changed")
	w.tracks(1)
	w.emptyPlan()
}

func TestImportRefusals(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", "")
	user, other := w.createOutside(), w.createOutside()
	for _, c := range []struct{ id, key, summary string }{
		{"9000000000000", user.Key, "Parent account cannot be imported"},
		{firstIDText, other.Key, "Key belongs to another account"},
		{firstIDText, w.ParentKey(), "Key belongs to another account"},
		{firstIDText, "no-such-key", "Netts refused the API key or the address"},
		{firstIDText + ":key", user.Key, "Invalid import ID"},
		{"0", user.Key, "Invalid import ID"},
	} {
		w.write(importKeys(sandbox.Account{ID: firstID, Key: c.key}), blockA(""))
		contains(t, w.fails("import", addressA, c.id), "Error: "+c.summary)
		equal(t, "SUB-users in state", len(w.instances(subuserType)), 0)
	}
}

func TestImportKeyIsMaskedBeforeItIsSent(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, noRetries+importKeys(sandbox.Account{ID: firstID, Key: "short.key"}), blockA(""))
	w.on(get, answer(500, `{"detail":"row short.key is locked"}`))
	contains(t, w.fails("import", addressA, firstIDText), "row [masked] is locked")
	equal(t, "requests with that key", w.countWithKey("short.key"), 0)
}

func TestImportWithoutAKey(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", blockA(""))
	user := w.createOutside()
	contains(t, w.ok("import", addressA, firstIDText), "Warning: SUB-user has no key in state", "force_destroy")
	equal(t, "key", *w.only().Attributes.APIKey, "")
	equal(t, "key_status", w.only().Attributes.KeyStatus, "missing")
	w.emptyPlan()
	contains(t, w.fails("destroy"), "balance cannot be checked", "import_keys", "force_destroy")
	// No look at a key has put the ID in private state, where the plan of a replacement needs it.
	contains(t, w.fails("plan", "-replace="+addressA), "balance cannot be checked")

	w.forgetRequests()
	w.write("", blockA("")+`data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }`)
	contains(t, w.fails("plan"), "this data source's account: api_key is empty")
	w.write("", blockA("")+childProvider+`data "netts_userinfo" "a" { provider = netts.child }`)
	contains(t, w.fails("plan"), "The api_key argument, which outranks NETTS_API_KEY, is empty")
	equal(t, "requests", w.count(""), 0)

	w.write(importKeys(user), blockA(""))
	out := w.ok("apply")
	contains(t, out, "Warning: Key in import_keys was adopted")
	equal(t, "warnings", strings.Count(out, "Warning"), 1)
	w.tracks(1)
}

func TestKeyChangesOnlyWhenTheStoredOneIsUseless(t *testing.T) {
	t.Parallel()
	w := applied(t, noRetries, blockA(""))
	original, other := w.SubUsers()[0], w.createOutside()
	offer := func(key string) {
		w.write(noRetries+importKeys(sandbox.Account{ID: firstID, Key: key}), blockA(""))
	}
	stored := func() string { return *w.only().Attributes.APIKey }

	offer("replacement")
	w.ok("apply")
	equal(t, "tries of a key that is not needed", w.countWithKey("replacement"), 0)

	w.deleteOutside(firstID)
	for _, key := range []string{"replacement", other.Key, w.ParentKey()} {
		offer(key)
		contains(t, w.ok("apply"), "Warning: Key in import_keys was not adopted")
		equal(t, "key", stored(), original.Key)
	}

	offer("replacement")
	w.on(get, withKey("replacement", answer(500, "")))
	w.fails("apply")
	equal(t, "key", stored(), original.Key)
	w.on(get, withKey("replacement", answer(200, `{"user_id":9000000000001}`)))
	w.ok("apply")
	equal(t, "key", stored(), "replacement")
}

func TestImportByIdentityThroughTheProtocol(t *testing.T) {
	t.Parallel()
	netts := newNetts(t, sandbox.Options{})
	user := netts.createOutside()
	p := newProtocol(t, netts, attributes{
		"import_keys": tftypes.NewValue(tftypes.Map{ElementType: tftypes.String}, map[string]tftypes.Value{firstIDText: textValue(user.Key)}),
	})
	identityType := tftypes.Object{AttributeTypes: map[string]tftypes.Type{"user_id": tftypes.Number}}
	want := tftypes.NewValue(identityType, map[string]tftypes.Value{"user_id": tftypes.NewValue(tftypes.Number, firstID)})
	identity, err := tfprotov6.NewDynamicValue(identityType, want)
	must(t, err)

	resp, err := p.server.ImportResourceState(t.Context(), &tfprotov6.ImportResourceStateRequest{
		TypeName: subuserType, Identity: &tfprotov6.ResourceIdentityData{IdentityData: &identity},
	})
	must(t, err)
	must(t, p.outcome(resp.Diagnostics))
	imported := resp.ImportedResources[0]
	refreshed, err := p.refresh(&object{imported.State, imported.Identity, imported.Private})
	must(t, err)
	equal(t, "id", p.text(refreshed, "id"), firstIDText)
	equal(t, "api_key", p.text(refreshed, "api_key"), user.Key)
	got, err := refreshed.identity.IdentityData.Unmarshal(identityType)
	must(t, err)
	equal(t, "identity", got.String(), want.String())
}

func TestImportByIdentityThroughTheCLI(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", "")
	if !strings.Contains(w.ok("providers", "schema", "-json"), "resource_identity_schemas") {
		t.Skip("this CLI has no resource identity")
	}
	w.write(importKeys(w.createOutside()), blockA("")+"import {\n to = netts_subuser.a\n identity = { user_id = 9000000000001 }\n}")
	contains(t, w.ok("apply"), "1 imported, 0 added, 0 changed")
	w.tracks(1)
	w.emptyPlan()
}

func TestAdoptionWarnsOfStaleCopies(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.ReplaceKey(firstID)
	w.write(importKeys(w.SubUsers()...), blockA(""))
	contains(t, w.ok("apply"), "Warning: Key in import_keys was adopted: "+firstIDText, "secret store")
	w.tracks(1)
	lacks(t, w.emptyPlan(), "Warning")
}
