package provider

import (
	"errors"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/subuser"
)

// These are the remedies for a delete that the guard has refused. None offers force_destroy: under
// for_each, that would take the guard off every other SUB-user too.

const ifRenamed = " If you only meant to rename it, add a moved block."

var (
	protectedRefusal = message{
		summary: "SUB-user is protected from deletion",
		text: "To delete it, keep or restore its block, set deletion_protection = false, and apply that " +
			"change first." + ifRenamed + ifTainted,
	}
	protectedImportRefusal = message{
		summary: protectedRefusal.summary,
		text: "To delete it, first apply its block with deletion_protection = false. That has no effect " +
			"while ignore_changes covers this argument." + ifRenamed + ifTainted,
	}
	protectionAddedRefusal = message{
		summary: protectedRefusal.summary,
		text: "To keep it, apply without -replace, which stores the protection. To replace it, set " +
			"deletion_protection = false for that run.",
	}
	keptElsewhereRefusal = message{
		summary: "SUB-user would be deleted while another resource manages it",
		text: "Undo the import: remove the import block, or terraform state rm the resource that you " +
			"imported to. Keep the older resource, which may have the only copy of the key. Then rename " +
			"it with a moved block.",
	}
)

// explainFunded says to wait for the TRX, because Netts debits a withdrawal when it accepts it, and
// the order can still fail minutes later.
func explainFunded(balance decimal.Decimal) message {
	m := message{
		summary: "SUB-user still holds a balance",
		text: "Withdraw the balance with its key, and run again once the TRX has arrived." + ifRenamed +
			ifTainted + " To lose the balance instead, set NETTS_FORCE_DESTROY_IDS={id}, or first " +
			"apply a higher max_forfeit_trx." + keyCommand,
	}
	if !canBeWithdrawn(balance) {
		m.text = "Less than 3 TRX cannot be withdrawn." + ifRenamed + ifTainted +
			" To lose the balance, set NETTS_FORCE_DESTROY_IDS={id}, or first apply its block with " +
			"max_forfeit_trx = " + balance.String() + "."
	}
	return m
}

// explainUnreadBalance gives the remedy for why the balance is unknown first, and force last.
func explainUnreadBalance(why error) message {
	const lastResort = " NETTS_FORCE_DESTROY_IDS={id} deletes it anyway, and loses any balance."
	m := message{summary: "SUB-user's balance cannot be checked"}
	_, unopened := errors.AsType[subuser.UnopenedError](why)
	switch {
	case unopened: // never grounds for a delete
		return explain(why)
	case mayBeBlocked(why):
		m.text = "Check whether a firewall or gateway blocks the request. Otherwise add real_ip to the " +
			"key's whitelist, or put the current key in import_keys." + ifRenamed + lastResort
	case netts.FailureOf(why).Kind == netts.KeyRefused:
		m.text = "If it was deleted elsewhere, save its key and run terraform state rm, which forgets " +
			"that instance's keys. Otherwise fix its whitelist, or put its new key in import_keys." +
			ifTainted + lastResort + keyCommand
	case errors.Is(why, subuser.ErrNoKey):
		m.text = "If you have the key, add it to the provider's import_keys. If you imported the wrong " +
			"ID, terraform state rm it, which deletes nothing at Netts." + ifTainted + lastResort
	case errors.Is(why, subuser.ErrNoBalance):
		m.text = nettsCauses[netts.Unreadable].text + lastResort
	default:
		m.text = explain(why).text + lastResort
	}
	return m
}

// explainMayLive offers no force, since none is needed for a SUB-user that a new plan keeps.
func explainMayLive(refusal subuser.MayLiveError) message {
	if refusal.Balance == nil {
		return message{
			summary: explainUnreadBalance(refusal.Cause).summary,
			text:    "Plan again, with a refresh, to learn what has happened to this SUB-user{held}.",
		}
	}
	return message{
		summary: "SUB-user still exists",
		text: "Plan again, with a refresh. But if create_before_destroy has already created its " +
			"replacement, the next apply deletes this SUB-user, and loses any balance that its " +
			`arguments allow. To keep it, first follow the guide "Rare cases".`,
	}
}
