package provider

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/sandbox"
)

const forced = "force_destroy = true\n"

func TestEverySumIsShown(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(forced+"count = 4"))
	var planned, paid []string
	for i, sum := range []string{"0.25", "90417.5", "1203.75", "66.125"} {
		id := firstID + int64(i)
		w.fund(id, sum)
		planned = append(planned, fmt.Sprintf("Warning: SUB-user's balance will be given up: %d, %s TRX", id, sum))
		paid = append(paid, fmt.Sprintf("Warning: SUB-user's balance was given up: %d, %s TRX", id, sum))
	}
	contains(t, w.ok("plan", "-destroy", "-out=saved"), planned...)
	contains(t, w.ok("apply", "saved"), paid...)
	equal(t, "requests", w.count(""), 4*4+1)
}

func TestDeleteSaysWhatItGaveUp(t *testing.T) {
	type situation struct {
		arguments string
		run       func(*workspace) string
	}
	replace := func(w *workspace) string { return w.ok("apply", "-replace="+addressA) }
	each(t, map[string]situation{
		"a forced replacement":    {forced, replace},
		"one within the limit":    {"max_forfeit_trx = 5000", replace},
		"after an answer is lost": {forced, func(w *workspace) string { w.on(del, first(1, actThen(dropped))); return replace(w) }},
		"in the run after that": {"max_forfeit_trx = 5000", func(w *workspace) string {
			w.write(noRetries, "")
			w.on(del, first(1, actThen(dropped)))
			contains(w.tb, w.fails("apply"), "which held 5000 TRX")
			return w.ok("apply")
		}},
	}, func(t *testing.T, c situation) {
		w := applied(t, "", blockA(c.arguments))
		w.fund(firstID, "5000")
		contains(t, c.run(w), "balance was given up: "+firstIDText+", 5000 TRX")
	})
}

func TestForcedPlanDoesNotTrustAnOldZero(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(forced))
	w.ok("apply")
	lacks(t, w.ok("plan", "-destroy"), "Warning")
	w.fund(firstID, "7")
	contains(t, w.ok("plan", "-destroy", "-refresh=false"), "will be given up: "+firstIDText+", 7 TRX")
}

func TestDeleteOfAnUnknownBalanceIsAnnounced(t *testing.T) {
	const unknown = "deleted with its balance unknown: " + firstIDText
	refuse := subUsersGet(answer(401, keyRefusal))
	each(t, map[string]func(*workspace) string{
		"forced": func(w *workspace) string {
			w.write("", blockA(forced))
			w.ok("apply")
			w.on(get, refuse)
			contains(w.tb, w.ok("plan", "-destroy"), "Warning: SUB-user will be "+unknown, "strands whatever it holds")
			return w.ok("destroy")
		},
		"past every guard": func(w *workspace) string {
			w.on(get, refuse)
			return w.with(forceFirst).ok("apply", "-replace="+addressA)
		},
		"alive after a lost delete": func(w *workspace) string {
			w.on(del, first(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				netts.SetBalance(firstID, decimal.NewFromInt(9))
				w.on(get, refuse)
				dropped(rw, r, netts)
			}))
			return w.ok("destroy")
		},
	}, func(t *testing.T, run func(*workspace) string) {
		contains(t, run(applied(t, "", blockA(""))), "Warning: SUB-user was "+unknown)
	})
}
