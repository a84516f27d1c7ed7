package provider

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

const addressChanged = "Warning: SUB-user's deposit address has changed"

func TestRotatedAddressWarnsUntilItIsSaved(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	for range 2 {
		old := w.Only().Attributes.DepositAddress
		rotated := strings.TrimSpace(w.Shell("terraform-provider-netts sandbox rotate-address " + FirstIDText))
		w.ForgetRequests()
		for _, command := range []string{"plan", "plan", "apply"} {
			Contains(t, w.OK(command), addressChanged+": "+FirstIDText, "from "+old+" to "+rotated, "Tell whoever pays")
		}
		Equal(t, "requests", w.Count(""), 3)
		Equal(t, "the address in state", w.Only().Attributes.DepositAddress, rotated)
		Lacks(t, w.EmptyPlan(), "Warning")
	}
}

// Each is about money, so none is folded into another.
func TestEveryRotatedAddressIsNamed(t *testing.T) {
	t.Parallel()
	const n = maxNamed + 2
	w := Applied(t, "", Fleet(n))
	for _, user := range w.SubUsers() {
		w.RotateAddress(user.ID)
	}
	out := w.OK("plan")
	for _, user := range w.SubUsers() {
		Contains(t, out, fmt.Sprint(addressChanged, ": ", user.ID), " to "+user.DepositAddress)
	}
}

func TestFirstAddressAndAnAnswerWithoutOneAreNoChange(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	user := w.CreateOutside()
	w.OK("import", AddressA, FirstIDText)
	Equal(t, "the address without a key", w.Only().Attributes.DepositAddress, "")
	w.Write(ImportKeys(user), BlockA(""))
	Lacks(t, w.OK("apply"), addressChanged)

	for _, info := range []string{`{}`, `{"deposit_address":""}`, `{"deposit_address":null}`} {
		w.On(Get, Answer(200, `{"user_id":9000000000001,"user_info":`+info+`}`))
		Lacks(t, w.OK("apply"), addressChanged)
		Equal(t, "the address", w.Only().Attributes.DepositAddress, user.DepositAddress)
	}
}

func TestOtherTextInStateGivesWayToAnAddressUnquoted(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	address := w.SubUsers()[0].DepositAddress
	w.WriteFile("terraform.tfstate", strings.Replace(string(w.StateFile()), address, `\u001b[2J`, 1))
	Lacks(t, w.OK("apply"), addressChanged, "\x1b")
	Equal(t, "the address", w.Only().Attributes.DepositAddress, address)
}
