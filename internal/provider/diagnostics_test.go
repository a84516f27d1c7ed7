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
	summary := regexp.MustCompile(`(?:(?:AddError|AddWarning|Diagnostic)\(|explanation\{|netts\.\w+: +\{|summary = )"([^"]+)"`)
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
