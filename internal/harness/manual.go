package harness

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func Page(tb testing.TB, name string) string {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join("../../docs", name))
	Must(tb, err)
	return string(text)
}

// CodeAfter gives the first block of code that follows words on a page.
func CodeAfter(tb testing.TB, name, words string) string {
	tb.Helper()
	block := regexp.MustCompile("(?s)" + regexp.QuoteMeta(words) + ".*?```\\w*\n(.*?)```").FindStringSubmatch(Page(tb, name))
	if block == nil {
		tb.Fatalf("%s has no code after %q", name, words)
	}
	return block[1]
}

// Advised gives the first match of pattern in a command's output.
func Advised(tb testing.TB, out, pattern string) string {
	tb.Helper()
	found := regexp.MustCompile(pattern).FindString(OneLine(out))
	if found == "" {
		tb.Fatalf("nothing matches %q in:\n%s", pattern, out)
	}
	return found
}

// KeyAsAdvised runs the command that a diagnostic gives, which must stand on one line.
func (w *Workspace) KeyAsAdvised(out string) string {
	w.TB.Helper()
	command := regexp.MustCompile(`(?m)^ +terraform state pull \| terraform-provider-netts key \d+$`).FindString(out)
	if command == "" {
		w.TB.Fatalf("no command for the key in:\n%s", out)
	}
	return strings.TrimSuffix(w.Shell(command), "\n")
}
