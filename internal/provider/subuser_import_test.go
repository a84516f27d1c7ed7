package provider

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

func TestImportFromTheCommandLine(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	w.Write(ImportKeys(w.CreateOutside()), BlockA(""))
	Lacks(t, w.OK("import", AddressA, " "+FirstIDText+"\r\n"), "Warning")
	w.Tracks(1)
	user := w.Only().Attributes
	Equal(t, "email", user.Email, "user-9000000000001@sandbox.invalid")
	Equal(t, "google_id", user.GoogleID, nil)
	Equal(t, "parent_user_id", user.ParentUserID, nil)

	w.Write("", BlockA(protected))
	w.EmptyPlan()
	w.Write("", BlockA("max_forfeit_trx = 1"))
	Lacks(t, w.OK("apply"), "known after apply")
	w.OK("destroy")
	w.Tracks(0)
}

func TestImportBlocksWithForEach(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	w.Write(ImportKeys(w.CreateOutside(), w.CreateOutside()), BlockA(protected+"for_each = local.ids")+`
		locals { ids = { x = "9000000000001", y = "9000000000002" } }
		import {
		  for_each = local.ids
		  to       = netts_subuser.a[each.key]
		  id       = each.value
		}`)
	Contains(t, w.OK("apply"), "2 imported, 0 added, 0 changed")
	w.Tracks(2)
	w.EmptyPlan()
}

func TestImportGeneratesConfiguration(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	w.Write(ImportKeys(w.CreateOutside()), "import {\n to = netts_subuser.a\n id = \"9000000000001\"\n}")
	w.OK("plan", "-generate-config-out=generated.tf")
	generated, err := os.ReadFile(filepath.Join(w.Dir, "generated.tf"))
	Must(t, err)
	Lacks(t, string(generated), w.AllKeys()...)
	Contains(t, w.OK("apply"), "1 imported, 0 added, 0 changed")
	w.Tracks(1)
	w.EmptyPlan()
}

func TestImportRefusals(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	user, other := w.CreateOutside(), w.CreateOutside()
	for _, c := range []struct{ id, key, summary string }{
		{"9000000000000", user.Key, "Parent account cannot be imported"},
		{FirstIDText, other.Key, "Key belongs to another account"},
		{FirstIDText, w.ParentKey(), "Key belongs to another account"},
		{FirstIDText, "no-such-key", "Netts refused the API key or the IP address"},
		{FirstIDText + ":key", user.Key, "Invalid import ID"},
		{"0", user.Key, "Invalid import ID"},
	} {
		w.Write(ImportKeys(sandbox.Account{ID: FirstID, Key: c.key}), BlockA(""))
		Contains(t, w.Fails("import", AddressA, c.id), "Error: "+c.summary)
		Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
	}
}

func TestImportKeyIsMaskedBeforeItIsSent(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, NoRetries+ImportKeys(sandbox.Account{ID: FirstID, Key: "short.key"}), BlockA(""))
	w.On(Get, Answer(500, `{"detail":"row short.key is locked"}`))
	Contains(t, w.Fails("import", AddressA, FirstIDText), "row [masked] is locked")
	Equal(t, "requests with that key", w.CountWithKey("short.key"), 0)
}

func TestImportWithoutAKey(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	user := w.CreateOutside()
	Contains(t, w.OK("import", AddressA, FirstIDText), "Warning: SUB-user has no key in state", "refuses to delete")
	Equal(t, "key", *w.Only().Attributes.APIKey, "")
	Equal(t, "key_status", w.Only().Attributes.KeyStatus, "missing")
	Contains(t, w.OK("apply"), "0 added, 1 changed")
	Contains(t, w.Fails("destroy"), "balance cannot be checked", "import_keys", forceFirst)
	// No look at a key has put the ID in private state, where the plan of a replacement needs it.
	Contains(t, w.Fails("plan", "-replace="+AddressA), "balance cannot be checked")

	w.ForgetRequests()
	w.Write("", BlockA("")+`data "netts_userinfo" "a" { api_key = netts_subuser.a.api_key }`)
	Contains(t, w.Fails("plan"), "this data source's account: api_key is empty")
	w.Write("", BlockA("")+childProvider+`data "netts_userinfo" "a" { provider = netts.child }`)
	Contains(t, w.Fails("plan"), "The api_key argument, which overrides NETTS_API_KEY, is empty")
	Equal(t, "requests", w.Count(""), 0)

	w.Write(ImportKeys(user), BlockA(""))
	out := w.OK("apply")
	Contains(t, out, "Warning: Key in import_keys was adopted")
	Equal(t, "warnings", strings.Count(out, "Warning"), 1)
	w.Tracks(1)
}

