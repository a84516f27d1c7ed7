package subuser

import (
	"slices"
	"strings"
	"testing"
)

func TestLedger(t *testing.T) {
	// Each name lists the steps for one ID. "replace" is the second half of a replacement.
	each(t, map[string]bool{
		"keep":              false,
		"keep,keep":         false,
		"delete,delete":     false,
		"keep,replace":      false,
		"replace":           false,
		"keep,delete":       true,
		"delete,keep":       true,
		"keep,keep,replace": true,
		"keep,replace,keep": true,

		"create,keep,delete":        false,
		"create,delete,keep":        false,
		"create,keep,keep,replace":  false,
		"create,keep,replace,keep":  false,
		"create,import,keep,delete": true,
		"create,delete,import,keep": true,
	}, func(t *testing.T, wantClash bool) {
		const id, otherID = 7, 8
		var l ledger
		clashes := []bool{l.delete(otherID)}
		for step := range strings.SplitSeq(strings.TrimPrefix(t.Name(), "TestLedger/"), ",") {
			switch step {
			case "create":
				l.created(id)
			case "import":
				l.imported(id)
			case "keep":
				deletedElsewhere, _ := l.keep(&SubUser{ID: id})
				clashes = append(clashes, deletedElsewhere)
			case "delete":
				clashes = append(clashes, l.delete(id))
			case "replace":
				replaced := l.undoKeep(id)
				if replaced != nil {
					clashes = append(clashes, l.delete(id))
				}
			}
		}
		equal(t, "clash", slices.Contains(clashes, true), wantClash)
	})
}
