package provider

import (
	"testing"

	. "terraform-provider-netts/internal/harness"
)

const (
	protected   = "deletion_protection = true\n"
	isProtected = "Error: SUB-user is protected from deletion"
)

func TestImportIsProtectedUntilAnApply(t *testing.T) {
	Each(t, map[string]string{"the block is protected": protected, "it is not": ""}, func(t *testing.T, arguments string) {
		w := NewWorkspace(t, "", "")
		w.Write(ImportKeys(w.CreateOutside()), BlockA(arguments))
		w.OK("import", AddressA, FirstIDText)
		Contains(t, w.Fails("destroy"), isProtected, "import")
		Equal(t, "DELETEs", w.Count(Delete), 0)

		w.OK("apply")
		w.Run(arguments == "", "destroy")
		Equal(t, "it is deleted", len(w.SubUsers()) == 0, arguments == "")
	})
}

func TestImportsProtectionSticksUnderIgnoreChanges(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	w.Write(ImportKeys(w.CreateOutside()), BlockA("lifecycle { ignore_changes = all }"))
	w.OK("import", AddressA, FirstIDText)
	w.OK("apply")
	Contains(t, w.Fails("destroy"), isProtected, "ignore_changes")

	w.Write("", BlockA(""))
	w.OK("apply")
	w.OK("destroy")
	w.Tracks(0)
}

func TestProtectionThatARunAddsStopsItsReplacement(t *testing.T) {
	const late = `resource "terraform_data" "late" { input = true }`
	Each(t, map[string]string{
		"known":         BlockA(protected),
		"created first": BlockA(protected + createFirst),
		"not known yet": BlockA("deletion_protection = terraform_data.late.output") + late,
	}, func(t *testing.T, config string) {
		w := Applied(t, "", BlockA(forced))
		w.Write("", config)
		Contains(t, w.Fails("apply", "-replace="+AddressA), isProtected, "not applied yet")
		Equal(t, "POSTs and DELETEs", w.Count(Post)+w.Count(Delete), 0)

		w.Write("", BlockA(""))
		Contains(t, w.OK("apply", "-replace="+AddressA), "1 added, 0 changed, 1 destroyed")
	})
}
