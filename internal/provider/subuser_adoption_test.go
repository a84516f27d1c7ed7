package provider

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests are of a key in import_keys that takes the place of a stored one.

func TestAdoptionWarnsOfStaleCopies(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.ReplaceKey(FirstID)
	w.Write(ImportKeys(w.SubUsers()...), BlockA(""))
	Contains(t, w.OK("apply"), "Warning: Key in import_keys was adopted: "+FirstIDText, "secret store")
	w.Tracks(1)
	Lacks(t, w.EmptyPlan(), "Warning")
}

// Many runners apply only a plan with changes, and the user then removes the entry.
func TestAdoptedKeyIsAChange(t *testing.T) {
	type situation struct{ keyless, sealed bool }
	Each(t, map[string]situation{
		"a replaced key":        {},
		"a sealed one":          {sealed: true},
		"one after its import":  {keyless: true},
		"the same, when sealed": {keyless: true, sealed: true},
	}, func(t *testing.T, c situation) {
		ci := NewHolder(t)
		config := BlockA("")
		if c.sealed {
			config = BlockA(SealedTo(ci))
		}
		w := NewWorkspace(t, "", config).With(Identities(ci))
		if c.keyless {
			w.OK("import", AddressA, fmt.Sprint(w.CreateOutside().ID))
		}
		w.OK("apply")
		key, _ := w.ReplaceKey(FirstID)
		w.Write(ImportKeys(w.SubUsers()...), config)

		w.ForgetRequests()
		plan := w.Fails("plan", "-detailed-exitcode", "-out=saved")
		Contains(t, plan, "0 to add, 1 to change, 0 to destroy")
		Lacks(t, plan, "key_status")
		Equal(t, "requests with the new key", w.CountWithKey(key), 1)

		w.ForgetRequests()
		w.OK("apply", "saved")
		Equal(t, "requests of the apply", w.Count(""), 0)
		Lacks(t, w.EmptyPlan(), "Warning")
		w.Write("", config)
		Lacks(t, w.EmptyPlan(), "Warning")
		Equal(t, "the key in state", w.Shell("terraform state pull | terraform-provider-netts key "+FirstIDText), key+"\n")
		Equal(t, "it is sealed", strings.HasPrefix(w.StoredKey(), "age:"), c.sealed)
	})
}

func TestAdoptionChangesNoOtherSubUserAndNoLaterPlan(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", Fleet(3))
	w.ReplaceKey(FirstID)
	w.Write(ImportKeys(w.SubUsers()...), Fleet(3))
	Contains(t, w.OK("plan"), "0 to add, 1 to change, 0 to destroy")
	w.OK("apply", "-refresh-only")
	w.Tracks(3)
	w.EmptyPlan()
	w.OK("plan", "-refresh=false", "-detailed-exitcode")
}

func TestAdoptionIsOneChangeInAProcessOfSeveralPlans(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	const next = "the-next-key"
	p := newProtocol(t, w.FakeNetts, attributes{"import_keys": offer(FirstID, next)})
	user, err := p.change(nil, attributes{})
	Must(t, err)
	w.ReplaceKey(FirstID)
	w.On(Get, WithKey(next, Answer(200, `{"user_id":`+FirstIDText+`}`)))

	for _, wantChange := range []bool{true, false} {
		user, err = p.refresh(user)
		Must(t, err)
		planned, err := p.plan(user, attributes{})
		Must(t, err)
		Equal(t, "the key is planned to change", !p.decode(planned.PlannedState)["api_key"].IsKnown(), wantChange)
	}
}

// The key is not known in the plan that adopts it, so a provider block that takes it has to wait.
func TestAdviceOnAnAdoptedKeyThatAProviderBlockTakes(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.ReplaceKey(FirstID)
	w.Write(ImportKeys(w.SubUsers()...), BlockA("")+childProvider+`data "netts_userinfo" "child" { provider = netts.child }`)
	Contains(t, w.Fails("plan"), "created or changed. Apply that resource first, with -target")
	w.OK("apply", "-target="+AddressA)
	w.OK("apply")
	w.Tracks(1)
}
