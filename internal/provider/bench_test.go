//go:build unix

package provider

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These benchmarks drive the real CLI, print every figure beside its baseline, and fail on a miss.

// sameStateBytes makes a terraform_data take as much room in state as a SUB-user.
const sameStateBytes = `
	api_key = sensitive(md5(count.index)), deposit_address = "TS${md5(count.index)}"
	email = "user-${9000000000001 + count.index}@sandbox.invalid", key = "ok"`

// steps is the time of apply, plan and destroy, and the size of state between them.
type steps struct {
	apply, plan, destroy time.Duration
	stateBytes           int
}

func (s steps) total() float64 { return (s.apply + s.plan + s.destroy).Seconds() }

func (s steps) String() string {
	return fmt.Sprintf("%.2f + %.2f + %.2f s, state %d kB", s.apply.Seconds(), s.plan.Seconds(), s.destroy.Seconds(), s.stateBytes/1000)
}

func median(runs []steps) steps {
	slices.SortFunc(runs, func(a, b steps) int { return cmp.Compare(a.total(), b.total()) })
	return runs[len(runs)/2]
}

func timed(w *Workspace, args ...string) time.Duration {
	w.TB.Helper()
	cmd, out := w.Command(args...)
	start := time.Now()
	if err := cmd.Run(); err != nil {
		w.TB.Fatalf("%q: %v\n%s", args, err, out)
	}
	return time.Since(start)
}

func lifecycle(w *Workspace) steps {
	return steps{apply: timed(w, "apply"), stateBytes: len(w.StateFile()), plan: timed(w, "plan", "-detailed-exitcode"), destroy: timed(w, "destroy")}
}

// inertLifecycle is the baseline. The attributes go in triggers_replace, because input is stored
// twice.
func inertLifecycle(b *testing.B, n int) steps {
	b.Helper()
	w := NewWorkspace(b, "", "")
	// Without a word of this provider, or the baseline would pay for starting it.
	w.Dir = b.TempDir()
	config := fmt.Appendf(nil, "resource \"terraform_data\" \"a\" {\n count = %d\n triggers_replace = {%s\n}\n}", n, sameStateBytes)
	Must(b, os.WriteFile(filepath.Join(w.Dir, "main.tf"), config, 0o600))
	w.OK("init")
	return lifecycle(w)
}

// roundTrips times n bare requests to the sandbox, ten at a time.
func roundTrips(b *testing.B, n int, latency time.Duration) time.Duration {
	b.Helper()
	netts, transport := NewNetts(b, sandbox.Options{Latency: latency}), &http.Transport{MaxIdleConnsPerHost: 10}
	req, err := http.NewRequestWithContext(b.Context(), Get, netts.URL+"/apiv2/userinfo", nil)
	Must(b, err)
	start := time.Now()
	var lanes sync.WaitGroup
	for range 10 {
		lanes.Go(func() {
			for range n / 10 {
				if resp, err := transport.RoundTrip(req); err == nil {
					_, _ = io.Copy(io.Discard, resp.Body)
					_ = resp.Body.Close()
				}
			}
		})
	}
	lanes.Wait()
	Equal(b, "round trips", netts.Count(Get), n)
	return time.Since(start)
}

func BenchmarkRequests(b *testing.B) {
	const n = 100
	w := WorkspaceOn(b, NewNetts(b, sandbox.Options{Latency: 100 * time.Millisecond}), "", Fleet(n))
	for _, step := range []struct {
		command, bound string
		most           float64
	}{{"apply", "N+10", n + 10}, {"plan", "N", n}, {"destroy", "4N+2", 4*n + 2}} {
		w.ForgetRequests()
		w.OK(step.command)
		Report(b, "100: requests of "+step.command, float64(w.Count("")), step.most, step.bound)
	}
	Report(b, "100: those of destroy on the parent's key", float64(w.CountWithKey(w.ParentKey())), n+2, "N+2")

	w.Write("", BlockA(fmt.Sprintf("count = %d\n force_destroy = true", n)))
	w.OK("apply")
	w.ForgetRequests()
	w.OK("destroy")
	Report(b, "100: requests of a forced destroy", float64(w.Count("")), 4*n+2, "4N+2")
}

