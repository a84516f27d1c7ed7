package provider

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-netts/internal/netts"
)

func TestEachCauseHasItsOwnSummaryAndRemedy(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{"": true}
	for kind := range netts.Withheld + 1 {
		e := explain(&netts.Error{Kind: kind})
		if seen[e.summary] || seen[e.remedy] {
			t.Errorf("kind %d has an empty or a borrowed explanation: %+v", kind, e)
		}
		seen[e.summary], seen[e.remedy] = true, true
	}
}

func TestTroubleshootingHasEverySummary(t *testing.T) {
	t.Parallel()
	guide, err := os.ReadFile("../../docs/guides/troubleshooting.md")
	must(t, err)
	files, err := filepath.Glob("*.go")
	must(t, err)
	summary := regexp.MustCompile(`(?:(?:AddError|Warning|warn|Diagnostic)\(|explanation\{|netts\.\w+: +\{|summary = )"([^"]+)"`)
	// The first two share a row, and the others need a bug to appear.
	unlisted := regexp.MustCompile(`^(Missing |Invalid |Netts call failed|Private state was not saved)`)

	found := 0
	for _, file := range files {
		source, err := os.ReadFile(file)
		must(t, err)
		for _, match := range summary.FindAllStringSubmatch(string(source), -1) {
			if !strings.HasSuffix(file, "_test.go") && !unlisted.MatchString(match[1]) {
				found++
				contains(t, string(guide), "| "+match[1]+" |")
			}
		}
	}
	if found <= len(explanations) {
		t.Errorf("the pattern finds only %d summaries", found)
	}
}

func TestGatewayAnswerIsNotPutInNettsMouth(t *testing.T) {
	t.Parallel()
	const id = "0123456789abcdef0123456789abcde0"
	w := applied(t, noRetries, subuser(""))
	for _, status := range []int{403, 522} {
		for _, body := range []string{
			"<html><p>request_id: " + id + "</p></html>",
			`{"message":"no","request_id":"` + id + `"}`,
			`{"title":"Denied","detail":"Blocked by a rule","ray_id":"` + id + `"}`,
		} {
			w.on(get, answer(status, body))
			out := w.fails("plan")
			contains(t, out, "may not be Netts' answer", "request ID "+id)
			lacks(t, out, "Netts answered", "Netts gives", "fault is at Netts", "internal error")
		}
	}
	w.on(get, answer(401, keyRefusal))
	lacks(t, w.fails("plan"), "may not be Netts' answer")
}
