package harness

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// Contains ignores how the CLI has wrapped its lines.
func Contains(tb testing.TB, text string, wanted ...string) {
	tb.Helper()
	for _, want := range wanted {
		if !strings.Contains(OneLine(text), want) {
			tb.Errorf("%q is missing from:\n%s", want, text)
		}
	}
}

// Lacks is the opposite of Contains.
func Lacks(tb testing.TB, text string, unwanted ...string) {
	tb.Helper()
	for _, word := range unwanted {
		if strings.Contains(OneLine(text), word) {
			tb.Errorf("%q should not be in:\n%.5000s", word, text)
		}
	}
}

// OneLine turns each run of white space into one space.
func OneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// Equal lets the test go on if it fails.
func Equal[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// Must ends the test at an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Await ends the test if the event does not come.
func Await(t *testing.T, what string, event <-chan struct{}) {
	t.Helper()
	select {
	case <-event:
	case <-time.After(time.Minute):
		t.Fatal("gave up waiting for", what)
	}
}

// Each runs a parallel subtest for each case.
func Each[T any](t *testing.T, cases map[string]T, test func(*testing.T, T)) {
	t.Helper()
	t.Parallel()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, c)
		})
	}
}

// Report prints a benchmark's figure beside its target, and fails on a miss.
func Report(b *testing.B, what string, got, most float64, baseline string) {
	b.Helper()
	result := "ok"
	if got > most {
		result = "MISS"
		b.Fail()
	}
	fmt.Printf("%-4s  %-58s %8.3f  at most %7.2f  %s\n", result, what, got, most, baseline)
}