func BenchmarkLatency(b *testing.B) {
	const n, roundTrip = 100, 100 * time.Millisecond
	// A run is short enough for noise to matter, so each side is the median of five, taken in
	// turns.
	var floors, runs []steps
	for range 5 {
		floors = append(floors, inertLifecycle(b, n))
		runs = append(runs, lifecycle(WorkspaceOn(b, NewNetts(b, sandbox.Options{Latency: roundTrip}), "", Fleet(n))))
	}
	// The floor has five round trips for each SUB-user. The sixth, in the plan of the delete, is
	// left out so that its cost shows.
	inert, got, trips := median(floors), median(runs), roundTrips(b, 5*n, roundTrip).Seconds()
	Report(b, "100 at 100 ms: time over the floor", got.total()/(inert.total()+trips), 1.45,
		fmt.Sprintf("%s; floor: %s, and %.2f s of round trips", got, inert, trips))
	Equal(b, "the floor has the same bytes of state, within 2%", math.Abs(float64(inert.stateBytes)/float64(got.stateBytes)-1) < 0.02, true)
	starts, each := pluginStarts(b)
	fmt.Printf("      the floor starts no plugin; these steps start one %d times, at about %.0f ms each: %.2f s of the %.2f s above the floor\n",
		starts, 1000*each, float64(starts)*each, got.total()-inert.total()-trips)
}

// pluginStarts counts the provider's processes in a lifecycle, and times one start as the CLI pays
// for it.
func pluginStarts(b *testing.B) (starts int, seconds float64) {
	b.Helper()
	variable, used := metered(b)
	lifecycle(WorkspaceOn(b, NewNetts(b, sandbox.Options{}), "", Fleet(1), variable))
	var with, without []steps
	for range 5 {
		with = append(with, lifecycle(NewWorkspace(b, "", Fleet(1))))
		without = append(without, inertLifecycle(b, 1))
	}
	starts = used().processes
	return starts, (median(with).total() - median(without).total()) / float64(starts)
}

func BenchmarkRateLimit(b *testing.B) {
	for _, c := range []struct{ n, limit int }{{40, 2}, {300, 20}} {
		for _, retryAfter := range []bool{false, true} {
			w := WorkspaceOn(b, NewNetts(b, sandbox.Options{RateLimit: c.limit, RetryAfter: retryAfter}), "", Fleet(c.n))
			took := timed(w, "apply")
			w.Tracks(c.n)
			name, ideal := fmt.Sprintf("%d under %d/s, Retry-After %t: ", c.n, c.limit, retryAfter), float64(c.n/c.limit)
			Report(b, name+"seconds", took.Seconds(), 1.2*ideal+1, fmt.Sprintf("N/limit is %.0f s", ideal))
			Report(b, name+"answers of 429", float64(w.Refusals.Load()), float64(10+c.n/4), "10 + N/4")
		}
	}
}

// BenchmarkGateway has the limits of nginx: "burst=5 nodelay" lets 6 requests come together, and
// its default only 1.
func BenchmarkGateway(b *testing.B) {
	measure := func(name string, w *Workspace, command string, n, limit int, most float64) {
		w.ForgetRequests()
		took, ideal := timed(w, command).Seconds(), float64(n/limit)
		Report(b, name+"over N/limit", took/ideal, most, fmt.Sprintf("%.1f s; N/limit is %.0f s", took, ideal))
		Report(b, name+"answers of 429", float64(w.Refusals.Load()), float64(10+n/4), "10 + N/4")
	}

	w := WorkspaceOn(b, NewNetts(b, sandbox.Options{RateLimit: 5, Burst: 6, SharedLimit: true}), "", Fleet(100))
	w.OK("apply")
	time.Sleep(2 * time.Second) // for the burst to come back
	measure("refresh of 100 under 5/s for the address: ", w, "plan", 100, 5, 1.25)

	w = WorkspaceOn(b, NewNetts(b, sandbox.Options{RateLimit: 20, Burst: 1}), "", Fleet(300))
	measure("300 under 20/s with no burst: ", w, "apply", 300, 20, 1.4)
	w.Tracks(300)
}

func BenchmarkTwoRuns(b *testing.B) {
	const n, limit = 20, 2
	netts := NewNetts(b, sandbox.Options{RateLimit: limit})
	start := time.Now()
	ApplyTwoAtOnce(b, netts, n)
	Report(b, "two runs of 20 under 2/s: duplicates", float64(len(netts.SubUsers())-2*n), 0,
		fmt.Sprintf("both finished in %.1f s, with %d answers of 429; 2N/limit is %d s", time.Since(start).Seconds(), netts.Refusals.Load(), 2*n/limit))
}