func TestKeyChangesOnlyWhenTheStoredOneIsUseless(t *testing.T) {
	t.Parallel()
	w := Applied(t, NoRetries, BlockA(""))
	original, other := w.SubUsers()[0], w.CreateOutside()
	offer := func(key string) {
		w.Write(NoRetries+ImportKeys(sandbox.Account{ID: FirstID, Key: key}), BlockA(""))
	}
	stored := func() string { return *w.Only().Attributes.APIKey }

	offer("replacement")
	w.OK("apply")
	Equal(t, "tries of a key that is not needed", w.CountWithKey("replacement"), 0)

	w.DeleteOutside(FirstID)
	for _, key := range []string{"replacement", other.Key, w.ParentKey()} {
		offer(key)
		Contains(t, w.OK("apply"), "Warning: Key in import_keys was not adopted")
		Equal(t, "key", stored(), original.Key)
	}

	offer("replacement")
	w.On(Get, WithKey("replacement", Answer(500, "")))
	w.Fails("apply")
	Equal(t, "key", stored(), original.Key)
	w.On(Get, WithKey("replacement", Answer(200, `{"user_id":9000000000001}`)))
	w.OK("apply")
	Equal(t, "key", stored(), "replacement")
}

func TestImportByIdentityThroughTheProtocol(t *testing.T) {
	t.Parallel()
	netts := NewNetts(t, sandbox.Options{})
	user := netts.CreateOutside()
	p := newProtocol(t, netts, attributes{
		"import_keys": tftypes.NewValue(tftypes.Map{ElementType: tftypes.String}, map[string]tftypes.Value{FirstIDText: textValue(user.Key)}),
	})
	identityType := tftypes.Object{AttributeTypes: map[string]tftypes.Type{"user_id": tftypes.Number}}
	want := tftypes.NewValue(identityType, map[string]tftypes.Value{"user_id": tftypes.NewValue(tftypes.Number, FirstID)})
	identity, err := tfprotov6.NewDynamicValue(identityType, want)
	Must(t, err)

	resp, err := p.server.ImportResourceState(t.Context(), &tfprotov6.ImportResourceStateRequest{
		TypeName: SubUserType, Identity: &tfprotov6.ResourceIdentityData{IdentityData: &identity},
	})
	Must(t, err)
	Must(t, p.outcome(resp.Diagnostics))
	imported := resp.ImportedResources[0]
	refreshed, err := p.refresh(&object{imported.State, imported.Identity, imported.Private})
	Must(t, err)
	Equal(t, "id", p.text(refreshed, "id"), FirstIDText)
	Equal(t, "api_key", p.text(refreshed, "api_key"), user.Key)
	got, err := refreshed.identity.IdentityData.Unmarshal(identityType)
	Must(t, err)
	Equal(t, "identity", got.String(), want.String())
}

func TestImportByIdentityThroughTheCLI(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	if !strings.Contains(w.OK("providers", "schema", "-json"), "resource_identity_schemas") {
		t.Skip("this CLI has no resource identity")
	}
	w.Write(ImportKeys(w.CreateOutside()), BlockA(protected)+"import {\n to = netts_subuser.a\n identity = { user_id = 9000000000001 }\n}")
	Contains(t, w.OK("apply"), "1 imported, 0 added, 0 changed")
	w.Tracks(1)
	w.EmptyPlan()
}

func TestMistypedIDImportsNothing(t *testing.T) {
	t.Parallel()
	block := func(id string) string { return BlockA("") + "import {\n to = netts_subuser.a\n id = " + id + "\n}" }
	const typo = FirstID + 9
	w := NewWorkspace(t, "", "")
	user := w.CreateOutside()
	for settings, config := range map[string]string{
		ImportKeys(sandbox.Account{ID: typo, Key: user.Key}): block(`"` + FirstIDText + `"`),
		ImportKeys(user): block(fmt.Sprintf(`"%d"`, typo)),
	} {
		w.Write(settings, config)
		Contains(t, w.Fails("apply"), "Error: import_keys has no key for this ID", "no entries")
		Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
	}

	w.Write("import_keys = {}", block(`"`+FirstIDText+`"`))
	Contains(t, w.OK("apply"), "1 imported", "has no key in state")
}
