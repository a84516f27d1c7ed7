package provider

import (
	"encoding/base64"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"filippo.io/age"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// This is Terraform's side of the property test. Each plan and each apply is a provider
// of its own, with settings of its own, and serves several instances.

// oneIn is true about once in n draws, and shrinks to false.
func oneIn(t *rapid.T, n int, label string) bool { return rapid.IntRange(0, n-1).Draw(t, label) == n/2 }

func drawAmount(t *rapid.T) string {
	return rapid.SampledFrom([]string{"0", "0.000001", "2.5", "2.500001", "150"}).Draw(t, "TRX")
}

func (w *world) drawHolders(t *rapid.T) []*age.X25519Identity {
	from := rapid.IntRange(0, len(w.holders)).Draw(t, "first holder")
	return w.holders[from:rapid.IntRange(from, len(w.holders)).Draw(t, "last holder")]
}

// pick gives one to four of the SUB-users in state.
func (w *world) pick(t *rapid.T) []int64 {
	if len(w.state) == 0 {
		t.Skip("no SUB-user")
	}
	ids := rapid.Permutation(slices.Sorted(maps.Keys(w.state))).Draw(t, "order")
	return ids[:min(len(ids), rapid.SampledFrom([]int{1, 4, 2}).Draw(t, "instances"))]
}

func identityOf(holders []*age.X25519Identity) tftypes.Value {
	var identities string
	for _, holder := range holders {
		identities += holder.String() + "\n"
	}
	return textValue(identities)
}

func offer(id int64, key string) tftypes.Value {
	return tftypes.NewValue(tftypes.Map{ElementType: tftypes.String}, map[string]tftypes.Value{fmt.Sprint(id): textValue(key)})
}

// run starts a provider, as each Terraform walk does, with one setting in three runs amiss. Retries
// cost real time, so few runs get one.
func (w *world) run(t *rapid.T, more attributes) (*protocol, error) {
	settings := attributes{
		"key_identity":              identityOf(w.holders),
		"max_retries":               tftypes.NewValue(tftypes.Number, 0),
		"recreate_missing_subusers": tftypes.NewValue(tftypes.Bool, true),
	}
	maps.Copy(settings, more)
	if oneIn(t, 30, "retry") {
		settings["max_retries"] = tftypes.NewValue(tftypes.Number, 1)
	}
	if oneIn(t, 3, "amiss") {
		name := rapid.SampledFrom([]string{"api_key", "key_identity", "real_ip"}).Draw(t, "setting")
		settings[name] = map[string]tftypes.Value{
			"missing": tftypes.NewValue(tftypes.String, nil),
			"unknown": tftypes.NewValue(tftypes.String, tftypes.UnknownValue),
			"another's": attributes{
				"api_key": textValue(w.stranger.Key), "key_identity": identityOf(w.drawHolders(t)), "real_ip": textValue("192.0.2.2"),
			}[name],
		}[rapid.SampledFrom([]string{"missing", "another's", "unknown"}).Draw(t, "how")]
	}
	return configure(t, w.netts, settings)
}

func (a allowance) config(to []*age.X25519Identity) attributes {
	var recipients []string
	for _, holder := range to {
		recipients = append(recipients, holder.Recipient().String())
	}
	return attributes{
		"max_forfeit_trx":     tftypes.NewValue(tftypes.Number, numberOrNull(&a.limit).ValueBigFloat()),
		"force_destroy":       tftypes.NewValue(tftypes.Bool, a.forced),
		"deletion_protection": tftypes.NewValue(tftypes.Bool, a.protected),
		"seal_key_to":         textSet(recipients...),
	}
}

// change is one instance in a run: without a prior object it is a create, and without a
// configuration a destroy.
type change struct {
	prior  *object
	config attributes
	// successor makes a destroy the first half of a replacement, by one with this configuration.
	successor attributes
}

func (c change) plan(planner *protocol, config attributes) (*tfprotov6.ApplyResourceChangeRequest, error) {
	if c.successor != nil {
		return planner.planReplacement(c.prior, c.successor)
	}
	return planner.plan(c.prior, config)
}

// planAndApply applies only a plan that has no error, and plans each create and update again first,
// as Terraform does. It hands each result to save, with the warnings so far.
func (w *world) planAndApply(t *rapid.T, changes []change, between func(), save func(i int, user *object, warnings []string)) {
	planner, err := w.run(t, nil)
	planner.must(err)
	lateRecipients := oneIn(t, 5, "recipients unknown at plan")
	var planned []*tfprotov6.ApplyResourceChangeRequest
	for _, c := range changes {
		config := maps.Clone(c.config)
		if config != nil && lateRecipients {
			config["seal_key_to"] = tftypes.NewValue(textSet().Type(), tftypes.UnknownValue)
			if c.prior != nil {
				_, _ = planner.refresh(c.prior) // an unknown argument needs one
			}
		}
		if request, err := c.plan(planner, config); err == nil {
			planned = append(planned, request)
		}
	}
	if len(planned) < len(changes) {
		return
	}

	between()
	applier, err := w.run(t, nil)
	applier.must(err)
	for i, c := range changes {
		if c.config != nil {
			if planned[i], err = applier.plan(c.prior, c.config); err != nil {
				continue
			}
		}
		user, _ := applier.apply(planned[i])
		save(i, user, slices.Concat(planner.warnings, applier.warnings))
	}
}

// create holds its run to the limit on orphans.
func (w *world) create(t *rapid.T) {
	a := rapid.SampledFrom([]allowance{{}, {limit: decimal.New(25, -1)}, {forced: true}, {forced: true, protected: true}}).Draw(t, "arguments")
	mostOrphans, orphans, existing := 3, 0, len(w.netts.SubUsers())
	w.mu.Lock()
	if trouble := w.faults[Post]; trouble != nil && trouble.name == "acts, then unreadable" {
		mostOrphans = 1
	}
	w.mu.Unlock()

	changes := slices.Repeat([]change{{config: a.config(w.drawHolders(t))}}, rapid.SampledFrom([]int{1, 4}).Draw(t, "creates"))
	w.planAndApply(t, changes, func() {}, func(_ int, user *object, _ []string) {
		made := len(w.netts.SubUsers()) - existing
		if existing += made; made > 1 {
			t.Fatalf("one create made %d SUB-users", made)
		}
		if user == nil {
			orphans += made
			return
		}
		id, err := strconv.ParseInt(w.reader.text(user, "id"), 10, 64)
		w.reader.must(err)
		w.allow(id, a)
		w.keep(t, id, user)
	})
	if orphans > mostOrphans {
		t.Fatalf("one run left %d orphans", orphans)
	}
}

// reseal seals, rotates or unseals.
func (w *world) reseal(t *rapid.T) {
	ids, to := w.pick(t), w.drawHolders(t)
	var changes []change
	for _, id := range ids {
		changes = append(changes, change{prior: w.state[id], config: w.allowed[id].config(to)})
	}
	w.planAndApply(t, changes, func() {}, func(i int, user *object, warnings []string) { w.keep(t, ids[i], user, warnings...) })
}

// destroy tries again after a failure, as people do.
func (w *world) destroy(t *rapid.T) {
	ids := w.pick(t)
	if rapid.Bool().Draw(t, "only the DELETE fails") {
		w.repair()
		w.fault(t, Delete)
	}
	w.tryDestroy(t, ids)
	if w.state[ids[0]] != nil && rapid.Bool().Draw(t, "again") {
		w.netts.Fund(ids[0], drawAmount(t))
		w.fault(t, Get)
		w.tryDestroy(t, ids[:1])
	}
}

// tryDestroy removes or replaces. It leaves out each successor's create, which is like any other.
func (w *world) tryDestroy(t *rapid.T, ids []int64) {
	replacing := rapid.Bool().Draw(t, "as a replacement")
	var changes []change
	for _, id := range ids {
		c := change{prior: w.state[id]}
		if replacing {
			c.successor = w.allowed[id].config(nil)
		}
		changes = append(changes, c)
	}

	overLimit := w.overLimit(ids)
	mend := func() {}
	if oneIn(t, 3, "keys are refused during the plan") {
		overLimit = nil // a refused key hides a balance
		mend = w.refuseSubUsers()
	}
	defer mend()
	w.netts.ForgetRequests()

	w.planAndApply(t, changes, func() {
		mend()
		// The plan has passed, so Terraform now destroys whatever depends on these SUB-users.
		if len(overLimit) > 0 {
			t.Fatalf("the dependents of %v were destroyed, with a balance over the limit before the plan", overLimit)
		}
		if rapid.Bool().Draw(t, "deposit after the plan") {
			w.netts.Fund(ids[len(ids)-1], drawAmount(t))
		}
	}, func(i int, user *object, warnings []string) {
		w.keepsPromise(t, ids[i], warnings)
		w.doomed[ids[i]] = true
		w.keep(t, ids[i], user)
	})
}

// keepsPromise checks that this run has sent no DELETE for a SUB-user that its plan took for deleted.
func (w *world) keepsPromise(t *rapid.T, id int64, warnings []string) {
	promised := slices.ContainsFunc(warnings, func(summary string) bool {
		return strings.HasPrefix(summary, fmt.Sprint("SUB-user seems deleted, and will be forgotten: ", id))
	})
	sent := slices.ContainsFunc(w.netts.Received(Delete), func(r Request) bool {
		return r.Path == fmt.Sprint("/apiv2/subuserdel/", id)
	})
	if promised && sent {
		t.Fatalf("the plan took SUB-user %d for deleted, and a DELETE went out", id)
	}
}

// overLimit gives those of ids whose balance forbids a delete. It leaves out the two cases in which
// the guide warns that a refused key can hide a balance: a replaced key, and a lost delete.
func (w *world) overLimit(ids []int64) (over []int64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, user := range w.netts.SubUsers() {
		allowed := w.allowed[user.ID]
		forbidden := !allowed.forced && user.Balance.GreaterThan(allowed.limit)
		mayBeHidden := w.keys[user.ID] != user.Key || w.doomed[user.ID]
		if slices.Contains(ids, user.ID) && forbidden && !mayBeHidden {
			over = append(over, user.ID)
		}
	}
	return over
}

func (w *world) refresh(t *rapid.T) { w.refreshWith(t, nil, w.pick(t)) }

func (w *world) refreshWith(t *rapid.T, settings attributes, ids []int64) {
	p, err := w.run(t, settings)
	if err != nil {
		return
	}
	for _, id := range ids {
		user, _ := p.refresh(w.state[id])
		if user == nil {
			t.Fatalf("a refresh took SUB-user %d out of state", id)
		}
		w.keep(t, id, user, p.warnings...)
	}
}

// drawOffer gives import_keys as people fill it in.
func (w *world) drawOffer(t *rapid.T, user sandbox.Account) attributes {
	switch rapid.SampledFrom([]string{"plain", "sealed", "another's", "none"}).Draw(t, "key offered") {
	case "none":
		return nil
	case "another's":
		user.Key = w.stranger.Key
	case "sealed":
		reader, err := age.EncryptReader(strings.NewReader(user.Key), w.holders[0].Recipient())
		w.reader.must(err)
		file, err := io.ReadAll(reader)
		w.reader.must(err)
		user.Key = "age:" + base64.StdEncoding.EncodeToString(file)
	}
	return attributes{"import_keys": offer(user.ID, user.Key)}
}

func (w *world) importOne(t *rapid.T) {
	outside := w.netts.CreateOutside()
	w.netts.Fund(outside.ID, drawAmount(t))
	if p, err := w.run(t, w.drawOffer(t, outside)); err == nil {
		if user, err := p.importID(outside.ID); err == nil {
			w.allow(outside.ID, allowance{protected: true})
			w.keep(t, outside.ID, user)
		}
	}
	if w.state[outside.ID] == nil || oneIn(t, 3, "no apply follows") {
		return
	}
	block := change{prior: w.state[outside.ID], config: allowance{}.config(nil)}
	w.planAndApply(t, []change{block}, func() {}, func(_ int, user *object, warnings []string) {
		w.allow(outside.ID, allowance{})
		w.keep(t, outside.ID, user, warnings...)
	})
}

func (w *world) allow(id int64, a allowance) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.allowed[id] = a
}

// adopt has Netts support replace a key. It spares a SUB-user whose DELETE may have been lost,
// because a refused key then finishes that delete, as the guide to destroying warns.
func (w *world) adopt(t *rapid.T) {
	ids := w.pick(t)
	if w.doomed[ids[0]] {
		t.Skip("a delete may be unfinished")
	}
	if key, lives := w.netts.ReplaceKey(ids[0]); lives {
		w.refreshWith(t, w.drawOffer(t, sandbox.Account{ID: ids[0], Key: key}), ids)
	}
}
