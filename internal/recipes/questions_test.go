package recipes

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests put each question of compare.jq and review.jq to the jq on PATH, as the jobs do. They
// need no CLI.

// facts is the input of a question. A list that is nil has not been read.
type facts struct {
	State, Plan   json.RawMessage
	Portal, Store *string
	Fleet         string
}

// variables has each fact as lists.sh keeps it.
func (f facts) variables(t *testing.T) []string {
	t.Helper()
	portal, err := json.Marshal(f.Portal)
	Must(t, err)
	store, err := json.Marshal(f.Store)
	Must(t, err)
	return []string{
		"STATE=" + inFull(f.State), "PLAN=" + inFull(f.Plan), "PORTAL=" + inFull(portal), "STORE=" + inFull(store),
		"NETTS_FLEET=" + f.Fleet,
	}
}

// The tables write an address as T and one digit. padding makes up the rest of its 34 characters.
const padding = "--------------------------------"

func inFull(text []byte) string {
	return regexp.MustCompile(`T\d\b`).ReplaceAllString(string(text), "${0}"+padding)
}

// question has the lines that jq should print, or a part of its error.
type question struct {
	ask   string
	given facts
	want  []string
	err   string
}

func answerEach(t *testing.T, cases map[string]question) {
	t.Helper()
	Each(t, cases, func(t *testing.T, q question) {
		const script = `here=../../examples/pipeline; . $here/lists.sh; state=$STATE plan=$PLAN portal=$PORTAL store=$STORE; ask "$@"`
		jq := exec.CommandContext(t.Context(), "sh", "-euc", script, "sh", q.ask)
		jq.Env = append(os.Environ(), q.given.variables(t)...)
		out, err := jq.CombinedOutput()
		if q.err != "" {
			Equal(t, "it fails", err != nil, true)
			Contains(t, string(out), q.err)
			return
		}
		Equal(t, "its error", err, nil)
		Equal(t, "the answer", strings.TrimSuffix(strings.ReplaceAll(string(out), padding, ""), "\n"), strings.Join(q.want, "\n"))
	})
}

func stateOf(resources ...string) json.RawMessage {
	return json.RawMessage(`{"resources": [` + strings.Join(resources, ",") + "]}")
}

func resourceOf(kind, name, instance string) string {
	return fmt.Sprintf(`{"mode": "managed", "type": %q, "name": %q, "instances": [{%s}]}`, kind, name, instance)
}

// customerOf is a customer in state, whose address is T and its ID.
func customerOf(name string, id int, published bool) string {
	trigger := "null"
	if published {
		trigger = fmt.Sprintf(`{"value": "T%d"}`, id)
	}
	start := fmt.Sprintf(`"index_key": %q, "attributes": `, name)
	return strings.Join([]string{
		resourceOf("netts_subuser", "customer", start+fmt.Sprintf(`{"id": "%d", "deposit_address": "T%[1]d"}`, id)),
		resourceOf("terraform_data", "stored", start+fmt.Sprintf(`{"triggers_replace": {"value": {"entry": "netts/%s/%d"}}}`, name, id)),
		resourceOf("terraform_data", "published", start+`{"triggers_replace": `+trigger+`}`),
	}, ",")
}

