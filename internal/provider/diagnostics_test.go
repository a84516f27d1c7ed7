package provider

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/sandbox"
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
	summary := regexp.MustCompile(`(?:(?:AddError|Warning|warn|Diagnostic)\(|explanation\{|netts\.\w+: +\{|[sS]ummary = )"([^"]+)"`)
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

func TestSharedCauseIsExplainedOnce(t *testing.T) {
	t.Parallel()
	const n = 28
	w := applied(t, "", fleet(n))
	for _, user := range w.SubUsers() {
		w.fund(user.ID, "5")
	}
	for advice, out := range map[string]string{
		"egress address other than real_ip": w.with("NETTS_REAL_IP=192.0.2.2").fails("plan"),
		"terraform untaint":                 w.fails("plan", "-destroy"),
	} {
		t.Log(strings.Count(out, "\n"), "lines with", advice)
		equal(t, "explanations of "+advice, strings.Count(oneLine(out), advice), 1)
		short := 0
		// The CLI puts an empty line after the summary, and another after the source.
		for _, message := range strings.Split(out, "\nError: ")[1:] {
			if detail := strings.SplitN(strings.TrimSpace(message), "\n\n", 3)[2]; strings.Count(detail, "\n") < 2 {
				contains(t, detail, "SUB-user 9000")
				short++
			}
		}
		equal(t, "errors of a line or two", short, n-1)
	}
}

func TestRateLimitErrorSaysWhenToComeBack(t *testing.T) {
	t.Parallel()
	w := applied(t, "", subuser(""))
	w.on(get, func(rw http.ResponseWriter, _ *http.Request, _ *sandbox.Sandbox) {
		rw.Header().Set("Retry-After", "Fri, 01 Jan 2066 07:59:30 GMT")
		rw.WriteHeader(http.StatusTooManyRequests)
	})
	contains(t, w.fails("plan"), "Error: Netts is limiting", "try again after 2066-01-01 08:00 UTC")
	contains(t, comeBack(time.Now().Add(90*time.Minute)), "a wait of about 1h30m:")
	contains(t, comeBack(time.Time{}), "try again in an hour")
}
