package provider

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

// keysFit checks that state has each SUB-user's key for the holder, or in plain text for none.
func (w *workspace) keysFit(holders ...holder) {
	w.tb.Helper()
	keys := map[int64]string{}
	for _, user := range w.SubUsers() {
		keys[user.ID] = user.Key
	}
	for _, user := range w.instances(subuserType) {
		stored, want := *user.Attributes.APIKey, keys[user.Attributes.UserID]
		equal(w.tb, "recipients in state", len(user.Attributes.SealKeyTo), len(holders))
		equal(w.tb, "the key is plain", stored == want, len(holders) == 0)
		for _, h := range holders {
			contains(w.tb, fmt.Sprint(user.Attributes.SealKeyTo), h.recipient)
			equal(w.tb, "the key inside", h.open(stored), want)
		}
	}
}

func TestApplyThatLacksASettingChangesNoRecipients(t *testing.T) {
	type change struct{ wasSealed, isSealed bool }
	each(t, map[string]change{
		"rotate": {true, true}, "seal": {false, true}, "unseal": {true, false},
	}, func(t *testing.T, c change) {
		old, next := newHolder(t), newHolder(t)
		var from, to []holder
		if c.wasSealed {
			from = []holder{old}
		}
		if c.isSealed {
			to = []holder{next}
		}
		w := newWorkspace(t, "", blockA("count = 4\n"+sealedTo(from...))).with(identities(old, next))
		w.ok("apply")
		w.write("", blockA("count = 4\n"+sealedTo(to...)))
		for variable, summary := range map[string]string{
			"NETTS_API_KEY=": "Missing api_key", "NETTS_REAL_IP=": "Missing real_ip", "NETTS_KEY_IDENTITY=": "",
		} {
			w.ok("plan", "-out=saved")
			w.forgetRequests()
			out := w.with(variable).fails("apply", "saved")
			equal(t, "errors without "+variable, strings.Count(out, "Error: "+summary), 4)
			equal(t, "requests", w.count(""), 0)
			w.keysFit(from...)
		}
		w.ok("apply")
		w.keysFit(to...)
		w.emptyPlan()
	})
}

// The CLIs plan again just before they apply, which would hide Update's own decision.
func TestUpdateGoesByTheRecipientsAlone(t *testing.T) {
	t.Parallel()
	ci, netts := newHolder(t), newNetts(t, sandbox.Options{})
	p := newProtocol(t, netts, attributes{"key_identity": textValue(ci.identity)})
	user, err := p.change(nil, attributes{})
	must(t, err)
	planned, err := p.plan(user, attributes{"seal_key_to": textSet(ci.recipient)})
	must(t, err)
	withOldKey := p.decode(planned.PlannedState)
	withOldKey["api_key"] = textValue(p.text(user, "api_key"))
	planned.PlannedState = p.encode(p.schema, withOldKey)
	user, err = p.apply(planned)
	must(t, err)
	equal(t, "the key inside", ci.open(p.text(user, "api_key")), netts.SubUsers()[0].Key)
}

const unsealing = "Warning: Sealed key gives way to a plain one: "

func TestForgottenRecipientsWarnOfEachKey(t *testing.T) {
	t.Parallel()
	const n = 12 // more than other warnings name
	ci := newHolder(t)
	w := newWorkspace(t, "", blockA(fmt.Sprintf("count = %d\n seal_key_to = var.recipients", n))+`
		variable "recipients" {
		  type    = set(string)
		  default = []
		}`).with(identities(ci))
	sealing := w.with(fmt.Sprintf("TF_VAR_recipients=[%q]", ci.recipient))
	lacks(t, sealing.ok("apply"), "Warning")
	for _, out := range []string{w.ok("plan", "-out=saved"), w.ok("apply", "saved")} {
		for id := firstID; id < firstID+n; id++ {
			equal(t, "warnings", strings.Count(out, fmt.Sprint(unsealing, id)), 1)
		}
	}
	w.keysFit()
	lacks(t, sealing.ok("apply"), "Warning")
	w.keysFit(ci)
}

func TestRecipientsThatTurnOutEmptyWarnAtApply(t *testing.T) {
	t.Parallel()
	w := sealedWorkspace(t, "", newHolder(t))
	w.write("", blockA("seal_key_to = terraform_data.late.output")+`resource "terraform_data" "late" { input = [] }`)
	lacks(t, w.ok("plan", "-out=saved"), "Warning")
	contains(t, w.ok("apply", "saved"), unsealing+firstIDText)
	w.keysFit()
}

func TestPartlyKnownRecipientsWaitForTheApply(t *testing.T) {
	t.Parallel()
	ci, offline := newHolder(t), newHolder(t)
	w := applied(t, "", fleet(1)).with(identities(ci))
	w.write("", blockA(fmt.Sprintf("count = 2\n seal_key_to = [%q, terraform_data.late.output]", offline.recipient))+
		fmt.Sprintf(`resource "terraform_data" "late" { input = %q }`, ci.recipient))
	contains(t, w.ok("apply"), "2 added, 1 changed")
	w.keysFit(ci, offline)
}

func TestPlainKeyThatReplacesASealedOneWarns(t *testing.T) {
	t.Parallel()
	ci := newHolder(t)
	w := newWorkspace(t, "", "").with(identities(ci))
	w.write(importKeys(sandbox.Account{ID: firstID, Key: ci.seal(w.createOutside().Key)}), blockA(""))
	w.ok("import", addressA, firstIDText)
	key, _ := w.ReplaceKey(firstID)
	w.write(importKeys(sandbox.Account{ID: firstID, Key: ci.seal(key)}), blockA(""))
	lacks(t, w.ok("plan"), unsealing)
	w.write(importKeys(w.SubUsers()...), blockA(""))
	contains(t, w.ok("plan"), unsealing+firstIDText)
	contains(t, w.ok("apply"), unsealing+firstIDText)
	w.keysFit()
}
