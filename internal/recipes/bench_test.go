//go:build linux

package recipes

import (
	"flag"
	"fmt"
	"slices"
	"syscall"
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

var refillCustomers = flag.Int("refill.customers", 300, "the fleet's size in BenchmarkRefill; 1000 takes over 20 minutes")

// slowRepository has scripts whose every call takes DELAY seconds more.
func slowRepository(b *testing.B) *workspace {
	b.Helper()
	w := repository(b, "DELAY=0")
	w.startScriptsWith("sleep $DELAY")
	w.setCustomers(numberedNames(benchCustomers)...)
	return w
}

// timeJobs gives the seconds of a plan job and an apply job.
func (w *workspace) timeJobs(delay float64) float64 {
	start := time.Now()
	w.with(fmt.Sprint("DELAY=", delay)).Shell("sh job.sh plan && sh job.sh apply")
	return time.Since(start).Seconds()
}

// againstTheFloor takes the median of runs with slow scripts and with instant ones, in turns.
func againstTheFloor(b *testing.B, what string, runs int, calls float64, run func(delay float64) float64) {
	b.Helper()
	var slow, instant []float64
	for range runs {
		instant = append(instant, run(0))
		slow = append(slow, run(secondsPerCall))
	}
	slices.Sort(slow)
	slices.Sort(instant)
	floor := instant[runs/2] + calls*secondsPerCall
	Report(b, what, slow[runs/2]/floor, 1.15, fmt.Sprintf("%.1f s; floor %.1f s, from %.1f s and %g calls", slow, floor, instant, calls))
}

func BenchmarkJobs(b *testing.B) {
	var w *workspace
	againstTheFloor(b, "jobs of 100: onboard them, against the floor", 3, onboardingCalls, func(delay float64) float64 {
		w = slowRepository(b)
		seconds := w.timeJobs(delay)
		w.serves("customer0")
		return seconds
	})

	living := numberedNames(benchCustomers)
	againstTheFloor(b, "jobs of 100: withdraw a dead address, against the floor", 9, withdrawalCalls, func(delay float64) float64 {
		dead := living[0]
		living = living[1:]
		w.DeleteOutside(w.account(dead).ID)
		seconds := w.timeJobs(delay)
		Equal(b, "the dead address", w.inPortal(dead), "")
		return seconds
	})
}

// BenchmarkRefill has no target: it measures Terraform, whose plan has two flags for each customer.
func BenchmarkRefill(b *testing.B) {
	w := repository(b)
	w.WriteFile("backend.tf", newBackend(b).config()) // local state is written at each step
	w.setCustomers(numberedNames(*refillCustomers)...)
	w.Shell("terraform init && terraform apply -auto-approve")

	for _, place := range []*workspace{w, w.with("XDG_STATE_HOME=" + b.TempDir())} {
		refill := place.Sh("job.sh", "refill")
		out, err := refill.CombinedOutput()
		Must(b, err)
		cpu := refill.ProcessState.UserTime() + refill.ProcessState.SystemTime()
		usage, _ := refill.ProcessState.SysUsage().(*syscall.Rusage)
		fmt.Printf("      plan job of %d: %.0f s of CPU, %d MB at most. %s\n",
			*refillCustomers, cpu.Seconds(), usage.Maxrss/1024, Advised(b, string(out), `No changes|Plan: \d+ to add`))
	}
}
