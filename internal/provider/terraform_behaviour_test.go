package provider

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests show behaviours of the CLI that the rules rest on, and that no other test shows.
// CONTRIBUTING.md lists them all.

func TestReplacementDropsTheWarningsOfItsSecondPlan(t *testing.T) {
	t.Parallel()
	const warning = "balance will be given up"
	w := Applied(t, "", BlockA(forced))
	w.Fund(FirstID, "5")
	Contains(t, w.OK("plan", "-destroy"), warning)
	w.ForgetRequests()
	Lacks(t, w.OK("plan", "-refresh=false", "-replace="+AddressA), warning)
	Equal(t, "readings of the balance", w.CountWithKey(w.SubUsers()[0].Key), 1)
}

func TestDestroyHidesTheWarningsOfItsRefresh(t *testing.T) {
	t.Parallel()
	const warning = "Netts refuses a SUB-user's key"
	w := Applied(t, "", BlockA(forced))
	w.ReplaceKey(FirstID)
	Contains(t, w.OK("plan"), warning)
	out := w.OK("plan", "-destroy")
	Contains(t, out, "Refreshing state")
	Lacks(t, out, warning)
}

func TestReplacementOfATaintedObjectIsPlannedAsACreate(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("deletion_protection = true"))
	w.OK("taint", AddressA)
	Contains(t, w.OK("plan"), "1 to add, 0 to change, 1 to destroy")
	Contains(t, w.Fails("apply"), "is protected from deletion")
	Equal(t, "the record that Delete got and saved", onlyRecord(t, w), `{"user_id":0}`)
}

func TestMaintainersPageNamesTestsThatExist(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob("*_test.go")
	Must(t, err)
	var source strings.Builder
	for _, name := range files {
		text, err := os.ReadFile(name)
		Must(t, err)
		source.Write(text)
	}
	named := regexp.MustCompile(`\bTest[A-Z]\w+`).FindAllString(Page(t, "../.github/CONTRIBUTING.md"), -1)
	Equal(t, "it names some", len(named) > 0, true)
	for _, name := range named {
		Equal(t, name+" exists", strings.Contains(source.String(), "func "+name+"("), true)
	}
}
