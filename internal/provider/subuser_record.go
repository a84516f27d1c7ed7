package provider

import (
	"context"
	"encoding/json"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/shopspring/decimal"
)

const (
	// A release that knows no sealing takes a sealed key for a dead one, and would drop or delete
	// its SUB-user on the word of a record. It looks only under oldRecordKey, so nothing is left there.
	recordKey, oldRecordKey = "record", "subuser"
	// unfinishedDeleteLasts is how long a passed guard vouches for a SUB-user whose key has died.
	unfinishedDeleteLasts = 24 * time.Hour
)

// record is a SUB-user's private state. It holds no secret, and its zero value allows nothing.
//
// It keeps neither the time of a refresh nor a balance above the limit, because Terraform takes
// any change here for a change of state: each apply would rewrite it.
type record struct {
	UserID int64 `json:"user_id"`
	// AcceptedOn is the route on which Netts last accepted the key.
	AcceptedOn string `json:"accepted_on,omitzero"`
	// Forfeit is the balance at that time, if it was readable and within the limit.
	Forfeit *decimal.Decimal `json:"forfeit_trx,omitempty"`
	// Refreshed is true if those two come from the latest refresh.
	Refreshed bool `json:"refreshed,omitzero"`
	// DeleteSentOn and DeleteSentAt describe a DELETE that passed the guard, and whose outcome is unknown.
	DeleteSentOn string    `json:"delete_sent_on,omitzero"`
	DeleteSentAt time.Time `json:"delete_sent_at,omitzero"`
}

// accepted starts the record afresh: the SUB-user is alive, so no earlier DELETE took effect.
func (r *record) accepted(user *subuserModel, route string, balance *decimal.Decimal) {
	*r = record{UserID: user.id(), AcceptedOn: route}
	if within(balance, decimalOf(user.MaxForfeitTRX)) {
		r.Forfeit = balance
	}
}

// lostDelete keeps the time of the first loss, so that repeats do not prolong it.
func (r *record) lostDelete(route string, now time.Time) {
	if !r.deleteUnfinished(route, now) {
		r.DeleteSentOn, r.DeleteSentAt = route, now.UTC()
	}
}

// deleteUnfinished also counts a time that lies ahead, since the next run may be on a machine with another clock.
func (r *record) deleteUnfinished(route string, now time.Time) bool {
	return r.DeleteSentOn == route && now.Sub(r.DeleteSentAt).Abs() < unfinishedDeleteLasts
}

// privateState is the framework's, whose type is not exported.
type privateState interface {
	GetKey(ctx context.Context, key string) ([]byte, diag.Diagnostics)
	SetKey(ctx context.Context, key string, value []byte) diag.Diagnostics
}

// loadRecord gives the zero record for one that is absent or unreadable, rather than lock the user out of their state.
func loadRecord(ctx context.Context, private privateState) record {
	data, _ := private.GetKey(ctx, oldRecordKey) // if it is there, an older release wrote last
	if len(data) == 0 {
		data, _ = private.GetKey(ctx, recordKey)
	}
	var loaded record
	if json.Unmarshal(data, &loaded) != nil {
		return record{}
	}
	return loaded
}

func (r *record) save(ctx context.Context, private privateState) diag.Diagnostics {
	data, err := json.Marshal(r)
	if err != nil {
		return diag.Diagnostics{diag.NewWarningDiagnostic("Private state was not saved", err.Error())}
	}
	return append(private.SetKey(ctx, oldRecordKey, nil), private.SetKey(ctx, recordKey, data)...)
}
