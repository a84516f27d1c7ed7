package provider

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// keysFit checks that state has each SUB-user's key for the holder, or in plain text for none.
func keysFit(w *Workspace, holders ...Holder) {
	w.TB.Helper()
	keys := map[int64]string{}
	for _, user := range w.SubUsers() {
		keys[user.ID] = user.Key
	}
	for _, user := range w.Instances(SubUserType) {
		stored, want := *user.Attributes.APIKey, keys[user.Attributes.UserID]
		Equal(w.TB, "recipients in state", len(user.Attributes.SealKeyTo), len(holders))
		Equal(w.TB, "the key is plain", stored == want, len(holders) == 0)
		for _, h := range holders {
			Contains(w.TB, fmt.Sprint(user.Attributes.SealKeyTo), h.Recipient)
			Equal(w.TB, "the key inside", h.Open(stored), want)
		}
	}
}

func TestApplyThatLacksASettingChangesNoRecipients(t *testing.T) {
	type change struct{ wasSealed, isSealed bool }
	Each(t, map[string]change{
		"rotate": {true, true}, "seal": {false, true}, "unseal": {true, false},
	}, func(t *testing.T, c change) {
		old, next := NewHolder(t), NewHolder(t)
		var from, to []Holder
		if c.wasSealed {
			from = []Holder{old}
		}
		if c.isSealed {
			to = []Holder{next}
		}
		w := NewWorkspace(t, "", BlockA("count = 4\n"+SealedTo(from...))).With(Identities(old, next))
		w.OK("apply")
		w.Write("", BlockA("count = 4\n"+SealedTo(to...)))
		for variable, summary := range map[string]string{
			"NETTS_API_KEY=": "Missing api_key", "NETTS_REAL_IP=": "Missing real_ip", "NETTS_KEY_IDENTITY=": "",
		} {
			w.OK("plan", "-out=saved")
			w.ForgetRequests()
			out := w.With(variable).Fails("apply", "saved")
			Equal(t, "errors without "+variable, strings.Count(out, "Error: "+summary), 4)
			Equal(t, "requests", w.Count(""), 0)
			keysFit(w, from...)
		}
		w.OK("apply")
		keysFit(w, to...)
		w.EmptyPlan()
	})
}

// The CLIs plan again just before they apply, which would hide Update's own decision.
func TestUpdateGoesByTheRecipientsAlone(t *testing.T) {
	t.Parallel()
	ci, netts := NewHolder(t), NewNetts(t, sandbox.Options{})
	p := newProtocol(t, netts, attributes{"key_identity": textValue(ci.Identity)})
	user, err := p.change(nil, attributes{})
	Must(t, err)
	planned, err := p.plan(user, attributes{"seal_key_to": textSet(ci.Recipient)})
	Must(t, err)
	withOldKey := p.decode(planned.PlannedState)
	withOldKey["api_key"] = textValue(p.text(user, "api_key"))
	planned.PlannedState = p.encode(p.schema, withOldKey)
	user, err = p.apply(planned)
	Must(t, err)
	Equal(t, "the key inside", ci.Open(p.text(user, "api_key")), netts.SubUsers()[0].Key)
}

const unsealing = "Warning: Sealed key gives way to a plain one: "

func TestForgottenRecipientsWarnOfEachKey(t *testing.T) {
	t.Parallel()
	const n = 12 // more than other warnings name
	ci := NewHolder(t)
	w := NewWorkspace(t, "", BlockA(fmt.Sprintf("count = %d\n seal_key_to = var.recipients", n))+`
		variable "recipients" {
		  type    = set(string)
		  default = []
		}`).With(Identities(ci))
	sealing := w.With(fmt.Sprintf("TF_VAR_recipients=[%q]", ci.Recipient))
	Lacks(t, sealing.OK("apply"), "Warning")
	for _, out := range []string{w.OK("plan", "-out=saved"), w.OK("apply", "saved")} {
		for id := FirstID; id < FirstID+n; id++ {
			Equal(t, "warnings", strings.Count(out, fmt.Sprint(unsealing, id)), 1)
		}
	}
	keysFit(w)
	Lacks(t, sealing.OK("apply"), "Warning")
	keysFit(w, ci)
}

func TestRecipientsThatTurnOutEmptyWarnAtApply(t *testing.T) {
	t.Parallel()
	w := sealedWorkspace(t, "", NewHolder(t))
	w.Write("", BlockA("seal_key_to = terraform_data.late.output")+`resource "terraform_data" "late" { input = [] }`)
	Lacks(t, w.OK("plan", "-out=saved"), "Warning")
	Contains(t, w.OK("apply", "saved"), unsealing+FirstIDText)
	keysFit(w)
}

func TestPartlyKnownRecipientsWaitForTheApply(t *testing.T) {
	t.Parallel()
	ci, offline := NewHolder(t), NewHolder(t)
	w := Applied(t, "", Fleet(1)).With(Identities(ci))
	w.Write("", BlockA(fmt.Sprintf("count = 2\n seal_key_to = [%q, terraform_data.late.output]", offline.Recipient))+
		fmt.Sprintf(`resource "terraform_data" "late" { input = %q }`, ci.Recipient))
	Contains(t, w.OK("apply"), "2 added, 1 changed")
	keysFit(w, ci, offline)
}

func TestPlainKeyThatReplacesASealedOneWarns(t *testing.T) {
	t.Parallel()
	ci := NewHolder(t)
	w := NewWorkspace(t, "", "").With(Identities(ci))
	w.Write(ImportKeys(sandbox.Account{ID: FirstID, Key: ci.Seal(w.CreateOutside().Key)}), BlockA(""))
	w.OK("import", AddressA, FirstIDText)
	key, _ := w.ReplaceKey(FirstID)
	w.Write(ImportKeys(sandbox.Account{ID: FirstID, Key: ci.Seal(key)}), BlockA(""))
	Lacks(t, w.OK("plan"), unsealing)
	w.Write(ImportKeys(w.SubUsers()...), BlockA(""))
	Contains(t, w.OK("plan"), unsealing+FirstIDText)
	Contains(t, w.OK("apply"), unsealing+FirstIDText)
	keysFit(w)
}