// sample is the runs of one configuration.
type sample struct {
	runs []steps
	cpu  []time.Duration
	// peakMB is the highest of any run.
	peakMB float64
}

func (s *sample) take(b *testing.B, config string, env ...string) {
	b.Helper()
	variable, read := metered(b)
	s.runs = append(s.runs, lifecycle(WorkspaceOn(b, NewNetts(b, sandbox.Options{}), "", config, append(env, variable)...)))
	used := read()
	s.cpu = append(s.cpu, used.cpu)
	s.peakMB = max(s.peakMB, float64(used.peakBytes)/1e6)
}

func (s *sample) medianCPU() float64 {
	slices.Sort(s.cpu)
	return s.cpu[len(s.cpu)/2].Seconds()
}

func BenchmarkScale(b *testing.B) {
	ci := NewHolder(b)
	// One run's noise can exceed a ratio's margin, so each side is the median of three, taken in
	// turns. A run of 100 catches only a moment, so one goes on each side of a run of 1,000.
	var small, medium, large, sealed sample
	var inerts []steps
	for range 3 {
		medium.take(b, Fleet(300))
		small.take(b, Fleet(100))
		large.take(b, Fleet(1000))
		small.take(b, Fleet(100))
		sealed.take(b, BlockA("count = 1000\n"+SealedTo(ci, NewHolder(b))), Identities(ci))
		small.take(b, Fleet(100))
		inerts = append(inerts, inertLifecycle(b, 1000))
	}
	plain, inert := median(large.runs), median(inerts)
	Report(b, "1,000: time over terraform_data", plain.total()/inert.total(), 1.5, fmt.Sprintf("%s; terraform_data: %s", plain, inert))
	Report(b, "1,000: the provider's peak memory in MB", large.peakMB, 100, fmt.Sprintf("%.0f MB for 100", small.peakMB))
	Report(b, "1,000: the provider's CPU time over that for 100", large.medianCPU()/small.medianCPU(), 12,
		fmt.Sprintf("%.2f s; %.2f s for 100", large.medianCPU(), small.medianCPU()))
	fmt.Printf("      apply + plan + destroy of 100: %s; of 300: %s\n", median(small.runs), median(medium.runs))
	Report(b, "1,000 sealed: the provider's peak memory in MB", sealed.peakMB, 100, "two recipients; "+median(sealed.runs).String())
	Report(b, "1,000 sealed: its CPU time over that for plain ones", sealed.medianCPU()/large.medianCPU(), 1.7,
		fmt.Sprintf("%.2f s; %.2f s for plain ones", sealed.medianCPU(), large.medianCPU()))
}

// BenchmarkJournal compares runs with the journal and without it. The machine's speed drifts by more
// than the target allows, so each figure is the median ratio of pairs, which take turns to go first.
func BenchmarkJournal(b *testing.B) {
	const off = "NETTS_JOURNAL=off"
	compare := func(name string, pairs int, run func(env ...string) time.Duration) {
		var ratios []float64
		for i := range pairs {
			var with, without time.Duration
			if i%2 == 0 {
				with, without = run(), run(off)
			} else {
				without, with = run(off), run()
			}
			ratios = append(ratios, with.Seconds()/without.Seconds())
		}
		slices.Sort(ratios)
		Report(b, name+": time over that with no journal", ratios[pairs/2], 1.05, fmt.Sprintf("from %.2f to %.2f", ratios[0], ratios[pairs-1]))
	}
	compare("lifecycle of 100", 21, func(env ...string) time.Duration {
		got := lifecycle(NewWorkspace(b, "", Fleet(100)).With(env...))
		return got.apply + got.plan + got.destroy
	})
	compare("apply of 1,000", 5, func(env ...string) time.Duration {
		return timed(NewWorkspace(b, "", Fleet(1000)).With(env...), "apply")
	})

	w := Applied(b, "", Fleet(100))
	folder := filepath.Dir(w.Journal()[0])
	for i := range 20_000 {
		Must(b, os.WriteFile(filepath.Join(folder, fmt.Sprint(i, "-0.age")), nil, 0o600))
	}
	compare("plan of 100 beside 20,000 files", 21, func(env ...string) time.Duration { return timed(w.With(env...), "plan") })
}
