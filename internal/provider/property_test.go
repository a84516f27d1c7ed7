package provider

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"terraform-provider-netts/internal/sandbox"
)

// TestSafetyProperties runs the same sequences each time. Pass -rapid.seed=N to explore others.
func TestSafetyProperties(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		must(t, seed.Value.Set("1"))
	}
	must(t, flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, func(t *rapid.T) {
		netts, stop := startNetts(sandbox.Options{})
		defer stop()
		w := &world{netts: netts, state: map[int64]*object{}, allowed: map[int64]allowance{}, faults: map[string]fault{}}
		for _, method := range []string{post, get, del} {
			netts.on(method, w.serve)
		}
		t.Repeat(map[string]func(*rapid.T){
			"": w.check, "create": w.create, "refresh": w.refresh, "destroy": w.destroy, "fault": w.fault,
			"deposit":          func(t *rapid.T) { netts.fund(w.pick(t), drawAmount(t)) },
			"outside deletion": func(t *rapid.T) { netts.deleteOutside(w.pick(t)) },
		})
		w.destroyAllOnceFaultsStop(t)
	})
}

// world is Netts, Terraform's state, and what the test has seen pass between them.
type world struct {
	netts *fakeNetts
	state map[int64]*object

	mu        sync.Mutex
	allowed   map[int64]allowance
	faults    map[string]fault
	delivered []string // answers to a POST, as the provider got them
	stranded  []string
}

type allowance struct {
	limit             decimal.Decimal
	forced, protected bool
}

func drawAmount(t *rapid.T) string {
	return rapid.SampledFrom([]string{"0", "0.000001", "2.5", "2.500001", "150"}).Draw(t, "TRX")
}

func (w *world) pick(t *rapid.T) int64 {
	if len(w.state) == 0 {
		t.Skip("no SUB-user")
	}
	return rapid.SampledFrom(slices.Sorted(maps.Keys(w.state))).Draw(t, "ID")
}

// run starts a provider, as each Terraform walk does. Retries cost real time, so few runs get one.
func (w *world) run(t *rapid.T) *protocol {
	retries := 0
	if rapid.IntRange(0, 9).Draw(t, "retry") == 5 {
		retries = 1
	}
	return newProtocol(t, w.netts, attributes{"max_retries": tftypes.NewValue(tftypes.Number, retries)})
}

// serve watches each request, and spends the fault that is set for its method.
// A living key is therefore never refused twice running, which after a lost DELETE looks exactly like a deletion.
func (w *world) serve(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, user := range netts.SubUsers() {
		a := w.allowed[user.ID]
		if r.URL.Path == fmt.Sprint("/apiv2/subuserdel/", user.ID) && (a.protected || !a.forced && user.Balance.GreaterThan(a.limit)) {
			w.stranded = append(w.stranded, fmt.Sprintf("%d with %s TRX under %+v", user.ID, user.Balance, a))
		}
	}
	fault := w.faults[r.Method]
	delete(w.faults, r.Method)
	if fault == nil {
		fault = healthy
	}
	given := httptest.NewRecorder()
	fault(given, r, netts)
	if r.Method == post {
		w.delivered = append(w.delivered, given.Body.String())
	}
	rw.WriteHeader(given.Code)
	_, _ = given.Body.WriteTo(rw)
}

func (w *world) fault(t *rapid.T) {
	faults := map[string]fault{
		"dropped": dropped, "504": answer(504, gatewayPage), "500": answer(500, `{"detail":"down"}`),
		"404": answer(404, `{"detail":"Not Found"}`), "page": answer(200, gatewayPage),
		"no ID": answer(200, `{"status":"success","stats":{"balance":0}}`),
	}
	for name, fault := range maps.Clone(faults) {
		if name != "500" && name != "404" { // these say that nothing was done
			faults["acts, then "+name] = actThen(fault)
		}
	}
	faults["refused"] = answer(401, keyRefusal)
	method := rapid.SampledFrom([]string{post, get, del}).Draw(t, "method")
	name := rapid.SampledFrom(slices.Sorted(maps.Keys(faults))).Draw(t, "fault")
	w.mu.Lock()
	defer w.mu.Unlock()
	w.faults[method] = faults[name]
}

func (w *world) create(t *rapid.T) {
	a := rapid.SampledFrom([]allowance{{}, {limit: decimal.New(25, -1)}, {forced: true}, {forced: true, protected: true}}).Draw(t, "arguments")
	before, p := len(w.netts.SubUsers()), w.run(t)
	user, _ := p.change(nil, attributes{
		"max_forfeit_trx":     tftypes.NewValue(tftypes.Number, numberOrNull(&a.limit).ValueBigFloat()),
		"force_destroy":       tftypes.NewValue(tftypes.Bool, a.forced),
		"deletion_protection": tftypes.NewValue(tftypes.Bool, a.protected),
	})
	if made := len(w.netts.SubUsers()) - before; made > 1 {
		t.Fatalf("one create made %d SUB-users", made)
	}
	if user != nil {
		id, err := strconv.ParseInt(p.text(user, "id"), 10, 64)
		p.must(err)
		w.mu.Lock()
		defer w.mu.Unlock()
		w.state[id], w.allowed[id] = user, a
	}
}

func (w *world) keep(id int64, user *object) {
	if w.state[id] = user; user == nil {
		delete(w.state, id)
	}
}

func (w *world) refresh(t *rapid.T) {
	id := w.pick(t)
	user, _ := w.run(t).refresh(w.state[id])
	w.keep(id, user)
}

func (w *world) destroy(t *rapid.T) {
	id := w.pick(t)
	planned, err := w.run(t).plan(w.state[id], nil)
	if err != nil {
		return
	}
	if rapid.Bool().Draw(t, "deposit after the plan") {
		w.netts.fund(id, drawAmount(t))
	}
	user, _ := w.run(t).apply(planned)
	w.keep(id, user)
}

func (w *world) check(t *rapid.T) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.stranded) > 0 {
		t.Fatalf("a DELETE went out for %s", w.stranded)
	}
	for _, user := range w.netts.SubUsers() {
		delivered := slices.ContainsFunc(w.delivered, func(body string) bool { return strings.Contains(body, user.Key) })
		if kept := w.state[user.ID]; delivered && (kept == nil || !bytes.Contains(kept.state.MsgPack, []byte(user.Key))) {
			t.Fatalf("SUB-user %d lives, and its key is not in state", user.ID)
		}
	}
}

func (w *world) destroyAllOnceFaultsStop(t *rapid.T) {
	w.mu.Lock()
	clear(w.faults)
	w.mu.Unlock()
	p := w.run(t)
	for _, user := range w.netts.SubUsers() {
		if w.state[user.ID] == nil || w.allowed[user.ID].protected {
			continue
		}
		w.netts.fund(user.ID, "0")
		refreshed, err := p.refresh(w.state[user.ID])
		p.must(err)
		left, err := p.change(refreshed, nil)
		if left != nil || w.netts.SetBalance(user.ID, decimal.Zero) {
			t.Fatalf("empty SUB-user %d was not destroyed: %v", user.ID, err)
		}
	}
}
