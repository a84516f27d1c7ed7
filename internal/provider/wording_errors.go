package provider

import (
	"errors"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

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
		summary: "Netts refused the API key or the IP address",
		text: "Check that the key is right, that real_ip is on its whitelist, and that your requests " +
			"really come from that IP address.",
	},
	netts.NotSubUser: {
		summary: "Account is not a SUB-user",
		text: "Netts deletes only SUB-users. To stop managing this account, save its key and run " +
			"terraform state rm, which forgets that instance's keys." + ifTainted + keyCommand,
	},
	netts.NotOwner: {
		summary: "SUB-user belongs to another parent",
		text: "Only the account that created a SUB-user can delete it. Check that api_key is that " +
			"account's key, and that endpoint is right.",
	},
	netts.RateLimited: {
		summary: "Netts is limiting this key's requests",
		text:    "If other programs use this key, set requests_per_second so that they get their share.",
	},
	netts.ServerFault: {
		summary: "Netts had an internal error",
		text:    "Try again later. If the error continues, send this message to Netts support.",
	},
	netts.Rejected: {
		summary: "Netts rejected the request",
		text:    "Correct what the answer names. If that is unclear, send this message to Netts support.",
	},
	netts.Gateway: {
		summary: "Answer did not come from the Netts API",
		text:    "Check endpoint and proxy_url, or try again later.",
	},
	netts.Redirected: {
		summary: "Endpoint answered with a redirect",
		text: "The provider follows no redirect, because that would pass the key on. Set endpoint to " +
			"the API's final URL.",
	},
	netts.Unreadable: {
		summary: "Answer from Netts cannot be understood",
		text:    "Check that endpoint is the Netts API, and that no proxy rewrites answers.",
	},
	netts.Unreachable: {
		summary: "Netts cannot be reached",
		text: "Check the network, endpoint and proxy_url. The provider connects over IPv4 or IPv6, " +
			"whichever real_ip is.",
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
	comeBackAt    = "Netts asks for a wait of about %s. Try again after %s. "
	comeBackLater = "The limit may be per hour or per day, so try again in an hour, and then in a day. "
)

var (
	unopenedKey = message{
		summary: "Sealed key cannot be opened",
		text:    "Put one of its age identities in NETTS_KEY_IDENTITY or key_identity.",
	}
	invalidImportID = message{
		summary: "Invalid import ID",
		text: "The import ID {cause}. Put its key in the provider's import_keys, and never in the ID, " +
			"because Terraform prints the ID.",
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
			text: "It depends on a resource that this run has not yet created or changed. Apply that " +
				"resource first, with -target.",
		}
	case subuser.WrongParentError:
		return message{
			summary: "Provider's key is not that of parent_user_id",
			text:    "Give the provider the key of the account in parent_user_id, or correct parent_user_id.",
		}
	case subuser.OtherAccountError, subuser.SubUsersKeyError:
		return message{
			summary: "Provider's key belongs to another account",
			text: "Check that api_key is your own account's key. If it is, state has SUB-users of two " +
				"accounts. To go on with that, set parent_user_id to your account's ID.",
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
			text: "More creates could leave more SUB-users that are not in state. Fix the cause of the " +
				"earlier create's error, and apply again.",
		}
	case subuser.KeylessError:
		return message{
			summary: "Netts returned no key for the new SUB-user",
			text: "To keep it, run terraform untaint, ask Netts support for its key, and add that to the " +
				"provider's import_keys. To replace it, apply again with NETTS_FORCE_DESTROY_IDS={id}, " +
				"which loses any balance.",
		}
	case subuser.InvalidKeyError:
		return explainFault(settings.Fault{Setting: "api_key", Cause: cause.Cause})
	case subuser.UnopenedError:
		return message{
			summary: unopenedKey.summary,
			text: unopenedKey.text + " If all are lost but you have the plain key, run terraform " +
				"state rm, which forgets that instance's keys, and import it." + ifTainted,
		}
	case subuser.UnsealableError:
		return message{
			summary: "Key cannot be sealed",
			text: "The provider seals a key only if it can open it again. Put the identity of one of the " +
				"recipients in NETTS_KEY_IDENTITY or key_identity.",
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
		return protectedRefusal
	case errors.Is(cause, subuser.ErrProtectedImport):
		return protectedImportRefusal
	case errors.Is(cause, subuser.ErrProtectionAdded):
		return protectionAddedRefusal
	case errors.Is(cause, subuser.ErrNotInImportKeys):
		return message{
			summary: "import_keys has no key for this ID",
			text: "Check the ID in the import and in import_keys for a typo. An import without a key " +
				"needs a run in which import_keys has no entries.",
		}
	case errors.Is(cause, subuser.ErrUnknownArgument):
		return message{
			summary: "Argument is not known yet",
			text: "If you passed -refresh=false, plan without it. Otherwise correct the expression, which " +
				"may use a null variable that has no type. The provider stops here because this version of " +
				"the CLI could drop the SUB-user and its key from state.",
		}
	case errors.Is(cause, subuser.ErrKeptElsewhere):
		return keptElsewhereRefusal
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
