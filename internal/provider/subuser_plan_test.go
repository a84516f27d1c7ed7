package provider

import (
	"testing"

	. "terraform-provider-netts/internal/harness"
)

func TestDeleteOfAnIDThatIsKeptElsewhere(t *testing.T) {
	const b = "resource \"netts_subuser\" \"b\" { deletion_protection = true }\n"
	const importB = b + "import {\n to = netts_subuser.b\n id = \"" + FirstIDText + "\"\n}\n"
	Each(t, map[string]func(*Workspace, string) string{
		"an import block": func(w *Workspace, keys string) string {
			w.Write(keys, importB)
			return w.Fails("apply")
		},
		"an earlier import": func(w *Workspace, keys string) string {
			w.Write(keys, b)
			w.OK("import", "netts_subuser.b", FirstIDText)
			return w.Fails("apply")
		},
		"a copy of the object": func(w *Workspace, _ string) string {
			w.WriteFile("copy.tfstate", string(w.StateFile()))
			w.OK("state", "mv", "-state=copy.tfstate", "-state-out=terraform.tfstate", AddressA, "netts_subuser.b")
			w.Write("", "resource \"netts_subuser\" \"b\" {}")
			return w.Fails("apply")
		},
		"a replacement": func(w *Workspace, keys string) string {
			w.Write(keys, BlockA("")+importB)
			return w.Fails("apply", "-replace="+AddressA)
		},
	}, func(t *testing.T, attempt func(*Workspace, string) string) {
		w := Applied(t, "", BlockA(""))
		Contains(t, attempt(w, ImportKeys(w.SubUsers()...)), "another resource manages it", FirstIDText, "moved block")
		Equal(t, "DELETEs", w.Count(Delete), 0)
	})
}

func TestMovedBlockDeletesNothing(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", "resource \"netts_subuser\" \"b\" {}\nmoved {\n from = netts_subuser.a\n to = netts_subuser.b\n}")
	Contains(t, w.OK("apply"), "0 added, 0 changed, 0 destroyed")
	w.Tracks(1)
}

func TestDeleteUnderTheWrongKeyIsRefusedAtPlan(t *testing.T) {
	Each(t, map[string][]string{"destroy": {"destroy"}, "replace": {"apply", "-replace=" + AddressA}}, func(t *testing.T, command []string) {
		w := Applied(t, "", BlockA("")+Dependent)
		Contains(t, w.With("NETTS_API_KEY=revoked-key").Fails(command...), "Error: Netts refused the API key", FirstIDText)
		Contains(t, w.With("NETTS_API_KEY="+w.CreateOutside().Key).Fails(command...),
			"Error: SUB-user belongs to another parent", "account 9000000000000", "account 9000000000002")
		Equal(t, "DELETEs", w.Count(Delete), 0)
		Equal(t, "dependents", len(w.Instances("terraform_data")), 1)
	})
}

func TestUnsettledParentLookUpRefusesNothing(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", Fleet(12))
	w.On(Get, WithKey(w.ParentKey(), Answer(502, GatewayPage)))
	w.OK("destroy")
	w.Tracks(0)
	Equal(t, "requests with the parent's key", w.CountWithKey(w.ParentKey()), 12+1)
}

func TestImportOfATaintedSubUserWarnsOfTwoAddresses(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.OK("taint", AddressA)
	w.Write(ImportKeys(w.SubUsers()...), BlockA("")+`
		resource "netts_subuser" "b" { deletion_protection = true }
		import {
		  to = netts_subuser.b
		  id = "`+FirstIDText+`"
		}`)
	Contains(t, w.OK("plan"), "Warning: Two resources manage the same SUB-user: "+FirstIDText, "tainted")
}
