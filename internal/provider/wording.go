package provider

import (
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
)

// The files wording_*.go have every summary and every remedy, and this one has what they share.
//
// A message stands alone, since a CI log may show only the last: its fact and its likeliest remedy,
// in about 60 words besides Netts' own. Rarer causes go to a guide, which it names. Advice reaches
// only the SUB-user in question, and if it can cost a key or money, the same sentence says so.

// message is the words of one diagnostic.
type message struct {
	summary string
	// text may have these placeholders: {id}, {sum}, {cause}, {old} and {new} for those facts,
	// {held} for a clause that names a positive sum, and {remedy} for the text that explain gives
	// for the cause.
	text string
}

const (
	// keyCommand ends each message that says to save or use a key. Terraform does not wrap an
	// indented line.
	keyCommand = "\n\nIts key:\n  terraform state pull | terraform-provider-netts key {id}"
	earlierKey = "If it still exists, take its key from an earlier version of state:\n  " +
		"terraform-provider-netts key {id} EARLIER.tfstate"
	// ifTainted ends the advice that does not work for such an object, or does harm.
	ifTainted = ` If it is tainted or deposed, first read the guide "Rare cases".`

	mayBeForeign = ". This may not be Netts' answer"
	whichHeld    = ", which held %s TRX"
)

// canBeWithdrawn goes by the least sum that Netts documents for a withdrawal.
func canBeWithdrawn(trx decimal.Decimal) bool { return trx.GreaterThanOrEqual(decimal.NewFromInt(3)) }

// mayBeBlocked is true of a refused key that may never have reached Netts.
func mayBeBlocked(cause error) bool {
	failure := netts.FailureOf(cause)
	return failure.Kind == netts.KeyRefused && failure.MayBeForeign()
}
