package provider

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// The two documents below are schema version 0 as users hold it. Never edit them: add the next
// version beside them.
const (
	stateV0 = `{"api_key":"not-a-real-key","deletion_protection":true,"deposit_address":"TAddress","email":"a@example.com",` +
		`"force_destroy":false,"google_id":"SUB1","id":"9007199254740993","max_forfeit_trx":2.999999,` +
		`"parent_user_id":7,"referral_code":"CODE","user_id":9007199254740993}`
	recordV0 = `{"user_id":9007199254740993,"accepted_on":"https://netts.io/apiv2 from 192.0.2.1","forfeit_trx":"2.5",` +
		`"refreshed":true,"delete_sent_on":"https://netts.io/apiv2 from 192.0.2.1","delete_sent_at":"2026-01-01T00:00:00Z"}`
)

func TestReleasedStateOpensWhole(t *testing.T) {
	t.Parallel()
	p := newProtocol(t, NewNetts(t, sandbox.Options{}), nil)
	upgraded, err := p.server.UpgradeResourceState(t.Context(), &tfprotov6.UpgradeResourceStateRequest{
		TypeName: SubUserType, Version: 0, RawState: &tfprotov6.RawState{JSON: []byte(stateV0)},
	})
	Must(t, err)
	Must(t, p.outcome(upgraded.Diagnostics))
	state := p.decode(upgraded.UpgradedState)
	for name, value := range state {
		Equal(t, name+" is null", value.IsNull(), name == "key_status" || name == "seal_key_to")
	}
	Equal(t, "api_key", state["api_key"].Equal(textValue("not-a-real-key")), true)

	// A plan loads the record and saves it again. One under the old name is the later of two, since
	// each save removes it.
	private, err := json.Marshal(map[string][]byte{"subuser": []byte(recordV0), "record": []byte(`{"user_id":1}`)})
	Must(t, err)
	planned, err := p.plan(&object{state: upgraded.UpgradedState, private: private}, attributes{})
	Must(t, err)
	Equal(t, "private state", fmt.Sprintf("%s", privateKeys(t, planned.PlannedPrivate)), "map[record:"+withoutRefreshed(recordV0)+"]")
}

func TestRouteIsWrittenAsReleased(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	Equal(t, "record", onlyRecord(t, w),
		fmt.Sprintf(`{"user_id":9000000000001,"accepted_on":"%s/apiv2 from 192.0.2.1","forfeit_trx":"0"}`, w.URL))
}

func TestUnreadableRecordLeavesTheGuardInPlace(t *testing.T) {
	t.Parallel()
	netts := NewNetts(t, sandbox.Options{})
	p := newProtocol(t, netts, nil)
	user, err := p.change(nil, attributes{})
	Must(t, err)
	user.private, err = json.Marshal(map[string][]byte{"subuser": []byte(`{"refreshed":true,"forfeit_trx":"0","user_id":"?"}`)})
	Must(t, err)
	netts.Fund(FirstID, "1")
	_, err = p.plan(user, nil)
	Contains(t, fmt.Sprint(err), "holds 1 TRX")
}
