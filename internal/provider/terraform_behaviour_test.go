package provider

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// These tests show behaviours of the CLI that the rules rest on, and that no other test shows.
// CONTRIBUTING.md lists them all.

func TestReplacementDropsTheWarningsOfItsSecondPlan(t *testing.T) {
	t.Parallel()
	const warning = "balance will be given up"
	w := applied(t, "", blockA(forced))
	w.fund(firstID, "5")
	contains(t, w.ok("plan", "-destroy"), warning)
	w.forgetRequests()
	lacks(t, w.ok("plan", "-refresh=false", "-replace="+addressA), warning)
	equal(t, "readings of the balance", w.countWithKey(w.SubUsers()[0].Key), 1)
}

func TestDestroyHidesTheWarningsOfItsRefresh(t *testing.T) {
	t.Parallel()
	const warning = "Netts refuses a SUB-user's key"
	w := applied(t, "", blockA(forced))
	w.ReplaceKey(firstID)
	contains(t, w.ok("plan"), warning)
	out := w.ok("plan", "-destroy")
	contains(t, out, "Refreshing state")
	lacks(t, out, warning)
}

func TestReplacementOfATaintedObjectIsPlannedAsACreate(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA("deletion_protection = true"))
	w.ok("taint", addressA)
	contains(t, w.ok("plan"), "1 to add, 0 to change, 1 to destroy")
	contains(t, w.fails("apply"), "is protected from deletion")
	equal(t, "the record that Delete got and saved", string(privateKeys(t, w.only().Private)["record"]), `{"user_id":0}`)
}

func TestMaintainersPageNamesTestsThatExist(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob("*_test.go")
	must(t, err)
	var source strings.Builder
	for _, name := range files {
		text, err := os.ReadFile(name)
		must(t, err)
		source.Write(text)
	}
	named := regexp.MustCompile(`\bTest[A-Z]\w+`).FindAllString(page(t, "../.github/CONTRIBUTING.md"), -1)
	equal(t, "it names some", len(named) > 0, true)
	for _, name := range named {
		equal(t, name+" exists", strings.Contains(source.String(), "func "+name+"("), true)
	}
}
