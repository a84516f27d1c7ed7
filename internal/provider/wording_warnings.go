package provider

import (
	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

// warnings about one SUB-user end their summary with its ID and any sum, because Terraform shows
// only one of those that share a summary.
var warnings = map[subuser.Event]message{
	subuser.JournalFailed: {
		summary: "New keys are not saved in the journal",
		text: "Could not write to the journal: {cause}. The apply goes on, and saves each key in state. " +
			"But if an apply is killed, it can lose new keys.\n\n" +
			"Set " + settings.JournalVariable + " to a folder that you can write to, and that outlasts the job. " +
			"To do without the journal, set it to off.",
	},
	subuser.NewKeyRefused: {
		summary: "Netts refuses the new SUB-user's key",
		text: "SUB-user {id} and its key are in state, but that key does not work: {cause}.\n\n" +
			"Add real_ip to its whitelist before you deposit, or ask Netts support to. Until then the " +
			"provider cannot read the balance, so a destroy needs force_destroy, " + strands + ".",
	},
	subuser.NewKeyUnchecked: {
		summary: "New SUB-user's key could not be checked",
		text: "SUB-user {id} and its key are in state, but that key could not be tried: {cause}.\n\n" +
			"The next plan tries it again. Run one before you deposit.",
	},
	subuser.NewKeyUnsealed: {
		summary: "New SUB-user's key is in state unsealed",
		text: "Could not seal the key of SUB-user {id}: {cause}.\n\n" +
			"Each apply tries again, and fails if it cannot seal the key. To keep it plain, remove " +
			"seal_key_to.",
	},
	subuser.AddressChanged: {
		summary: "SUB-user's deposit address has changed",
		text: "The deposit address of SUB-user {id} has changed at Netts, from {old} to {new}. " +
			"Whoever holds its key can do that.\n\n" +
			"Tell whoever pays to the old address to stop: it is not known whether Netts still credits " +
			"it. An apply saves the new one.",
	},
	subuser.KeyRefused: {
		summary: "Netts refuses a SUB-user's key",
		text:    unread + deadKey + ifDeleted,
	},
	subuser.KeyRefusedAfterLostDelete: {
		summary: "Netts refuses a SUB-user's key",
		text: "Could not read SUB-user {id}: {cause}. An earlier DELETE got no clear answer.\n\n" +
			"Destroy it again to finish, " + strands + ".",
	},
	subuser.KeyMissing: {
		summary: "SUB-user has no key in state",
		text: unread + "If you have the key, add it to the provider's import_keys, and the next " +
			"refresh adopts it. Without it the provider cannot read the balance, so a destroy needs " +
			"force_destroy, " + strands + ".",
	},
	subuser.KeyAdopted: {
		summary: "Key in import_keys was adopted",
		text: "The stored key of SUB-user {id} was missing or refused, so the one in import_keys " +
			"takes its place when this run is applied. Keep that entry until then.\n\n" +
			"Any copy of the old key, as in a secret store, is now stale. Check that this run or " +
			"your next one writes it again.",
	},
	subuser.KeyNotAdopted: {
		summary: "Key in import_keys was not adopted",
		text:    "Could not confirm the key for SUB-user {id}: {cause}.\n\n{remedy}",
	},
	subuser.KeyDoesNotFit: {
		summary: "Stored key does not fit seal_key_to",
		text: "The key of SUB-user {id} is not sealed to just the recipients that state lists for " +
			"it.\n\n" +
			"An apply reseals it. Keep every old identity until a plan is empty.",
	},
	subuser.KeyBecomesPlain: {
		summary: "Sealed key gives way to a plain one",
		text: "SUB-user {id} has a sealed key, and this run puts a plain one in state, because " +
			"seal_key_to is empty. Whoever reads that state can spend its balance.\n\n" +
			"To keep it sealed, set seal_key_to, and give any key in import_keys sealed.",
	},
	subuser.ParentKeyRefusedToo: {
		summary: "Provider's key is refused too",
		text: "Could not read the provider's own account: {cause}. A key_status of refused may then " +
			"say nothing about the data source's key.\n\n{remedy}",
	},
	subuser.WillReplace: {
		summary: "SUB-user is gone, and will be replaced",
		text: seemsDeleted + "recreate_missing_subusers takes that for a deletion: the apply " +
			"forgets it, and makes a new one.\n\n" +
			mayLive,
	},
	subuser.WillForget: {
		summary: "SUB-user seems deleted, and will be forgotten",
		text: seemsDeleted + "recreate_missing_subusers takes that for a deletion: the apply " +
			"forgets it and its key.\n\n" +
			mayLive,
	},
	subuser.Forgotten: {
		summary: "SUB-user was forgotten, not deleted",
		text: seemsDeleted + "recreate_missing_subusers takes that for a deletion, so it has left " +
			"state. This run did not delete it.\n\n" +
			earlierKey,
	},
	subuser.NotFound: {
		summary: "Netts did not find a SUB-user whose key worked",
		text: "Netts accepted the key of SUB-user {id}{held}. It then answered the DELETE with " +
			"\"not found\", so the SUB-user has left state. Ask Netts support whether it exists.\n\n" +
			earlierKey,
	},
	subuser.KeptTwice: {
		summary: "Two addresses keep one SUB-user",
		text: "This plan has SUB-user {id} at more than one address, so they share a key and a " +
			"balance. If one is tainted, the apply deletes the SUB-user.\n\n" +
			"Correct the ID in the import. For a wrong address that is in state already, " + forget +
			"." + keyCommand,
	},
	subuser.Unguarded: {
		summary: "SUB-user has no guard in this run",
		text:    unguarded,
	},
	subuser.UnguardedAndUnread: {
		summary: "SUB-user has no guard in this run",
		text: unguarded + "\n\n" +
			"It could not be read: {cause}.",
	},
	subuser.WillDeleteUnguarded: {
		summary: "SUB-user will be deleted past every guard",
		text: settings.ForceDestroyVariable + " names SUB-user {id}, so no balance stops its " +
			"delete. Netts strands whatever it holds.",
	},
	subuser.WillStrand: {
		summary: "SUB-user's balance will be given up",
		text: willStrand + "To keep it, withdraw it with its key, and apply only " + onceArrived +
			"." + keyCommand,
	},
	subuser.WillStrandUnknown: {
		summary: "SUB-user will be deleted with its balance unknown",
		text: "SUB-user {id} has force_destroy set, and its balance cannot be read: {cause}. If it " +
			"still exists, Netts strands whatever it holds.",
	},
	subuser.WillFinishLostDelete: {
		summary: "SUB-user will be deleted with its balance unknown",
		text: "An earlier DELETE of SUB-user {id} got no clear answer, and its key is now refused: " +
			"{cause}. This plan finishes that delete. If it still exists, Netts strands whatever it holds.",
	},
	subuser.Stranded: {
		summary: "SUB-user's balance was given up",
		text: "SUB-user {id} held {sum} TRX when it was deleted. Netts does not return that to the " +
			"parent account.",
	},
	subuser.StrandedUnknown: {
		summary: "SUB-user was deleted with its balance unknown",
		text: "SUB-user {id} was deleted without a reading of its balance. Netts has stranded " +
			"whatever it held.",
	},
}

// explainWarning gives the words of an event, or others that fit its facts better.
func explainWarning(warning subuser.Warning) message {
	m := warnings[warning.Event]
	switch {
	case warning.Event == subuser.WillStrand && !canBeWithdrawn(*warning.Sum):
		m.text = willStrand + tooSmall + " To keep it, do not apply."
	case warning.Event == subuser.NewKeyRefused && mayBeBlocked(warning.Cause):
		m.summary += orAGateway
		m.text += " A firewall or gateway may be the cause too."
	case warning.Event == subuser.KeyRefused && mayBeBlocked(warning.Cause):
		m.summary += orAGateway
		m.text = unread + blockedKey + ifDeleted
	}
	return m
}
