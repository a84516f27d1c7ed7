package provider

import (
	"fmt"
	"testing"
)

func TestMentions(t *testing.T) {
	t.Parallel()
	var said mentions
	var got []string
	for id := range int64(12) {
		warning := said.warn("Summary", id+1, "Fact.", "Advice.")
		got = append(got, fmt.Sprint(warning.Summary(), " / ", oneLine(warning.Detail())))
	}
	equal(t, "the first", got[0], "Summary: 1 / Fact. Advice.")
	equal(t, "the tenth", got[9], "Summary: 10 / Fact. Another message says what to do.")
	equal(t, "the eleventh", got[10], "Summary / Fact.")
	equal(t, "other advice", said.explainOnce("Fact.", "Other.", "More."), "Fact.\n\nOther.\n\nMore.")
}
