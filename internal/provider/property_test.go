package provider

import (
	"bytes"
	"encoding/base64"
	"flag"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"filippo.io/age"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"terraform-provider-netts/internal/sandbox"
)

// TestSafetyProperties runs the same sequences each time. Pass -rapid.seed=N to explore others.
func TestSafetyProperties(t *testing.T) {
	t.Parallel()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		must(t, seed.Value.Set("1"))
	}
	must(t, flag.Set("rapid.nofailfile", "true"))
	if checks := flag.Lookup("rapid.checks"); checks.Value.String() == checks.DefValue {
		must(t, checks.Value.Set("200"))
	}
	var holders []*age.X25519Identity
	for range 3 {
		holder, err := age.GenerateX25519Identity()
		must(t, err)
		holders = append(holders, holder)
	}
	rapid.Check(t, func(t *rapid.T) {
		netts, stop := startNetts(sandbox.Options{})
		defer stop()
		w := &world{netts: netts, holders: holders, sealedTo: map[int64][]*age.X25519Identity{}, state: map[int64]*object{}, allowed: map[int64]allowance{}, faults: map[string]*trouble{}}
		w.reader = newProtocol(t, netts, nil)
		for _, method := range []string{post, get, del} {
			netts.on(method, w.serve)
		}
		t.Repeat(map[string]func(*rapid.T){
			"": w.check, "create": w.create, "refresh": w.refresh, "destroy": w.destroy,
			"fault":                func(t *rapid.T) { w.fault(t, rapid.SampledFrom([]string{post, get, del}).Draw(t, "method")) },
			"change of recipients": w.reseal,
			"whitelist change":     w.leaveWhitelist, "repair": func(*rapid.T) { w.repair() },
			"deposit":          func(t *rapid.T) { netts.fund(w.pick(t), drawAmount(t)) },
			"outside deletion": func(t *rapid.T) { netts.deleteOutside(w.pick(t)) },
		})
		w.destroyAllOnceFaultsStop(t)
	})
}

// world is Netts, Terraform's state, and what the test has seen pass between them.
type world struct {
	netts  *fakeNetts
	reader *protocol // only decodes state
	state  map[int64]*object
	// holders is every identity there is, and sealedTo those that each SUB-user was last applied with.
	holders  []*age.X25519Identity
	sealedTo map[int64][]*age.X25519Identity

	mu      sync.Mutex
	allowed map[int64]allowance
	faults  map[string]*trouble
	// Once leaving is set, the address leaves every whitelist after grace more requests.
	leaving   bool
	grace     int
	delivered []string // answers to a POST, as the provider got them
	stranded  []string
}

// trouble is a fault for one request, or one that lasts until it is repaired.
type trouble struct {
	name  string
	fault fault
	lasts bool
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
	if rapid.IntRange(0, 29).Draw(t, "retry") == 15 {
		retries = 1
	}
	if rapid.IntRange(0, 4).Draw(t, "identities") == 2 {
		return w.runAs(t, retries, w.drawHolders(t))
	}
	return w.runAs(t, retries, w.holders)
}

func (w *world) drawHolders(t *rapid.T) []*age.X25519Identity {
	from := rapid.IntRange(0, len(w.holders)).Draw(t, "first holder")
	return w.holders[from:rapid.IntRange(from, len(w.holders)).Draw(t, "last holder")]
}

func (w *world) runAs(t *rapid.T, retries int, holders []*age.X25519Identity) *protocol {
	var identities string
	for _, holder := range holders {
		identities += holder.String() + "\n"
	}
	return newProtocol(t, w.netts, attributes{
		"key_identity":              textValue(identities),
		"max_retries":               tftypes.NewValue(tftypes.Number, retries),
		"recreate_missing_subusers": tftypes.NewValue(tftypes.Bool, true),
	})
}

// serve watches each request, and applies the fault that is set for its method.
func (w *world) serve(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.grace--
	whitelisted := !w.leaving || w.grace >= 0
	if !whitelisted {
		r.Header.Set("X-Real-IP", "192.0.2.2")
	}
	for _, user := range netts.SubUsers() {
		a := w.allowed[user.ID]
		forbidden := a.protected || !a.forced && user.Balance.GreaterThan(a.limit)
		if whitelisted && forbidden && r.URL.Path == fmt.Sprint("/apiv2/subuserdel/", user.ID) {
			w.stranded = append(w.stranded, fmt.Sprintf("%d with %s TRX under %+v", user.ID, user.Balance, a))
		}
	}
	fault := fault(healthy)
	if trouble := w.faults[r.Method]; trouble != nil {
		if fault = trouble.fault; !trouble.lasts {
			delete(w.faults, r.Method)
		}
	}
	given := httptest.NewRecorder()
	fault(given, r, netts)
	if r.Method == post {
		w.delivered = append(w.delivered, given.Body.String())
	}
	rw.WriteHeader(given.Code)
	_, _ = given.Body.WriteTo(rw)
}

