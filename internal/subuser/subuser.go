// Package subuser has the rules of a SUB-user's life. Its key is shown once and its delete strands
// its balance, so no rule loses a key, and none strands money unless it is told to.
//
// A Run takes plain values, decides, calls Netts, and gives an Outcome of facts. It gives no advice
// and cannot see what has been said, so no wording can change a result.
package subuser

import (
	"cmp"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
)

// SubUser is what state holds of one. What is not known is zero.
type SubUser struct {
	ID             int64
	ParentID       int64
	GoogleID       string
	Email          string
	DepositAddress string
	ReferralCode   string
	// Key is plain, sealed or missing, and is sealed to SealKeyTo unless a warning has said
	// otherwise.
	Key       string
	KeyStatus KeyStatus

	// These are the resource's arguments.
	SealKeyTo    []string
	MaxForfeit   decimal.Decimal
	ForceDestroy bool
	Protected    bool

	Record Record
}

// KeyStatus is the last look at a key.
type KeyStatus string

// The values of key_status.
const (
	Accepted  KeyStatus = "accepted"
	Refused   KeyStatus = "refused"
	Missing   KeyStatus = "missing"
	Unchecked KeyStatus = "unchecked"
)

// takeInfo takes the answer for an accepted key. It never blanks a known value.
func (u *SubUser) takeInfo(info netts.UserInfo) {
	u.KeyStatus = Accepted
	u.Email = cmp.Or(info.Email, u.Email)
	u.DepositAddress = cmp.Or(info.DepositAddress, u.DepositAddress)
}
