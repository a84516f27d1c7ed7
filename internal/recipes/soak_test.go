//go:build linux

package recipes

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// The soak takes the repository through random edits and faults. This file has the steps,
// soak_person_test.go what a person does when a retry is not enough, and soak_rules_test.go what
// must hold throughout.

var (
	soakSeed  = flag.Uint64("soak.seed", 1, "fixes the soak's choices, though not the order in which the CLI works")
	soakSteps = flag.Int("soak.steps", 8, "how many edits the soak makes")
)

var soakNames = []string{"shop", "shop.", "wallet", `ООО "Ветер"`, "${x}", " padded ", `../a\b`}

// faultyScript goes around the real script. FAULT names a moment and an action, and what happens
// when they first come in a job.
const faultyScript = `
strike() {
  case ${FAULT:-} in "$1 $2 "*) mkdir struck 2>/dev/null || return 0 ;; *) return 0 ;; esac
  case ${FAULT##* } in
  failure) exit 1 ;;
  emptiness) exec </dev/null ;;
  kill) kill -KILL 0 ;;
  cancel) kill -INT "$(cut -d ' ' -f 5 /proc/$$/stat)" ;; # the leader of its process group
  esac
}
strike before "$1"
case $1 in
publish) echo "$3 $(sh "real-$0" get "$2")" >>publishes ;;
withdraw) sh "real-$0" get "$2" >>withdrawals ;;
esac
sh "real-$0" "$@" || exit
strike after "$1"`

type soak struct {
	*pipeline
	random *rand.Rand
	// retired has each customer in the configuration, and previous those before the last edit.
	retired, previous map[string]bool
	// refusedKey is one that Netts refuses while its SUB-user lives on.
	refusedKey string
	// backups has the state at the start of each step, and stateBefore that at the start of a job.
	backups     [][]byte
	stateBefore []byte

	mu     sync.Mutex
	counts map[string]int
}

func TestSoak(t *testing.T) {
	t.Parallel()
	s := &soak{
		pipeline: newPipeline(t),
		random:   rand.New(rand.NewPCG(*soakSeed, 0)),
		retired:  map[string]bool{"shop": false, "wallet": true},
		counts:   map[string]int{},
	}
	s.letStoreKeepEmptyValues()
	s.wrapScripts(faultyScript)
	s.WriteFile("brief_override.tf", `provider "netts" { max_retries = 0 }`)
	s.endFault()
	s.settle()

	for step := 1; step <= *soakSteps && !t.Failed(); step++ {
		t.Logf("step %d", step)
		s.backups = append(s.backups, s.backend.saved())
		s.happen()
		s.checkDrift()
		s.edit()
		s.runWithFault()
		s.checkDrift()
		s.settle()
	}

	var report string
	for _, what := range slices.Sorted(maps.Keys(s.counts)) {
		report += fmt.Sprintf("\n%6d  %s", s.counts[what], what)
	}
	t.Logf("seed %d:%s", *soakSeed, report)
}

