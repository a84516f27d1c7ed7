package provider

import (
	"bytes"
	"encoding/base64"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	"filippo.io/age"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// TestSafetyProperties runs the same sequences each time. Pass -rapid.seed=N to explore others.
func TestSafetyProperties(t *testing.T) {
	t.Parallel()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		Must(t, seed.Value.Set("1"))
	}
	Must(t, flag.Set("rapid.nofailfile", "true"))
	if checks := flag.Lookup("rapid.checks"); checks.Value.String() == checks.DefValue {
		Must(t, checks.Value.Set("200"))
	}
	var holders []*age.X25519Identity
	for range 3 {
		holder, err := age.GenerateX25519Identity()
		Must(t, err)
		holders = append(holders, holder)
	}
	rapid.Check(t, func(t *rapid.T) {
		netts, stop := StartNetts(sandbox.Options{})
		defer stop()
		w := &world{
			netts: netts, reader: newProtocol(t, netts, nil), holders: holders, stranger: netts.CreateOutside(),
			state: map[int64]*object{}, keys: map[int64]string{}, doomed: map[int64]bool{},
			allowed: map[int64]allowance{}, faults: map[string]*trouble{},
		}
		for _, method := range []string{Post, Get, Delete} {
			netts.On(method, w.serve)
		}
		t.Repeat(map[string]func(*rapid.T){
			"": w.check, "create": w.create, "refresh": w.refresh, "destroy": w.destroy,
			"import": w.importOne, "adoption": w.adopt, "change of recipients": w.reseal, "mistake": w.mistake,
			"fault":            func(t *rapid.T) { w.fault(t, rapid.SampledFrom([]string{Post, Get, Delete}).Draw(t, "method")) },
			"whitelist change": w.leaveWhitelist, "repair": func(*rapid.T) { w.repair() },
			"deposit":          func(t *rapid.T) { netts.Fund(w.pick(t)[0], drawAmount(t)) },
			"outside deletion": func(t *rapid.T) { netts.DeleteOutside(w.pick(t)[0]) },
		})
		w.destroyAllOnceFaultsStop(t)
	})
}

// world is Netts, Terraform's state, and what the test has seen pass between them.
type world struct {
	netts    *FakeNetts
	reader   *protocol             // only decodes state
	holders  []*age.X25519Identity // every identity there is
	stranger sandbox.Account       // another account, which can be a parent too
	state    map[int64]*object
	keys     map[int64]string // the plain form of the key that state last had
	doomed   map[int64]bool   // a destroy has been applied

	mu      sync.Mutex
	allowed map[int64]allowance
	faults  map[string]*trouble
	// Once leaving is set, the address leaves every whitelist after grace more requests.
	leaving   bool
	grace     int
	delivered []string // answers to a POST, as the provider got them
	stranded  []string
}

type allowance struct {
	limit             decimal.Decimal
	forced, protected bool
}

// check holds after every step: no DELETE went out that was not allowed, and no key of a living
// SUB-user is lost.
func (w *world) check(t *rapid.T) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.stranded) > 0 {
		t.Fatalf("a DELETE went out for %s", w.stranded)
	}
	for _, user := range w.netts.SubUsers() {
		delivered := slices.ContainsFunc(w.delivered, func(body string) bool { return strings.Contains(body, user.Key) })
		if (delivered || w.keys[user.ID] == user.Key) && (w.state[user.ID] == nil || w.keys[user.ID] != user.Key) {
			t.Fatalf("SUB-user %d lives, and its key cannot be recovered from state", user.ID)
		}
	}
}

// keep saves what a run gave. A key changes only to the SUB-user's current one, and is unsealed
// only with a warning.
func (w *world) keep(t *rapid.T, id int64, user *object, warnings ...string) {
	before := w.state[id]
	if w.state[id] = user; user == nil {
		delete(w.state, id)
		return
	}
	key := w.fittingKey(t, user)
	current := func(account sandbox.Account) bool { return account.ID == id && account.Key == key }
	if key != w.keys[id] && !slices.ContainsFunc(w.netts.SubUsers(), current) {
		t.Fatalf("SUB-user %d got a key that is not its own", id)
	}
	w.keys[id] = key
	sealed := func(o *object) bool { return o != nil && strings.HasPrefix(w.reader.text(o, "api_key"), "age:") }
	if sealed(before) && !sealed(user) && !slices.Contains(warnings, fmt.Sprint("Sealed key gives way to a plain one: ", id)) {
		t.Fatalf("the key of SUB-user %d was unsealed without a word", id)
	}
}

// fittingKey gives the plain form of a stored key, which must open for just the recipients that are
// stored beside it. With none it may be plain, or sealed as it came.
func (w *world) fittingKey(t *rapid.T, user *object) string {
	stored := w.reader.text(user, "api_key")
	var listed []tftypes.Value
	w.reader.must(w.reader.decode(user.state)["seal_key_to"].As(&listed))
	file, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(stored, "age:"))
	key := stored
	for i, holder := range w.holders {
		inside, err := age.Decrypt(bytes.NewReader(file), holder)
		if err == nil {
			opened, _ := io.ReadAll(inside)
			key = string(opened)
		}
		if stored != "" && len(listed) > 0 && (err == nil) != slices.ContainsFunc(listed, textValue(holder.Recipient().String()).Equal) {
			t.Fatalf("the key of SUB-user %s does not fit its seal_key_to, for holder %d", w.reader.text(user, "id"), i)
		}
	}
	return key
}

func (w *world) destroyAllOnceFaultsStop(t *rapid.T) {
	w.repair()
	for _, user := range w.netts.SubUsers() {
		if w.state[user.ID] == nil || w.allowed[user.ID].protected {
			continue
		}
		settings := attributes{"key_identity": identityOf(w.holders), "import_keys": offer(user.ID, user.Key)}
		if user.ParentID == w.stranger.ID {
			settings["api_key"] = textValue(w.stranger.Key)
		}
		p := newProtocol(t, w.netts, settings)
		w.netts.Fund(user.ID, "0")
		refreshed, err := p.refresh(w.state[user.ID])
		p.must(err)
		left, err := p.change(refreshed, nil)
		if left != nil || w.netts.SetBalance(user.ID, decimal.Zero) {
			t.Fatalf("empty SUB-user %d was not destroyed: %v", user.ID, err)
		}
	}
}
