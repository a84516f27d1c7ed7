package provider

import (
	"errors"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

// This file has every summary and every remedy.
//
// A message stands alone, since a CI log may show only the last: its fact and its likeliest remedy, in about 60 words
// besides Netts' own. Rarer causes go to the troubleshooting guide. Advice that can cost a key or money says so in the same sentence.

// message has text in which {id}, {sum}, {held}, {cause} and {remedy} stand for facts, and for what its cause calls for.
type message struct{ summary, text string }

const (
	strands = "which strands whatever it holds"
	// forgetsAll is the price of terraform state rm, which takes an address and not an object.
	forgetsAll = "which forgets every key of that instance, deposed ones too"
	forget     = "save its key and run terraform state rm, " + forgetsAll
	// keyCommand ends each message that says to save or use a key. Terraform does not wrap an indented line.
	keyCommand = "\n\nIts key:\n  terraform state pull | terraform-provider-netts key {id}"
	forceByID  = settings.ForceDestroyVariable + "={id}"
	ifTainted  = " If it is tainted or deposed, use terraform untaint, or " + forceByID + ", " + strands + "."
	deadKey    = "Its whitelist lacks this address, its key was replaced, or it was deleted: nothing tells which. " +
		"Add real_ip to that whitelist, or put its current key in import_keys."
	seemsDeleted = "Netts twice refused the key of SUB-user {id}{held}. "
	mayLive      = "If it may still exist, do not apply, or save its key first. " +
		"If the key works again, the apply may delete it: force_destroy then strands whatever it holds." + keyCommand
	unguarded    = settings.ForceDestroyVariable + " names SUB-user {id}. If this run deletes or replaces it, Netts strands whatever it holds."
	skipRefresh  = " To go on, pass -refresh=false (in the fleet example, with -var=watch=false)."
	giveAnyOne   = "Give the provider one of its identities, in NETTS_KEY_IDENTITY or key_identity."
	mayBeForeign = ". This may not be Netts' answer"
	whichHeld    = ", which held %s TRX"
)

// failures says what was tried, and where that leaves the user. The cause gives the summary and the remedy.
var failures = map[subuser.Step]string{
	subuser.Configuring:      "{cause}. No request was sent.\n\n{remedy}",
	subuser.ConfirmingParent: "Could not confirm parent_user_id: {cause}. Nothing is created, imported or deleted until it is.\n\n{remedy}",
	subuser.Creating:         "Could not create a SUB-user: {cause}. No SUB-user was created.\n\n{remedy}",
	subuser.AwaitingCreate: "Could not learn the outcome of a create, so an empty SUB-user may exist: {cause}.\n\n" +
		"Applying again is safe, and makes a new one. To clear the first away, get its ID from Netts, check that no state has that ID, import it, " +
		"and destroy it with force_destroy, which strands whatever that ID holds.",
	subuser.ReceivingKey:  "SUB-user {id} {cause}. It is saved in state, tainted.\n\n{remedy}",
	subuser.Reading:       "Could not read SUB-user {id}: {cause}. It stays in state.\n\n{remedy}" + skipRefresh,
	subuser.ReadingParent: "Could not read SUB-user {id}, nor the provider's own account: {cause}. It stays in state.\n\n{remedy}" + skipRefresh,
	subuser.Importing:     "Could not check ID {id} against the provider's account: {cause}. Nothing was imported.\n\n{remedy}",
	subuser.ConfirmingKey: "Could not confirm the key in import_keys for SUB-user {id}: {cause}. Nothing was imported.\n\n{remedy}",
	subuser.Resealing:     "Could not make the key of SUB-user {id} fit seal_key_to: {cause}. State is as it was.\n\n{remedy}",
	subuser.Guarding:      "SUB-user {id} {cause}. Nothing was deleted.\n\n{remedy}",
	subuser.CheckingOwner: "Could not plan the delete of SUB-user {id} with the provider's api_key: {cause}. Nothing was deleted.\n\n{remedy}",
	subuser.Deleting:      "Could not delete SUB-user {id}: {cause}. It stays in state, with its key.\n\n{remedy}",
	subuser.AwaitingDelete: "Could not delete SUB-user {id}{held}: {cause}.\n\n" +
		"Netts may have deleted it all the same. It stays in state: destroy it again, within a day, to finish. {remedy}",
	subuser.RepeatingDelete: "SUB-user {id} {cause}. A DELETE was sent before that money arrived. It got no clear answer, " +
		"was not repeated, and may still take effect. The SUB-user stays in state.\n\n" +
		"Withdraw the balance with its key at once, and run again." + keyCommand,
	subuser.Describing: "Could not read this data source's account: {cause}.\n\n{remedy}",
	subuser.RequiringAccount: "Could not read this data source's account: {cause}.\n\n" +
		"{remedy} To get null figures instead, as for a SUB-user that has been deleted, set allow_refused_key = true.",
	subuser.Opening: "Could not open this key: {cause}.\n\n{remedy}",
	subuser.RequiringPlaintext: "Could not open this key: {cause}.\n\n" +
		"{remedy} Or leave the SUB-user out of for_each by name, which destroys any copy of its key that Terraform keeps in a secret store.",
}

var nettsCauses = map[netts.Kind]message{
	netts.NotFromClient: {}, // see explain
	netts.KeyMissing: {"Netts received no API key",
		"The provider always sends X-API-KEY, so something on the way removed it. Check endpoint, proxy_url and any gateway."},
	netts.KeyRefused: {"Netts refused the API key or the address",
		"Check whether the key is wrong, its whitelist in the Netts dashboard lacks real_ip, or your egress address is not real_ip."},
	netts.NotSubUser: {"Account is not a SUB-user", "Netts deletes only SUB-users. To stop managing this account, " + forget + "." + keyCommand},
	netts.NotOwner: {"SUB-user belongs to another parent",
		"Only the account that created a SUB-user can delete it. Check that api_key is that account's key, and that endpoint is right."},
	netts.RateLimited: {"Netts is limiting this key's requests", "If other programs use this key, set requests_per_second to leave them room."},
	netts.ServerFault: {"Netts had an internal error", "Try again later, and if it lasts, send these words to Netts support."},
	netts.Rejected:    {"Netts rejected the request", "Correct what the answer names. If that is unclear, send these words to Netts support."},
	netts.Gateway:     {"Answer did not come from the Netts API", "Check endpoint and proxy_url, or try again later."},
	netts.Redirected: {"Endpoint answered with a redirect",
		"The provider follows no redirect, because the key would go with it. Set endpoint to the API's final address."},
	netts.Unreadable:  {"Answer from Netts cannot be understood", "Check that endpoint is the Netts API, and that no proxy rewrites answers."},
	netts.Unreachable: {"Netts cannot be reached", "Check the network, endpoint and proxy_url, and that you have a route in the IP family of real_ip."},
	netts.NoAnswer:    {"Netts did not answer", "Check the network and try again. If Netts is only slow, raise request_timeout."},
	netts.Cancelled:   {"Request was interrupted", "Run the command again to finish."},
	netts.Withheld: {"Delete was withheld",
		"It had to wait for a rate limit, and the balance could not be read again after that. Run the command again."},
}

// The remedies for a rate limit, with and without a Retry-After.
const (
	comeBackAt    = "Retry-After asks for a wait of about %s: try again after %s. "
	comeBackLater = "The quota may be hourly or daily, so try again in an hour, then in a day. "
)

var (
	unopenedKey      = message{"Sealed key cannot be opened", giveAnyOne}
	invalidImportID  = message{"Invalid import ID", "The import ID {cause}. Its key goes in the provider's import_keys, never in the ID, which Terraform prints."}
	invalidSealKeyTo = message{"Invalid seal_key_to", "seal_key_to {cause}."}
)

// explain gives the summary and the remedy for a cause.
func explain(cause error) message {
	switch cause := cause.(type) { //nolint:errorlint // the outermost cause decides
	case settings.Fault:
		return explainFault(cause)
	case subuser.UnknownSettingsError:
		return message{"Provider setting is not known yet", "It depends on something that this run has still to create. Apply that first, with -target."}
	case subuser.WrongParentError:
		return message{"Provider's key is not that of parent_user_id", "Give the provider that account's key, or correct parent_user_id."}
	case subuser.WrongOwnerError:
		return nettsCauses[netts.NotOwner]
	case subuser.WrongAccountError:
		return message{"Key belongs to another account", "Check that endpoint is right, and that the key is this SUB-user's own."}
	case subuser.CreatesStoppedError:
		return message{"Create was not sent", "Each further one could leave a SUB-user that is not in state. Settle the earlier create's error, and apply again."}
	case subuser.KeylessError:
		return message{"Netts returned no key for the new SUB-user", "To keep it, run terraform untaint, get its key from Netts support, " +
			"and add that to the provider's import_keys. To replace it, apply again with " + forceByID + ", " + strands + "."}
	case subuser.InvalidKeyError:
		return explainFault(settings.Fault{Setting: "api_key", Cause: cause.Cause})
	case subuser.UnopenedError:
		return message{unopenedKey.summary, giveAnyOne + " If all are lost and you have the plain key, run terraform state rm, " +
			forgetsAll + ", and import it through import_keys."}
	case subuser.UnsealableError:
		return message{"Key cannot be sealed", "The provider seals nothing that it cannot open again. " +
			"Give it the identity of one of the recipients, in NETTS_KEY_IDENTITY or key_identity."}
	case subuser.FundedError:
		return message{"SUB-user still holds a balance", "Withdraw it with its key, and run again. " +
			"To strand it instead, raise max_forfeit_trx or set force_destroy, and apply that change first." + ifTainted + keyCommand}
	case subuser.UnreadBalanceError:
		return explainUnreadBalance(cause.Cause)
	}

	switch {
	case errors.Is(cause, subuser.ErrProtected):
		return message{"SUB-user is protected from deletion",
			"To delete it, keep or restore its block, set deletion_protection = false, and apply that change first." + ifTainted}
	case errors.Is(cause, subuser.ErrKeptElsewhere):
		return message{"SUB-user would be deleted while another address keeps it",
			"Undo the import: remove the import block, or terraform state rm the address that you imported to. " +
				"Then rename with a moved block. The older address may have the only copy of the key."}
	case errors.Is(cause, subuser.ErrIsParent):
		return message{"Parent account cannot be imported", "Give the ID of one of its SUB-users."}
	case errors.Is(cause, subuser.ErrEmptyKey):
		return message{"Invalid api_key", "A SUB-user that was imported without its key has an empty one. Add its key to the provider's import_keys."}
	}

	failure := netts.FailureOf(cause)
	m := nettsCauses[failure.Kind]
	switch {
	case failure.Kind == netts.NotFromClient:
		// The rules give no such cause. Should one come, it needs a summary all the same.
		return nettsCauses[netts.Rejected]
	case failure.Kind == netts.RateLimited:
		m.text = comeBack(failure.RetryAt) + m.text
	case failure.Kind == netts.KeyRefused && failure.MayBeForeign():
		m.summary += ", or a gateway did"
	}
	return m
}

func explainFault(fault settings.Fault) message {
	switch _, unopened := errors.AsType[seal.OpenError](fault.Cause); {
	case unopened:
		return unopenedKey
	case errors.Is(fault.Cause, settings.ErrMissing):
		return message{"Missing " + fault.Setting, "Set that variable, or the provider's " + fault.Setting + " argument."}
	case errors.Is(fault.Cause, settings.ErrNotSandbox):
		return message{"Endpoint is not the sandbox", "To use the sandbox, remove the endpoint argument. To use Netts, unset NETTS_SANDBOX."}
	default:
		return message{"Invalid " + fault.Setting, "Correct it, and run the command again."}
	}
}

func explainUnreadBalance(why error) message {
	first := explain(why)
	switch _, unopened := errors.AsType[subuser.UnopenedError](why); {
	case unopened: // never grounds for a delete
		return first
	case netts.FailureOf(why).Kind == netts.KeyRefused:
		first.text = deadKey
	case errors.Is(why, subuser.ErrNoKey):
		first.text = "If you have the key, add it to the provider's import_keys."
	case errors.Is(why, subuser.ErrNoBalance):
		first = nettsCauses[netts.Unreadable]
	}
	return message{"SUB-user's balance cannot be checked", first.text +
		" As a last resort, " + strands + ", set force_destroy = true and apply that first, or use " + forceByID + "."}
}

// warnings about one SUB-user end their summary with its ID and any sum, because Terraform shows only one of those that share a summary.
var warnings = map[subuser.Event]message{
	subuser.NewKeyRefused: {"Netts refuses the new SUB-user's key", "SUB-user {id} and its key are in state, but that key does not work: {cause}.\n\n" +
		"Add real_ip to its whitelist in the Netts dashboard before you deposit. " +
		"Until then the provider cannot read the balance, so a destroy needs force_destroy, " + strands + "."},
	subuser.NewKeyUnchecked: {"New SUB-user's key could not be checked",
		"SUB-user {id} and its key are in state, but that key could not be tried: {cause}.\n\nThe next plan tries it again. Run one before you deposit."},
	subuser.NewKeyUnsealed: {"New SUB-user's key is in state unsealed", "Could not seal the key of SUB-user {id}: {cause}.\n\n" +
		"Each apply tries again, and fails if it cannot seal the key. To keep it plain, remove seal_key_to."},
	subuser.KeyRefused: {"Netts refuses a SUB-user's key", "Could not read SUB-user {id}: {cause}.\n\n" +
		deadKey + " Or " + forget + ". The last resort, force_destroy, strands whatever it holds." + keyCommand},
	subuser.KeyRefusedAfterLostDelete: {"Netts refuses a SUB-user's key",
		"Could not read SUB-user {id}: {cause}. An earlier DELETE got no clear answer.\n\nDestroy it again to finish, " + strands + "."},
	subuser.KeyMissing: {"SUB-user has no key in state", "Could not read SUB-user {id}: {cause}.\n\n" +
		"If you have the key, add it to the provider's import_keys, and the next refresh adopts it. " +
		"Without it the provider cannot read the balance, so a destroy needs force_destroy, " + strands + "."},
	subuser.KeyAdopted: {"Key in import_keys was adopted", "The stored key of SUB-user {id} was missing or refused, " +
		"so the one in import_keys takes its place when this run is applied.\n\n" +
		"Any copy of the old key, as in a secret store, is now stale. Check that this run or your next one writes it again."},
	subuser.KeyNotAdopted: {"Key in import_keys was not adopted", "Could not confirm the key for SUB-user {id}: {cause}.\n\n{remedy}"},
	subuser.KeyDoesNotFit: {"Stored key does not fit seal_key_to", "The key of SUB-user {id} is not sealed to just the recipients that state lists for it.\n\n" +
		"An apply reseals it. Keep every old identity until a plan is empty."},
	subuser.KeyBecomesPlain: {"Sealed key gives way to a plain one", "SUB-user {id} has a sealed key, and this run puts a plain one in state, " +
		"because seal_key_to is empty. Whoever reads that state can spend its balance.\n\n" +
		"To keep it sealed, set seal_key_to, and give any key in import_keys sealed."},
	subuser.ParentKeyRefusedToo: {"Provider's key is refused too", "Could not read the provider's own account: {cause}. " +
		"A key_status of refused may then say nothing about the data source's key.\n\n{remedy}"},
	subuser.WillReplace: {"SUB-user is gone, and will be replaced", seemsDeleted +
		"recreate_missing_subusers takes that for a deletion: the apply forgets it, and makes a new one.\n\n" + mayLive},
	subuser.WillForget: {"SUB-user seems deleted, and will be forgotten", seemsDeleted +
		"recreate_missing_subusers takes that for a deletion: the apply forgets it and its key.\n\n" + mayLive},
	subuser.Forgotten: {"SUB-user was forgotten, not deleted", seemsDeleted +
		"recreate_missing_subusers takes that for a deletion, so it has left state. This run did not delete it.\n\n" +
		"If it still exists, take its key from an earlier version of state:\n  terraform-provider-netts key {id} <EARLIER.tfstate"},
	subuser.KeptTwice: {"Two addresses keep one SUB-user", "This plan has SUB-user {id} at more than one address, so they share a key and a balance. " +
		"If one is tainted, the apply deletes the SUB-user.\n\n" +
		"Correct the ID in the import. For a wrong address that is in state already, " + forget + "." + keyCommand},
	subuser.Unguarded:          {"SUB-user has no guard in this run", unguarded},
	subuser.UnguardedAndUnread: {"SUB-user has no guard in this run", unguarded + "\n\nIt could not be read: {cause}."},
	subuser.WillDeleteUnguarded: {"SUB-user will be deleted past every guard",
		settings.ForceDestroyVariable + " names SUB-user {id}, so no balance stops its delete. Netts strands whatever it holds."},
	subuser.WillStrand: {"SUB-user's balance will be given up", "SUB-user {id} holds {sum} TRX, and its max_forfeit_trx or force_destroy " +
		"lets Netts strand that.\n\nTo keep it, withdraw it with its key before you apply." + keyCommand},
	subuser.WillStrandUnknown: {"SUB-user will be deleted with its balance unknown",
		"SUB-user {id} has force_destroy set, and its balance cannot be read: {cause}. If it still exists, Netts strands whatever it holds."},
	subuser.Stranded: {"SUB-user's balance was given up",
		"SUB-user {id} held {sum} TRX when it was deleted. Netts does not return that to the parent account."},
	subuser.StrandedUnknown: {"SUB-user was deleted with its balance unknown",
		"SUB-user {id} was deleted without a reading of its balance. Netts has stranded whatever it held."},
}
