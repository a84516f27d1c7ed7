//go:build linux

package recipes

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
)

const (
	benchCustomers = 100
	// secondsPerCall is what a real store or portal might take.
	secondsPerCall = 0.1
	// onboardingCalls are five for each customer, the plan job's two lists, and the apply job's.
	onboardingCalls = 5*benchCustomers + 3
	// withdrawalCalls are the plan job's two lists, and three calls each to withdraw and withhold.
	withdrawalCalls = 2 + 2*3
)

// timeJobs gives the seconds of a run that onboards the customers, and of one that then withdraws a
// dead address. Each call of a script takes delay seconds more.
func timeJobs(b *testing.B, delay float64) (onboarding, withdrawal float64) {
	b.Helper()
	w := repository(b)
	for _, name := range []string{"store.sh", "portal.sh"} {
		w.WriteFile(name, fmt.Sprintf("sleep %g\n%s", delay, w.ReadFile(name)))
	}
	w.setCustomers(numberedNames(benchCustomers)...)
	run := func() float64 {
		start := time.Now()
		w.Shell("sh job.sh plan && sh job.sh apply")
		return time.Since(start).Seconds()
	}

	onboarding = run()
	Equal(b, "the first address", w.inPortal("customer0"), addressOf(w.account("customer0")))
	w.DeleteOutside(w.account("customer0").ID)
	withdrawal = run()
	Equal(b, "the dead address", w.inPortal("customer0"), "")
	return onboarding, withdrawal
}

// BenchmarkJobs takes the median of three runs with slow scripts and with instant ones, in turns.
func BenchmarkJobs(b *testing.B) {
	var onboardings, withdrawals, instantOnboardings, instantWithdrawals []float64
	for range 3 {
		onboarding, withdrawal := timeJobs(b, 0)
		instantOnboardings, instantWithdrawals = append(instantOnboardings, onboarding), append(instantWithdrawals, withdrawal)

		onboarding, withdrawal = timeJobs(b, secondsPerCall)
		onboardings, withdrawals = append(onboardings, onboarding), append(withdrawals, withdrawal)
	}

	compare := func(what string, slow, instant []float64, calls float64) {
		slices.Sort(slow)
		slices.Sort(instant)
		floor := instant[1] + calls*secondsPerCall
		Report(b, what, slow[1]/floor, 1.15, fmt.Sprintf("%.1f s; floor %.1f s, from %.1f s and %g calls", slow, floor, instant, calls))
	}
	compare("jobs of 100: withdraw a dead address, against the floor", withdrawals, instantWithdrawals, withdrawalCalls)
	compare("jobs of 100: onboard them, against the floor", onboardings, instantOnboardings, onboardingCalls)
}
