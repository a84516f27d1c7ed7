package provider

import "testing"

func TestDeleteOfAnIDThatIsKeptElsewhere(t *testing.T) {
	const b = "resource \"netts_subuser\" \"b\" { deletion_protection = true }\n"
	const importB = b + "import {\n to = netts_subuser.b\n id = \"" + firstIDText + "\"\n}\n"
	each(t, map[string]func(*workspace, string) string{
		"an import block": func(w *workspace, keys string) string {
			w.write(keys, importB)
			return w.fails("apply")
		},
		"an earlier import": func(w *workspace, keys string) string {
			w.write(keys, b)
			w.ok("import", "netts_subuser.b", firstIDText)
			return w.fails("apply")
		},
		"a replacement": func(w *workspace, keys string) string {
			w.write(keys, blockA("")+importB)
			return w.fails("apply", "-replace="+addressA)
		},
	}, func(t *testing.T, attempt func(*workspace, string) string) {
		w := applied(t, "", blockA(""))
		contains(t, attempt(w, importKeys(w.SubUsers()...)), "another address keeps it", firstIDText, "moved block")
		equal(t, "DELETEs", w.count(del), 0)
	})
}

func TestMovedBlockDeletesNothing(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.write("", "resource \"netts_subuser\" \"b\" {}\nmoved {\n from = netts_subuser.a\n to = netts_subuser.b\n}")
	contains(t, w.ok("apply"), "0 added, 0 changed, 0 destroyed")
	w.tracks(1)
}

func TestDeleteUnderTheWrongKeyIsRefusedAtPlan(t *testing.T) {
	each(t, map[string][]string{"destroy": {"destroy"}, "replace": {"apply", "-replace=" + addressA}}, func(t *testing.T, command []string) {
		w := applied(t, "", blockA("")+dependent)
		contains(t, w.with("NETTS_API_KEY=revoked-key").fails(command...), "Error: Netts refused the API key", firstIDText)
		contains(t, w.with("NETTS_API_KEY="+w.createOutside().Key).fails(command...),
			"Error: SUB-user belongs to another parent", "account 9000000000000", "account 9000000000002")
		equal(t, "DELETEs", w.count(del), 0)
		equal(t, "dependents", len(w.instances("terraform_data")), 1)
	})
}

func TestUnsettledParentLookUpRefusesNothing(t *testing.T) {
	t.Parallel()
	w := applied(t, "", fleet(12))
	w.on(get, withKey(w.ParentKey(), answer(502, gatewayPage)))
	w.ok("destroy")
	w.tracks(0)
	equal(t, "requests with the parent's key", w.countWithKey(w.ParentKey()), 12+1)
}

func TestImportOfATaintedSubUserWarnsOfTwoAddresses(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.ok("taint", addressA)
	w.write(importKeys(w.SubUsers()...), blockA("")+`
		resource "netts_subuser" "b" { deletion_protection = true }
		import {
		  to = netts_subuser.b
		  id = "`+firstIDText+`"
		}`)
	contains(t, w.ok("plan"), "Warning: Two addresses keep one SUB-user: "+firstIDText, "tainted")
}
