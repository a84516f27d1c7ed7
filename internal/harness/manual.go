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

// Blocks gives the blocks of code from a heading of a page on. It ends the test if there is none.
func Blocks(tb testing.TB, name, heading string) (blocks []string) {
	tb.Helper()
	_, text, _ := strings.Cut(Page(tb, name), "# "+heading+"\n")
	for _, match := range regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, match[1])
	}
	if len(blocks) == 0 {
		tb.Fatalf("%s has no code under %q", name, heading)
	}
	return blocks
}

// Block gives the first block of code under a heading.
func Block(tb testing.TB, name, heading string) string {
	tb.Helper()
	return Blocks(tb, name, heading)[0]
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
