//go:build linux

package recipes

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
)

// timeJobs gives the seconds of a run that onboards 100 customers, and of one that then withdraws a
// dead address. Each call of a script takes 100 ms more.
func timeJobs(b *testing.B, w *workspace) (onboarding, withdrawal float64) {
	b.Helper()
	for _, name := range []string{"store.sh", "portal.sh"} {
		w.WriteFile(name, "sleep 0.1\n"+w.ReadFile(name))
	}
	w.setCustomers(numberedNames(100)...)
	run := func() float64 {
		start := time.Now()
		w.Shell("sh job.sh plan && sh job.sh apply")
		return time.Since(start).Seconds()
	}

	onboarding = run()
	w.serves("customer0")
	w.DeleteOutside(w.account("customer0").ID)
	withdrawal = run()
	Equal(b, "the dead address", w.inPortal("customer0"), "")
	return onboarding, withdrawal
}

// BenchmarkJobs takes the median of three runs of each copy, in turns.
func BenchmarkJobs(b *testing.B) {
	var onboardings, withdrawals, baseOnboardings, baseWithdrawals []float64
	for range 3 {
		released := repository(b)
		released.useReleasedCopy()
		onboarding, withdrawal := timeJobs(b, released)
		baseOnboardings, baseWithdrawals = append(baseOnboardings, onboarding), append(baseWithdrawals, withdrawal)

		onboarding, withdrawal = timeJobs(b, repository(b))
		onboardings, withdrawals = append(onboardings, onboarding), append(withdrawals, withdrawal)
	}

	compare := func(what string, got, base []float64, most float64) {
		slices.Sort(got)
		slices.Sort(base)
		Report(b, what, got[1]/base[1], most, fmt.Sprintf("%.1f s; with a get for each customer, %.1f s", got, base))
	}
	compare("jobs of 100: time to withdraw a dead address", withdrawals, baseWithdrawals, 0.5)
	compare("jobs of 100: time to onboard them", onboardings, baseOnboardings, 1.05) // no slower, but for noise
}