func TestQuestionsAboutState(t *testing.T) {
	const (
		withdraw = `-replace=terraform_data.withdrawal["shop"]`
		publish  = `-replace=terraform_data.published["shop"]`
		store    = `-replace=terraform_data.stored["shop"]`
		both     = "differences, repairs"
	)
	shop := customerOf("shop", 1, true)
	active, retired := stateOf(shop), stateOf(customerOf("shop", 1, false))
	failedStore := stateOf(strings.Replace(shop, `"stored", "instances": [{`, `"stored", "instances": [{"status": "tainted", `, 1))
	inModule := stateOf(strings.ReplaceAll(shop, `"mode"`, `"module": "module.a", "mode"`))
	empty := new("")

	answerEach(t, map[string]question{
		"all agree":     {ask: both, given: facts{State: active, Portal: new("T1 shop\r\n\r\n"), Store: new("netts/shop/1\r\nnetts/gone/2")}},
		"no list":       {ask: both, given: facts{State: active}},
		"no state":      {ask: "account, " + both, given: facts{Portal: empty, Store: empty}},
		"retired, gone": {ask: both, given: facts{State: retired, Portal: empty}},
		"both lack it": {ask: both, given: facts{State: active, Portal: empty, Store: empty}, want: []string{
			`The portal shows nothing for "shop", where state has published T1.`, "The store lacks netts/shop/1.", publish, store,
		}},
		"another's": {ask: both, given: facts{State: active, Portal: new("T2 shop")}, want: []string{
			`The portal shows T2 for "shop", whose own address is T1.`, publish,
		}},
		"another's beside its own": {ask: "repairs", given: facts{State: active, Portal: new("T1 shop\nT2 shop")}, want: []string{publish}},
		"retired, another's":       {ask: "repairs", given: facts{State: retired, Portal: new("T2 shop")}, want: []string{publish}},
		"retired, its own": {ask: both, given: facts{State: retired, Portal: new("T1 shop")}, want: []string{
			`The portal shows T1 for "shop", where state has published nothing.`, withdraw, publish,
		}},
		"no address":                {ask: "repairs", given: facts{State: active, Portal: new("None shop")}, want: []string{withdraw, publish}},
		"a word that starts with T": {ask: "repairs", given: facts{State: active, Portal: new("Throttled shop")}, want: []string{withdraw, publish}},
		"a stray": {ask: both + ", stray_commands", given: facts{State: active, Portal: new("T1 shop\nT2 it's")}, want: []string{
			`The portal shows T2 for "it's", a name that state lacks.`, `  sh portal.sh withdraw 'it'\''s'`,
		}},
		"escapes": {ask: "repairs", given: facts{State: stateOf(customerOf("${a}, %{b}", 1, true)), Portal: empty}, want: []string{
			`-replace=terraform_data.published["\u0024{a}\u002c \u0025{b}"]`,
		}},
		"a module": {ask: "repairs", given: facts{State: inModule, Portal: empty}, want: []string{`-replace=module.a.terraform_data.published["shop"]`}},

		"tabs in the portal":     {ask: both, given: facts{State: active, Portal: new("T1 shop\tT2 wallet")}, err: "has a tab"},
		"tabs in the store":      {ask: "leftovers", given: facts{State: active, Store: new("netts/shop/1\tnetts/gone/2")}, err: "has a tab"},
		"one word":               {ask: both, given: facts{State: active, Portal: new("T1")}, err: "is not ADDRESS CUSTOMER"},
		"one that starts with T": {ask: both, given: facts{State: active, Portal: new("Too many requests")}, err: "is not ADDRESS CUSTOMER"},
		"a tool's error":         {ask: both, given: facts{State: active, Portal: new("An error occurred")}, err: "is not ADDRESS CUSTOMER"},

		"another place":      {ask: "is_wrong_place", given: facts{State: active, Portal: new("T2 shop"), Store: new("netts/shop/2")}, want: []string{"true"}},
		"an emptied store":   {ask: "is_wrong_place", given: facts{State: active, Portal: new("T1 renamed"), Store: empty}, want: []string{"false"}},
		"an emptied portal":  {ask: "is_wrong_place", given: facts{State: active, Portal: empty, Store: new("netts/shop/1")}, want: []string{"false"}},
		"an unread portal":   {ask: "is_wrong_place", given: facts{State: active, Store: empty}, want: []string{"false"}},
		"nothing was stored": {ask: "is_wrong_place", given: facts{State: failedStore, Portal: empty, Store: empty}, want: []string{"false"}},

		"the account": {ask: "account", given: facts{State: stateOf(resourceOf("terraform_data", "account", `"attributes": {"input": {"value": 9000000000000}}`))}, want: []string{"9000000000000"}},
		"leftovers": {ask: "leftovers", given: facts{State: active, Store: new("netts/shop/1\r\nnetts/old/1-abc\r\nnetts/1/11\r\nnetts/")}, want: []string{
			"netts/1/11", "netts/",
		}},
	})
}

// changeOf is a SUB-user's change in a plan. Its ID is 0 if it has none yet.
func changeOf(name string, id int, actions, more string) string {
	before := "null"
	if id != 0 {
		before = fmt.Sprintf(`{"id": "%d", "deposit_address": "T%[1]d", "api_key": "key", "key_status": "accepted"}`, id)
	}
	return fmt.Sprintf(`{"address": %q, "type": "netts_subuser", "name": "customer", "index": %[1]q,
		"values": %s, "change": {"actions": [%s], "before": %[2]s %[4]s}}`, name, before, actions, more)
}

// planOf has each change that starts from an object in its prior state too.
func planOf(retireFirst string, changes ...string) json.RawMessage {
	var prior []string
	for _, change := range changes {
		if !strings.Contains(change, `"values": null`) {
			prior = append(prior, change)
		}
	}
	return fmt.Appendf(nil, `{"format_version": "1.2", "variables": {"retire_first": {"value": %s}},
		"resource_changes": [%s], "prior_state": {"values": {"root_module": {"resources": [%s]}}}}`,
		retireFirst, strings.Join(changes, ","), strings.Join(prior, ","))
}

// withVariable gives a plan one more.
func withVariable(plan json.RawMessage, name, value string) json.RawMessage {
	const start = `"variables": {`
	return bytes.Replace(plan, []byte(start), fmt.Appendf(nil, `%s%q: {"value": %s}, `, start, name, value), 1)
}