func (s *soak) count(what string) {
	if !strings.HasPrefix(what, "checked") {
		s.t.Log("  ", what)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts[what]++
}

func pick[T any](s *soak, choices []T) T { return choices[s.random.IntN(len(choices))] }

// happen is what goes on outside the repository.
func (s *soak) happen() {
	shown := s.portal()
	names := slices.Sorted(maps.Keys(shown))
	event := pick(s, []string{"deposit", "deposit", "withdrawals", "withdrawals", "whitelist",
		"portal edited", "address changed", "entry lost", "state restored"})
	if len(names) == 0 {
		return
	}
	name := pick(s, names)
	user := s.owner(shown[name])
	switch event {
	case "deposit":
		s.Fund(user.ID, "500")
	case "withdrawals":
		for _, user := range s.SubUsers() {
			if !slices.Contains(slices.Collect(maps.Values(shown)), addressOf(user)) {
				s.Fund(user.ID, "0")
			}
		}
	case "whitelist":
		if s.refusedKey == "" {
			s.refusedKey = user.Key
		} else {
			s.refusedKey = ""
		}
		s.endFault()
	case "portal edited":
		s.Script("real-portal.sh", "withdraw", name)
	case "address changed":
		s.Script("real-portal.sh", "publish", name, foreignAddress)
	case "state restored":
		backup := pick(s, s.backups[max(0, len(s.backups)-6):])
		s.backend.change(func(b *backend) { b.state = backup })
	case "entry lost":
		s.Shell(fmt.Sprintf(`find "$XDG_STATE_HOME" -type f -name '*%d' -delete`, user.ID))
		s.checkDrift()
		s.settle() // until then, no rule can hold of the store
	}
	s.count("outside: " + event)
}

// edit changes the customers. Some of its changes are mistakes.
func (s *soak) edit() {
	before := maps.Clone(s.retired)
	for range 1 + s.random.IntN(2) {
		name := pick(s, soakNames)
		retired, listed := s.retired[name]
		seldom := s.random.IntN(6) == 0
		switch {
		case !listed:
			s.retired[name] = false
			s.count("edit: add")
		case retired && seldom:
			s.retired[name] = false
			s.count("edit: bring back")
		case retired:
			delete(s.retired, name)
			s.count("edit: remove")
		case seldom:
			delete(s.retired, name)
			s.count("edit: remove without retiring")
		default:
			s.retired[name] = true
			s.count("edit: retire")
		}
	}
	s.previous = before
}

// run writes the configuration, runs a job, and checks the rules.
func (s *soak) run(name string, env ...string) (code int, out string) {
	return s.finish(s.begin(name, env...))
}

func (s *soak) begin(name string, env ...string) *job {
	s.writeCustomers()
	s.WriteFile("publishes", "")
	s.WriteFile("withdrawals", "")
	s.stateBefore = s.backend.saved()
	return s.withVariables(env...).start(name, false)
}

func (s *soak) finish(j *job) (code int, out string) {
	code, out = j.wait()
	s.count("checked: jobs")
	s.checkPublishes()
	s.checkWithdrawals()
	return code, out
}

func (s *soak) writeCustomers() {
	var entries string
	for name, retired := range s.retired {
		entries += fmt.Sprintf("%s = { retired = %t }\n", hclString(name), retired)
	}
	s.WriteFile("terraform.tfvars", "customers = {\n"+entries+"}")
}

// runWithFault runs the pipeline with a fault in its apply. One time in four, the push is then
// reverted.
func (s *soak) runWithFault() {
	if code, _ := s.run("plan"); code != 0 {
		return
	}
	action := pick(s, s.plannedActions())
	fault := pick(s, []string{"kill", "kill", "cancel", "failure", "failure", "backend"})
	switch {
	case fault == "backend":
		s.backend.setDown(true)
		s.run("apply")
		s.backend.setDown(false)
		s.count("fault: the backend is down")
	case action == Post || action == Delete:
		s.applyWithNettsFault(action, fault)
	case action == "put" && s.random.IntN(2) == 0:
		s.applyWithScriptFault("before put", "emptiness")
	default:
		s.applyWithScriptFault(pick(s, []string{"before", "after"})+" "+action, fault)
	}
	s.freeLock()

	if s.random.IntN(4) == 0 {
		s.retired = s.previous
		s.count("edit: revert")
	}
}

// plannedActions gives the calls that the edit should lead to, so that most faults strike.
func (s *soak) plannedActions() []string {
	actions := []string{"withdraw"}
	for _, name := range soakNames {
		_, was := s.previous[name]
		_, is := s.retired[name]
		if is && !was {
			actions = append(actions, Post, "put", "put", "publish", "publish")
		}
		if was && !is {
			actions = append(actions, Delete, Delete)
		}
	}
	return actions
}

func (s *soak) applyWithScriptFault(moment, fault string) {
	s.run("apply", "FAULT="+moment+" "+fault)
	if os.Remove(filepath.Join(s.Dir, "struck")) == nil {
		s.count("fault: " + fault + " in a script")
	}
}

// applyWithNettsFault strikes once Netts has carried the call out.
func (s *soak) applyWithNettsFault(method, fault string) {
	started := make(chan *job, 1)
	s.On(method, s.checked(First(1, func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		apply := <-started
		s.count("fault: " + fault + " in a " + method)
		switch fault {
		case "cancel":
			_ = apply.cmd.Process.Signal(syscall.SIGINT)
			Healthy(w, r, netts)
		case "kill":
			ActThen(func(http.ResponseWriter, *http.Request, *sandbox.Sandbox) { apply.kill() })(w, r, netts)
		default:
			ActThen(Answer(504, GatewayPage))(w, r, netts)
		}
	})))
	apply := s.begin("apply")
	started <- apply
	s.finish(apply)
	s.endFault()
}

func (s *soak) endFault() {
	s.On(Get, WithKey(s.refusedKey, Answer(401, KeyRefusal)))
	s.On(Post, nil)
	s.On(Delete, s.checked(Healthy))
}

// portal gives each customer's address. Netts' own goroutines call it too, so it ends no test.
func (s *soak) portal() map[string]string {
	out, err := s.Sh("real-portal.sh", "list").Output()
	if err != nil {
		s.t.Error(err)
	}
	shown := map[string]string{}
	for _, line := range lines(string(out)) {
		address, name, _ := strings.Cut(line, " ")
		shown[name] = address
	}
	return shown
}
