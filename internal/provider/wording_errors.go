package provider

import (
	"errors"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

// failures says what was tried, and where that leaves the user. The cause gives the summary and the
// remedy.
var failures = map[subuser.Step]string{
	subuser.Configuring: "{cause}. No request was sent.\n\n{remedy}",
	subuser.ConfirmingParent: "Could not confirm the provider's account: {cause}. The provider changed " +
		"nothing in this step.\n\n{remedy}",
	subuser.Updating: "Could not plan the update of SUB-user {id}: {cause}. State is unchanged.\n\n{remedy}",
	subuser.Creating: "Could not create a SUB-user: {cause}. No SUB-user was created.\n\n{remedy}",
	subuser.AwaitingCreate: "Could not learn the outcome of a create, so an empty SUB-user may " +
		"exist: {cause}.\n\n" +
		"Applying again is safe, and makes a new one. To clear the first away, get its ID from " +
		"Netts, check that no state has that ID, import it, and destroy it with force_destroy, which " +
		"strands whatever that ID holds.",
	subuser.ReceivingKey: "SUB-user {id} {cause}. It is saved in state, tainted.\n\n{remedy}",
	subuser.Reading:      "Could not read SUB-user {id}: {cause}. It stays in state.\n\n{remedy}" + skipRefresh,
	subuser.ReadingParent: "Could not read SUB-user {id}, nor the provider's own account: {cause}. " +
		"It stays in state.\n\n{remedy}" + skipRefresh,
	subuser.Importing: "Could not import ID {id}: {cause}.\n\n{remedy}",
	subuser.ConfirmingKey: "Could not confirm the key in import_keys for SUB-user {id}: {cause}. " +
		"Nothing was imported.\n\n{remedy}",
	subuser.Resealing: "Could not make the key of SUB-user {id} fit seal_key_to: {cause}. State is " +
		"as it was.\n\n{remedy}",
	subuser.Guarding: "SUB-user {id} {cause}. Nothing was deleted.\n\n{remedy}",
	subuser.CheckingOwner: "Could not plan the delete of SUB-user {id} with the provider's api_key: " +
		"{cause}. Nothing was deleted.\n\n{remedy}",
	subuser.Deleting: "Could not delete SUB-user {id}: {cause}. It stays in state, with its key.\n\n{remedy}",
	subuser.AwaitingDelete: "Could not delete SUB-user {id}{held}: {cause}.\n\n" +
		"Netts may have deleted it all the same. It stays in state: destroy it again, within a day, " +
		"to finish. {remedy}",
	subuser.RecheckingDelete: "Got no clear answer to the DELETE of SUB-user {id}{held}. It was not " +
		"repeated, because the SUB-user {cause}.\n\n" +
		"Netts may have deleted it all the same. It stays in state: mend that cause, and destroy it " +
		"again, within a day, to finish.",
	subuser.RepeatingDelete: "SUB-user {id} {cause}. A DELETE was sent before that money arrived. It " +
		"got no clear answer, was not repeated, and may still take effect. The SUB-user stays in " +
		"state.\n\n" +
		"Withdraw it with its key now, if it is 3 TRX or more, and run again " + onceArrived + "." +
		keyCommand,
	subuser.Describing: "Could not read this data source's account: {cause}.\n\n{remedy}",
	subuser.RequiringAccount: "Could not read this data source's account: {cause}.\n\n" +
		"{remedy} To get null figures instead, as for a SUB-user that has been deleted, set " +
		"allow_refused_key = true.",
	subuser.Opening: "Could not open this key: {cause}.\n\n{remedy}",
	subuser.RequiringPlaintext: "Could not open this key: {cause}.\n\n" +
		"{remedy} Or leave the SUB-user out of for_each by name, which destroys any copy of its key " +
		"that Terraform keeps in a secret store.",
}

// nettsCauses has the summary and the remedy for each way in which a call can fail.
// NotFromClient is none, and for Withheld the rules give their own reason.
// TestEachCauseHasItsOwnSummaryAndRemedy holds the rest.
//
//exhaustive:ignore
var nettsCauses = map[netts.Kind]message{
	netts.KeyMissing: {
		summary: "Netts received no API key",
		text: "The provider always sends X-API-KEY, so something on the way removed it. Check " +
			"endpoint, proxy_url and any gateway.",
	},
	netts.KeyRefused: {
		summary: "Netts refused the API key or the address",
		text: "Check whether the key is wrong, its whitelist lacks real_ip, or your egress " +
			"address is not real_ip.",
	},
	netts.NotSubUser: {
		summary: "Account is not a SUB-user",
		text: "Netts deletes only SUB-users. To stop managing this account, " + forget + "." +
			keyCommand,
	},
	netts.NotOwner: {
		summary: "SUB-user belongs to another parent",
		text: "Only the account that created a SUB-user can delete it. Check that api_key is that " +
			"account's key, and that endpoint is right.",
	},
	netts.RateLimited: {
		summary: "Netts is limiting this key's requests",
		text:    "If other programs use this key, set requests_per_second to leave them room.",
	},
	netts.ServerFault: {
		summary: "Netts had an internal error",
		text:    "Try again later, and if it lasts, send these words to Netts support.",
	},
	netts.Rejected: {
		summary: "Netts rejected the request",
		text:    "Correct what the answer names. If that is unclear, send these words to Netts support.",
	},
	netts.Gateway: {
		summary: "Answer did not come from the Netts API",
		text:    "Check endpoint and proxy_url, or try again later.",
	},
	netts.Redirected: {
		summary: "Endpoint answered with a redirect",
		text: "The provider follows no redirect, because the key would go with it. Set endpoint to " +
			"the API's final address.",
	},
	netts.Unreadable: {
		summary: "Answer from Netts cannot be understood",
		text:    "Check that endpoint is the Netts API, and that no proxy rewrites answers.",
	},
	netts.Unreachable: {
		summary: "Netts cannot be reached",
		text: "Check the network, endpoint and proxy_url, and that you have a route in the IP " +
			"family of real_ip.",
	},
	netts.NoAnswer: {
		summary: "Netts did not answer",
		text:    "Check the network and try again. If Netts is only slow, raise request_timeout.",
	},
	netts.Cancelled: {
		summary: "Request was interrupted",
		text:    "Run the command again to finish.",
	},
}

// The remedies for a rate limit, with and without a Retry-After.
const (
	comeBackAt    = "Retry-After asks for a wait of about %s: try again after %s. "
	comeBackLater = "The quota may be hourly or daily, so try again in an hour, then in a day. "
)

var (
	unopenedKey = message{
		summary: "Sealed key cannot be opened",
		text:    giveAnyOne,
	}
	invalidImportID = message{
		summary: "Invalid import ID",
		text: "The import ID {cause}. Its key goes in the provider's import_keys, never in the ID, " +
			"which Terraform prints.",
	}
	invalidSealKeyTo = message{
		summary: "Invalid seal_key_to",
		text:    "seal_key_to {cause}.",
	}
)

// explain gives the summary and the remedy for a cause.
func explain(cause error) message {
	switch cause := cause.(type) { //nolint:errorlint // the outermost cause decides
	case settings.Fault:
		return explainFault(cause)
	case subuser.UnknownSettingsError:
		return message{
			summary: "Provider setting is not known yet",
			text: "It depends on something that this run has still to create or change. Apply " +
				"that first, with -target.",
		}
	case subuser.WrongParentError:
		return message{
			summary: "Provider's key is not that of parent_user_id",
			text:    "Give the provider that account's key, or correct parent_user_id.",
		}
	case subuser.OtherAccountError:
		return message{
			summary: "Provider's key belongs to another account",
			text: "Give the provider the parent's key. If you do want SUB-users of two accounts in one " +
				"state, set parent_user_id to the account of the key that you use.",
		}
	case subuser.RealSubUserError:
		return message{
			summary: "Provider's key belongs to another account",
			text:    "Leave the sandbox's shell, or use a folder that has no real state.",
		}
	case subuser.WrongOwnerError:
		return nettsCauses[netts.NotOwner]
	case subuser.WrongAccountError:
		return message{
			summary: "Key belongs to another account",
			text:    "Check that endpoint is right, and that the key is this SUB-user's own.",
		}
	case subuser.CreatesStoppedError:
		return message{
			summary: "Create was not sent",
			text: "Each further one could leave a SUB-user that is not in state. Settle the earlier " +
				"create's error, and apply again.",
		}
	case subuser.KeylessError:
		return message{
			summary: "Netts returned no key for the new SUB-user",
			text: "To keep it, run terraform untaint, ask Netts support for its key, and add that " +
				"to the provider's import_keys. To replace it, apply again with " + forceByID + ", " +
				strands + ".",
		}
	case subuser.InvalidKeyError:
		return explainFault(settings.Fault{Setting: "api_key", Cause: cause.Cause})
	case subuser.UnopenedError:
		return message{
			summary: unopenedKey.summary,
			text: giveAnyOne + " If all are lost and you have the plain key, run terraform state " +
				"rm, " + forgetsAll + ", and import it through import_keys.",
		}
	case subuser.UnsealableError:
		return message{
			summary: "Key cannot be sealed",
			text: "The provider seals nothing that it cannot open again. Give it the identity of " +
				"one of the recipients, in NETTS_KEY_IDENTITY or key_identity.",
		}
	case subuser.FundedError:
		return explainFunded(cause.Balance)
	case subuser.UnreadBalanceError:
		return explainUnreadBalance(cause.Cause)
	case subuser.MayLiveError:
		return explainMayLive(cause)
	}

	switch {
	case errors.Is(cause, subuser.ErrProtected):
		return message{
			summary: "SUB-user is protected from deletion",
			text: ifRenamed + "To delete it, keep or restore its block, set deletion_protection = " +
				"false, and apply that change first. If it is tainted or deposed, use terraform " +
				"untaint, or " + forceByID + ", " + strands + ".",
		}
	case errors.Is(cause, subuser.ErrProtectedImport):
		return message{
			summary: "SUB-user is protected from deletion",
			text: ifRenamed + "To delete it, first apply its block with deletion_protection = false. " +
				"That has no effect while ignore_changes covers this argument.",
		}
	case errors.Is(cause, subuser.ErrNotInImportKeys):
		return message{
			summary: "import_keys has no key for this ID",
			text: "Check the ID in the import and in import_keys for a typo. An import without a key " +
				"needs a run in which import_keys has no entries.",
		}
	case errors.Is(cause, subuser.ErrUnknownArgument):
		return message{
			summary: "Argument is not known yet",
			text: "If you passed -refresh=false, plan without it. Otherwise correct the expression, " +
				"which may use a null variable that has no type. This version of the CLI would drop the " +
				"SUB-user and its key from state.",
		}
	case errors.Is(cause, subuser.ErrKeptElsewhere):
		return message{
			summary: "SUB-user would be deleted while another address keeps it",
			text: "Undo the import: remove the import block, or terraform state rm the address that " +
				"you imported to. Then rename with a moved block. The older address may have the " +
				"only copy of the key.",
		}
	case errors.Is(cause, subuser.ErrIsParent):
		return message{
			summary: "Parent account cannot be imported",
			text:    "Give the ID of one of its SUB-users.",
		}
	case errors.Is(cause, subuser.ErrEmptyKey):
		return message{
			summary: "Invalid api_key",
			text: "A SUB-user that was imported without its key has an empty one. Add its key to " +
				"the provider's import_keys.",
		}
	}
	return explainCall(netts.FailureOf(cause))
}

func explainCall(failure *netts.Error) message {
	m := nettsCauses[failure.Kind]
	switch {
	case failure.Kind == netts.NotFromClient:
		// The rules give no such cause. Should one come, it needs a summary all the same.
		return nettsCauses[netts.Rejected]
	case failure.Kind == netts.RateLimited:
		m.text = comeBack(failure.RetryAt) + m.text
	case mayBeBlocked(failure):
		m.summary += ", or a gateway did"
	}
	return m
}

func explainFault(fault settings.Fault) message {
	_, unopened := errors.AsType[seal.OpenError](fault.Cause)
	switch {
	case unopened:
		return unopenedKey
	case errors.Is(fault.Cause, settings.ErrMissing):
		return message{
			summary: "Missing " + fault.Setting,
			text:    "Set that variable, or the provider's " + fault.Setting + " argument.",
		}
	case errors.Is(fault.Cause, settings.ErrNotSandbox):
		return message{
			summary: "Endpoint is not the sandbox",
			text: "To use the sandbox, remove the endpoint argument. To use Netts, unset " +
				"NETTS_SANDBOX.",
		}
	default:
		return message{
			summary: "Invalid " + fault.Setting,
			text:    "Correct it, and run the command again.",
		}
	}
}

func explainFunded(balance decimal.Decimal) message {
	m := message{
		summary: "SUB-user still holds a balance",
		text: ifRenamed + "Or withdraw the balance with its key, and run again " + onceArrived +
			". To strand it, raise max_forfeit_trx or set force_destroy, and apply that change first." +
			ifTainted + keyCommand,
	}
	if !canBeWithdrawn(balance) {
		m.text = ifRenamed + tooSmall + " To strand it, keep or restore its block, set " +
			"max_forfeit_trx = " + balance.String() + ", and apply that change first." + ifTainted
	}
	return m
}

// explainMayLive offers no force, since none is needed for a SUB-user that a new plan keeps.
func explainMayLive(refusal subuser.MayLiveError) message {
	if refusal.Balance == nil {
		return message{
			summary: explainUnreadBalance(refusal.Cause).summary,
			text:    "Plan again, with a refresh, to learn what has become of this SUB-user{held}.",
		}
	}
	return message{
		summary: "SUB-user still exists",
		text: "Plan again, with a refresh. But if create_before_destroy has made a successor, the " +
			"next apply deletes this SUB-user, and strands what its arguments allow. To keep it, " +
			`first follow the guide "Rare cases".`,
	}
}

// explainUnreadBalance gives the remedy for why the balance is unknown first, and force last.
func explainUnreadBalance(why error) message {
	first := explain(why)
	_, unopened := errors.AsType[subuser.UnopenedError](why)
	switch {
	case unopened: // never grounds for a delete
		return first
	case mayBeBlocked(why):
		first.text = blockedKey
	case netts.FailureOf(why).Kind == netts.KeyRefused:
		first.text = deadKey
	case errors.Is(why, subuser.ErrNoKey):
		first.text = "If you have the key, add it to the provider's import_keys."
	case errors.Is(why, subuser.ErrNoBalance):
		first = nettsCauses[netts.Unreadable]
	}
	return message{
		summary: "SUB-user's balance cannot be checked",
		text: ifRenamed + first.text + " The last resort strands whatever it holds: set " +
			"force_destroy = true and apply that first, or use " + forceByID + ".",
	}
}