func TestQuestionsAboutAPlan(t *testing.T) {
	const cases = `refusals | select(startswith("  "))`
	const why = `misplaced | split(" ")[4]` // made "for" another environment, or "from" another state
	kept := changeOf("shop", 1, `"no-op"`, "")
	created := changeOf("shop", 0, `"create"`, "")
	replaced := changeOf("shop", 1, `"delete", "create"`, "")
	deleted := changeOf("shop", 1, `"delete"`, "")
	imported := changeOf("wallet", 1, `"update"`, `, "importing": {"id": "1"}`)
	keyless := strings.Replace(imported, `"api_key": "key"`, `"api_key": ""`, 2)
	stored := `{"type": "terraform_data", "name": "stored", "index": "wallet", "change": {"actions": ["create"]}}`
	refused := strings.ReplaceAll(kept, "accepted", "refused")
	withdrawal := `{"type": "terraform_data", "name": "withdrawal", "index": "shop", "change": {"before": {"triggers_replace": "T1"}, "after": {"triggers_replace": null}}}`
	withheld := strings.Replace(withdrawal, `"T1"`, "null", 1)
	renamed := strings.ReplaceAll(refused, "shop", "market")
	removed := strings.Replace(refused, "no-op", "delete", 1)
	refusedInPriorStateAlone := strings.Replace(deleted, "accepted", "refused", 1)
	rotatedAndDeleted := strings.ReplaceAll(deleted, "T1", "T2")
	rotatedInPriorStateAlone := strings.Replace(deleted, "T1", "T2", 1)
	deposedAndDeleted := strings.Replace(changeOf("shop", 2, `"delete"`, ""), `"values"`, `"deposed": "00000001", "values"`, 1)
	verified := func(name string, changes ...string) json.RawMessage {
		return withVariable(planOf("true", changes...), "verified_by_hand", `["`+name+`"]`)
	}
	deposed := strings.Replace(kept, `"values"`, `"deposed_key": "00000001", "values"`, 1)
	importing := func(ids string, changes ...string) json.RawMessage {
		return withVariable(planOf("true", changes...), "import_ids", ids)
	}
	madeIn := func(fleet string) json.RawMessage { return withVariable(planOf("true"), "netts_fleet", fleet) }
	own, other := new("T1 shop"), new("T2 shop")

	answerEach(t, map[string]question{
		"no change needs":      {ask: "needs", given: facts{Plan: planOf("true", kept)}, want: []string{"nothing"}},
		"a create needs":       {ask: "needs", given: facts{Plan: planOf("true", created)}, want: []string{"the arrivals"}},
		"a delete needs":       {ask: "needs", given: facts{Plan: planOf(`"1"`, deleted)}, want: []string{"the whole list"}},
		"a free delete needs":  {ask: "needs", given: facts{Plan: planOf(`"false"`, deleted)}, want: []string{"nothing"}},
		"a failed plan needs":  {ask: "needs", given: facts{Plan: []byte(`{"format_version": "1.2", "errored": true}`)}, want: []string{"a new plan"}},
		"no plan at all needs": {ask: "needs", err: "no plan"},

		"a create on a free name":    {ask: cases, given: facts{Plan: planOf("true", created), Portal: new("T2 wallet")}},
		"a create on a shown name":   {ask: cases, given: facts{Plan: planOf("true", created), Portal: other}, want: []string{`  "shop" at T2, in place of one not known yet`, "  sh portal.sh withdraw 'shop'"}},
		"a replacement of its own":   {ask: cases, given: facts{Plan: planOf("false", replaced), Portal: own}},
		"a replacement of another's": {ask: cases, given: facts{Plan: planOf("false", replaced), Portal: other}, want: []string{`  "shop" at T2, in place of T1`, "  sh portal.sh withdraw 'shop'"}},
		"an import of the shown":     {ask: cases, given: facts{Plan: planOf("true", imported, stored), Portal: new("T1 wallet")}},

		"a delete of the shown":     {ask: cases, given: facts{Plan: planOf("true", deleted), Portal: own}, want: []string{`  "shop" at T1`}},
		"a delete beside another's": {ask: cases, given: facts{Plan: planOf("true", deleted), Portal: other}},
		"a delete of the renamed":   {ask: cases, given: facts{Plan: planOf("true", deleted), Portal: new("T1 old")}, want: []string{`  "shop" at T1, shown as "old"`, "  sh portal.sh withdraw 'old'"}},

		"rotated, the old one shown": {ask: cases, given: facts{Plan: planOf("true", rotatedAndDeleted, withdrawal), Portal: own}, want: []string{`  "shop" at T1`}},
		"rotated, the new one shown": {ask: cases, given: facts{Plan: planOf("true", rotatedInPriorStateAlone, withdrawal), Portal: other}, want: []string{`  "shop" at T2`}},
		"not rotated, named once":    {ask: cases, given: facts{Plan: planOf("true", deleted, withdrawal), Portal: own}, want: []string{`  "shop" at T1`}},
		"deposed, its heir shown":    {ask: cases, given: facts{Plan: planOf("true", kept, deposedAndDeleted, withdrawal), Portal: own}},

		"an ID twice":              {ask: cases, given: facts{Plan: planOf("true", kept, imported)}, want: []string{`  "wallet" imports 1, which is also "shop"`}},
		"an ID twice, and shown":   {ask: cases, given: facts{Plan: planOf("true", kept, imported), Portal: own}, want: []string{`  "wallet" imports 1, which is also "shop"`}},
		"an ID that is only shown": {ask: cases, given: facts{Plan: planOf("true", imported), Portal: own}, want: []string{`  "wallet" imports 1, which is also "shop"`}},
		"no key, to be stored":     {ask: cases, given: facts{Plan: planOf("true", keyless, stored)}, want: []string{`  "wallet" imports 1`}},
		"no key, and not stored":   {ask: cases, given: facts{Plan: planOf("true", keyless)}},
		"a fresh import":           {ask: "is_stale", given: facts{Plan: planOf("true", imported)}, want: []string{"false"}},
		"a replacement, once more": {ask: "is_stale", given: facts{Plan: planOf("true", replaced), State: stateOf(customerOf("shop", 2, true))}, want: []string{"true"}},

		"a late import":             {ask: cases, given: facts{Plan: importing(`{"shop": 9000000000002}`, kept)}, want: []string{`  "shop" imports 9000000000002, and state has 1`}},
		"a late import, as text":    {ask: cases, given: facts{Plan: importing(`{"shop": "2"}`, kept)}, want: []string{`  "shop" imports 2, and state has 1`}},
		"an import that is done":    {ask: cases, given: facts{Plan: importing(`{"shop": 1}`, kept)}},
		"the same, as pasted":       {ask: cases, given: facts{Plan: importing(`{"shop": " 1\r\n"}`, kept)}},
		"an import that is to come": {ask: cases, given: facts{Plan: importing(`{"wallet": "1"}`, imported)}},
		"beside a deposed one":      {ask: cases, given: facts{Plan: importing(`{"shop": 2}`, changeOf("shop", 2, `"no-op"`, ""), deposed)}},

		"its own fleet":            {ask: why, given: facts{Plan: madeIn(`"staging"`), Fleet: "staging"}},
		"no fleet on either side":  {ask: why, given: facts{Plan: madeIn(`""`)}},
		"made by hand":             {ask: why, given: facts{Plan: madeIn("null"), Fleet: "staging"}},
		"made by a released copy":  {ask: why, given: facts{Plan: planOf("true"), Fleet: "staging"}},
		"another fleet":            {ask: why, given: facts{Plan: madeIn(`"production"`), Fleet: "staging"}, want: []string{"for"}},
		"made with no fleet":       {ask: why, given: facts{Plan: madeIn(`""`), Fleet: "staging"}, want: []string{"for"}},
		"no change, another state": {ask: why, given: facts{Plan: planOf("true", kept)}, want: []string{"from"}},

		"a refused key":            {ask: "dead_addresses", given: facts{Plan: planOf("true", refused, withdrawal), Portal: own}, want: []string{"T1 shop"}},
		"withheld already":         {ask: "dead_addresses", given: facts{Plan: planOf("true", refused, withheld)}, want: []string{"T1 shop"}},
		"refused and removed":      {ask: "dead_addresses", given: facts{Plan: planOf("true", removed, withdrawal)}, want: []string{"T1 shop"}},
		"the same, in 1.11.4":      {ask: "dead_addresses", given: facts{Plan: planOf("true", refusedInPriorStateAlone, withdrawal)}, want: []string{"T1 shop"}},
		"verified by hand":         {ask: "dead_addresses", given: facts{Plan: verified("shop", refused, withdrawal)}},
		"refused and renamed":      {ask: "dead_addresses", given: facts{Plan: planOf("true", renamed, withdrawal)}, want: []string{"T1 market", "T1 shop"}},
		"shown under another name": {ask: "dead_addresses", given: facts{Plan: planOf("true", refused), Portal: new("T1 old\nT2 wallet")}, want: []string{"T1 old", "T1 shop"}},
		"verified and renamed":     {ask: "dead_addresses", given: facts{Plan: verified("market", renamed, withdrawal)}},
		"no longer in state":       {ask: "dead_addresses", given: facts{Plan: planOf("true", created, withdrawal)}},
		"only retired":             {ask: "dead_addresses", given: facts{Plan: planOf("true", kept, withdrawal)}},
	})
}
