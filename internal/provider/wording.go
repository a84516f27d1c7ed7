package provider

import (
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
)

// The files wording_errors.go and wording_warnings.go have every summary and every remedy, and this
// one has the phrases that they share.
//
// A message stands alone, since a CI log may show only the last: its fact and its likeliest remedy,
// in about 60 words besides Netts' own. Rarer causes go to the troubleshooting guide. Advice that
// can cost a key or money says so in the same sentence.

// message is the words of one diagnostic.
type message struct {
	summary string
	// text may have these placeholders: {id}, {sum}, {cause}, {old} and {new} for those facts,
	// {held} for a clause that names a positive sum, and {remedy} for the text that explain gives
	// for the cause.
	text string
}

const (
	strands = "which strands whatever it holds"
	// forgetsAll is the price of terraform state rm, which takes an address and not an object.
	forgetsAll = "which forgets every key of that instance, deposed ones too"
	forget     = "save its key and run terraform state rm, " + forgetsAll
	// keyCommand ends each message that says to save or use a key. Terraform does not wrap an
	// indented line.
	keyCommand = "\n\nIts key:\n  terraform state pull | terraform-provider-netts key {id}"
	earlierKey = "If it still exists, take its key from an earlier version of state:\n  " +
		"terraform-provider-netts key {id} EARLIER.tfstate"
	// onceArrived follows all advice to withdraw. Netts debits a withdrawal when it accepts it, and
	// the order can still fail minutes later.
	onceArrived = "once the TRX has arrived"
	tooSmall    = "Less than 3 TRX cannot be withdrawn."
	forceByID   = settings.ForceDestroyVariable + "={id}"
	// ifRenamed starts each refusal of the guard: a rename is the commonest cause of a delete that
	// nobody meant.
	ifRenamed = "For a rename, add a moved block. "
	ifTainted = " If it is tainted or deposed, " + forceByID + " strands whatever it holds."
	deadKey   = "Its whitelist lacks this address, its key was replaced, or it was deleted: nothing " +
		"tells which. Add real_ip to that whitelist, or its current key to import_keys."
	// blockedKey takes the place of deadKey after a refusal that is not in Netts' own words.
	blockedKey = "Check any firewall or gateway, add real_ip to the key's whitelist, or put the " +
		"current key in import_keys."
	// ifDeleted has its condition because the key that it saves is of no use once it is replaced.
	ifDeleted = " If deleted, " + forget + ". The last resort, force_destroy, strands whatever it holds." +
		keyCommand
	unread       = "Could not read SUB-user {id}: {cause}.\n\n"
	seemsDeleted = "Netts twice refused the key of SUB-user {id}{held}. "
	mayLive      = "If it may still exist, do not apply, or save its key first. If the key works by " +
		"then, the apply fails and keeps it." + keyCommand
	willStrand = "SUB-user {id} holds {sum} TRX, and its max_forfeit_trx or force_destroy lets " +
		"Netts strand that.\n\n"
	unguarded = settings.ForceDestroyVariable + " names SUB-user {id}. If this run deletes or " +
		"replaces it, Netts strands whatever it holds."
	skipRefresh  = " To go on, pass -refresh=false."
	giveAnyOne   = "Give the provider one of its identities, in NETTS_KEY_IDENTITY or key_identity."
	mayBeForeign = ". This may not be Netts' answer"
	orAGateway   = ", or a gateway does"
	whichHeld    = ", which held %s TRX"
)

// canBeWithdrawn goes by the least sum that Netts documents for a withdrawal.
func canBeWithdrawn(trx decimal.Decimal) bool { return trx.GreaterThanOrEqual(decimal.NewFromInt(3)) }

// mayBeBlocked is true of a refused key that may never have reached Netts.
func mayBeBlocked(cause error) bool {
	failure := netts.FailureOf(cause)
	return failure.Kind == netts.KeyRefused && failure.MayBeForeign()
}