func (w *world) fault(t *rapid.T, method string) {
	faults := map[string]map[string]fault{
		post: {
			"acts, then 504":        actThen(answer(504, gatewayPage)),
			"acts, then unreadable": actThen(answer(200, `{"result":"done"}`)),
			"wrapped": func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				inner := httptest.NewRecorder()
				netts.ServeHTTP(inner, r)
				answer(inner.Code, `{"data":`+inner.Body.String()+`}`)(rw, r, netts)
			},
		},
		get: {
			"firewall":         subUsersGet(answer(403, firewall)),
			"a proxy's detail": subUsersGet(answer(401, `{"detail":"Invalid API key"}`)),
		},
		del: {"dropped": dropped, "acts, then dropped": actThen(dropped)},
	}
	anyCall := map[string]fault{
		"dropped": dropped, "504": answer(504, gatewayPage), "page": answer(200, gatewayPage),
		"no ID": answer(200, `{"status":"success","stats":{"balance":0}}`),
	}
	for name, fault := range maps.Clone(anyCall) {
		anyCall["acts, then "+name] = actThen(fault)
	}
	// These say that nothing was done.
	anyCall["500"], anyCall["404"] = answer(500, `{"detail":"down"}`), answer(404, `{"detail":"Not Found"}`)
	anyCall["refused"] = answer(401, keyRefusal)

	choice := faults[method]
	if rapid.Bool().Draw(t, "a fault of any call") {
		choice = anyCall
	}
	name := rapid.SampledFrom(slices.Sorted(maps.Keys(choice))).Draw(t, "fault")
	// Netts' own refusal of one living key, twice running, looks exactly like a deletion.
	lasts := name != "refused" && rapid.Bool().Draw(t, "lasts")
	w.mu.Lock()
	defer w.mu.Unlock()
	w.faults[method] = &trouble{name, choice[name], lasts}
}

func (w *world) leaveWhitelist(t *rapid.T) {
	grace := rapid.IntRange(0, 4).Draw(t, "requests before it")
	w.mu.Lock()
	defer w.mu.Unlock()
	w.leaving, w.grace = true, grace
}

func (w *world) repair() {
	w.mu.Lock()
	defer w.mu.Unlock()
	clear(w.faults)
	w.leaving = false
}

// create makes a few SUB-users in one run, and holds that run to its limit on orphans.
func (w *world) create(t *rapid.T) {
	a := rapid.SampledFrom([]allowance{{}, {limit: decimal.New(25, -1)}, {forced: true}, {forced: true, protected: true}}).Draw(t, "arguments")
	mostOrphans, orphans, to, p := 3, 0, w.drawHolders(t), w.run(t)
	w.mu.Lock()
	if trouble := w.faults[post]; trouble != nil && trouble.name == "acts, then unreadable" {
		mostOrphans = 1
	}
	w.mu.Unlock()

	for range rapid.SampledFrom([]int{1, 1, 4}).Draw(t, "creates") {
		before := len(w.netts.SubUsers())
		user, _ := p.change(nil, a.config(to))
		made := len(w.netts.SubUsers()) - before
		if made > 1 {
			t.Fatalf("one create made %d SUB-users", made)
		}
		if user == nil {
			orphans += made
			continue
		}
		id, err := strconv.ParseInt(p.text(user, "id"), 10, 64)
		p.must(err)
		w.mu.Lock()
		w.state[id], w.allowed[id], w.sealedTo[id] = user, a, to
		w.mu.Unlock()
	}
	if orphans > mostOrphans {
		t.Fatalf("one run left %d orphans", orphans)
	}
}

func (a allowance) config(to []*age.X25519Identity) attributes {
	recipients := []tftypes.Value{}
	for _, holder := range to {
		recipients = append(recipients, textValue(holder.Recipient().String()))
	}
	return attributes{
		"max_forfeit_trx":     tftypes.NewValue(tftypes.Number, numberOrNull(&a.limit).ValueBigFloat()),
		"force_destroy":       tftypes.NewValue(tftypes.Bool, a.forced),
		"deletion_protection": tftypes.NewValue(tftypes.Bool, a.protected),
		"seal_key_to":         tftypes.NewValue(tftypes.Set{ElementType: tftypes.String}, recipients),
	}
}

// reseal seals, rotates or unseals. The plan and the apply may have different identities.
func (w *world) reseal(t *rapid.T) {
	id, to := w.pick(t), w.drawHolders(t)
	planned, err := w.run(t).plan(w.state[id], w.allowed[id].config(to))
	if err != nil {
		return
	}
	user, err := w.run(t).apply(planned)
	if w.keep(id, user); err == nil {
		w.sealedTo[id] = to
	}
}

// recoverable reports whether state has key, in plain text exactly if it has no recipients, and otherwise for each of them.
func (w *world) recoverable(id int64, key string) bool {
	if w.state[id] == nil {
		return false
	}
	stored := w.reader.text(w.state[id], "api_key")
	file, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(stored, "age:"))
	for _, holder := range w.sealedTo[id] {
		inside, err := age.Decrypt(bytes.NewReader(file), holder)
		if err != nil {
			return false
		}
		if opened, _ := io.ReadAll(inside); string(opened) != key {
			return false
		}
	}
	return len(w.sealedTo[id]) > 0 || stored == key
}

func (w *world) keep(id int64, user *object) {
	if w.state[id] = user; user == nil {
		delete(w.state, id)
	}
}

// refresh reads a few SUB-users in one run.
func (w *world) refresh(t *rapid.T) {
	p := w.run(t)
	for range 3 {
		id := w.pick(t)
		user, _ := p.refresh(w.state[id])
		if w.keep(id, user); len(w.state) == 0 {
			return
		}
	}
}

// destroy tries again after a failure, as people do.
func (w *world) destroy(t *rapid.T) {
	id := w.pick(t)
	if rapid.Bool().Draw(t, "only the DELETE fails") {
		w.repair()
		w.fault(t, del)
	}
	if w.tryDestroy(t, id); w.state[id] != nil && rapid.Bool().Draw(t, "again") {
		w.netts.fund(id, drawAmount(t))
		w.fault(t, get)
		w.tryDestroy(t, id)
	}
}

func (w *world) tryDestroy(t *rapid.T, id int64) {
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
		if delivered && !w.recoverable(user.ID, user.Key) {
			t.Fatalf("SUB-user %d lives, and its key cannot be recovered from state", user.ID)
		}
	}
}

func (w *world) destroyAllOnceFaultsStop(t *rapid.T) {
	w.repair()
	p := w.runAs(t, 0, w.holders)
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
