package provider

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/shopspring/decimal"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

const forced = "force_destroy = true\n"

func TestEverySumIsShown(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(forced+"count = 4"))
	var planned, paid []string
	for i, sum := range []string{"0.25", "90417.5", "1203.75", "66.125"} {
		id := FirstID + int64(i)
		w.Fund(id, sum)
		planned = append(planned, fmt.Sprintf("Warning: SUB-user's balance will be given up: %d, %s TRX", id, sum))
		paid = append(paid, fmt.Sprintf("Warning: SUB-user's balance was given up: %d, %s TRX", id, sum))
	}
	Contains(t, w.OK("plan", "-destroy", "-out=saved"), planned...)
	Contains(t, w.OK("apply", "saved"), paid...)
	Equal(t, "requests", w.Count(""), 4*4+1)
}

func TestDeleteSaysWhatItGaveUp(t *testing.T) {
	type situation struct {
		arguments string
		run       func(*Workspace) string
	}
	replace := func(w *Workspace) string { return w.OK("apply", "-replace="+AddressA) }
	Each(t, map[string]situation{
		"a forced replacement":    {forced, replace},
		"one within the limit":    {"max_forfeit_trx = 5000", replace},
		"after an answer is lost": {forced, func(w *Workspace) string { w.On(Delete, First(1, ActThen(Dropped))); return replace(w) }},
		"in the run after that": {"max_forfeit_trx = 5000", func(w *Workspace) string {
			w.Write(NoRetries, "")
			w.On(Delete, First(1, ActThen(Dropped)))
			Contains(w.TB, w.Fails("apply"), "which held 5000 TRX")
			return w.OK("apply")
		}},
	}, func(t *testing.T, c situation) {
		w := Applied(t, "", BlockA(c.arguments))
		w.Fund(FirstID, "5000")
		Contains(t, c.run(w), "balance was given up: "+FirstIDText+", 5000 TRX")
	})
}

func TestForcedPlanDoesNotTrustAnOldZero(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(forced))
	w.OK("apply")
	Lacks(t, w.OK("plan", "-destroy"), "Warning")
	w.Fund(FirstID, "7")
	Contains(t, w.OK("plan", "-destroy", "-refresh=false"), "will be given up: "+FirstIDText+", 7 TRX")
}

func TestDeleteOfAnUnknownBalanceIsAnnounced(t *testing.T) {
	const unknown = "deleted with its balance unknown: " + FirstIDText
	refuse := SubUsersGet(Answer(401, KeyRefusal))
	Each(t, map[string]func(*Workspace) string{
		"forced": func(w *Workspace) string {
			w.Write("", BlockA(forced))
			w.OK("apply")
			w.On(Get, refuse)
			Contains(w.TB, w.OK("plan", "-destroy"), "Warning: SUB-user will be "+unknown, "any balance")
			return w.OK("destroy")
		},
		"past every guard": func(w *Workspace) string {
			w.On(Get, refuse)
			return w.With(forceFirst).OK("apply", "-replace="+AddressA)
		},
		"alive after a lost delete": func(w *Workspace) string {
			w.On(Delete, First(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				netts.SetBalance(FirstID, decimal.NewFromInt(9))
				w.On(Get, refuse)
				Dropped(rw, r, netts)
			}))
			return w.OK("destroy")
		},
	}, func(t *testing.T, run func(*Workspace) string) {
		Contains(t, run(Applied(t, "", BlockA(""))), "Warning: SUB-user was "+unknown)
	})
}
