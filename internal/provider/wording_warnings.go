package provider

import "terraform-provider-netts/internal/subuser"

// warnings about one SUB-user end their summary with its ID and any sum, because Terraform shows
// only one of those that share a summary.
var warnings = map[subuser.Event]message{
	subuser.JournalFailed: {
		summary: "New keys are not saved in the journal",
		text: "Could not write to the journal: {cause}. This apply goes on, and saves each key in state. " +
			"But an apply that is killed can lose new keys.\n\n" +
			"Set NETTS_JOURNAL to a folder that you can write to, and that outlasts the job. " +
			"To do without the journal, set it to off.",
	},
	subuser.NewKeyRefused: {
		summary: "Netts refuses the new SUB-user's key",
		text: "SUB-user {id} and its key are in state, but that key does not work: {cause}.\n\n" +
			"Add real_ip to its whitelist before you deposit, or ask Netts support to do so. Until then " +
			"the provider cannot read the balance, and refuses to delete this SUB-user.",
	},
	subuser.NewKeyUnchecked: {
		summary: "New SUB-user's key could not be checked",
		text: "SUB-user {id} and its key are in state, but the provider could not test that key: {cause}.\n\n" +
			"The next plan tests it again. Run one before you deposit.",
	},
	subuser.NewKeyUnsealed: {
		summary: "New SUB-user's key is in state unsealed",
		text: "Could not seal the key of SUB-user {id}: {cause}.\n\n" +
			"Each apply tries again, and fails if it cannot seal the key. To keep the key in plain text, " +
			"remove seal_key_to.",
	},
	subuser.AddressChanged: {
		summary: "SUB-user's deposit address has changed",
		text: "The deposit address of SUB-user {id} has changed at Netts, from {old} to {new}. " +
			"Anyone who has its key can change it.\n\n" +
			"Tell whoever pays to the old deposit address to stop, because Netts may no longer credit " +
			"it. An apply saves the new one.",
	},
	subuser.KeyRefused: {
		summary: "Netts refuses a SUB-user's key",
		text: "Could not read SUB-user {id}: {cause}.\n\n" +
			"Netts gives this answer for three causes. If the key's whitelist lacks real_ip, add it. If " +
			"the key was replaced, put the new one in import_keys. If the SUB-user was deleted, save " +
			"its key and run terraform state rm, which forgets that instance's keys." + ifTainted + keyCommand,
	},
	subuser.KeyRefusedAfterLostDelete: {
		summary: "Netts refuses a SUB-user's key",
		text: "Could not read SUB-user {id}: {cause}. An earlier delete got no clear answer, and may " +
			"have worked.\n\n" +
			"Destroy it again to finish, which loses any balance if it still exists.",
	},
	subuser.KeyMissing: {
		summary: "SUB-user has no key in state",
		text: "Could not read SUB-user {id}: {cause}.\n\n" +
			"If you have the key, add it to the provider's import_keys, and apply. Until then the " +
			"provider cannot read the balance, and refuses to delete this SUB-user.",
	},
	subuser.KeyAdopted: {
		summary: "Key in import_keys was adopted",
		text: "The stored key of SUB-user {id} was missing or refused. The key in import_keys replaces " +
			"it when this run is applied. Keep that entry until then.\n\n" +
			"If a secret store or an application has the old key, check that it gets the new one.",
	},
	subuser.KeyNotAdopted: {
		summary: "Key in import_keys was not adopted",
		text:    "Could not confirm the key in import_keys for SUB-user {id}: {cause}.\n\n{remedy}",
	},
	subuser.KeyDoesNotFit: {
		summary: "Stored key does not fit seal_key_to",
		text: "The key of SUB-user {id} is not sealed to exactly the recipients that state lists for " +
			"it.\n\n" +
			"An apply seals it again. Keep every old identity until a plan shows no changes.",
	},
	subuser.KeyBecomesPlain: {
		summary: "Sealed key gives way to a plain one",
		text: "SUB-user {id} has a sealed key. This run stores its key in plain text, because " +
			"seal_key_to is empty. Anyone who can read that state can spend its balance.\n\n" +
			"To keep it sealed, set seal_key_to. If its key is in import_keys, seal that entry too.",
	},
	subuser.ParentKeyRefusedToo: {
		summary: "Provider's key is refused too",
		text: "Could not read the provider's own account: {cause}. So a data source's key_status may be " +
			"\"refused\" although nothing is wrong with its own account.\n\n{remedy}",
	},
	subuser.WillReplace: {
		summary: "SUB-user seems deleted, and will be replaced",
		text: "Netts twice refused the key of SUB-user {id}{held}. Because recreate_missing_subusers is " +
			"set, the apply forgets it and its key, and creates a new one.\n\n" +
			"If it may still exist, do not apply, or save its key first. If the key works again at the " +
			"apply, the apply fails and keeps the SUB-user." + keyCommand,
	},
	subuser.WillForget: {
		summary: "SUB-user seems deleted, and will be forgotten",
		text: "Netts twice refused the key of SUB-user {id}{held}. Because recreate_missing_subusers is " +
			"set, the apply forgets it and its key.\n\n" +
			"If it may still exist, do not apply, or save its key first. If the key works again at the " +
			"apply, the apply fails and keeps the SUB-user." + keyCommand,
	},
	subuser.Forgotten: {
		summary: "SUB-user was forgotten, not deleted",
		text: "Netts twice refused the key of SUB-user {id}{held}. Because recreate_missing_subusers is " +
			"set, the provider removed it from state. This run did not delete it at Netts.\n\n" + earlierKey,
	},
	subuser.NotFound: {
		summary: "Netts did not find a SUB-user whose key worked",
		text: "Netts accepted the key of SUB-user {id}{held}. It then answered the delete with " +
			"\"not found\", so the provider removed the SUB-user from state. Ask Netts support whether " +
			"it exists.\n\n" + earlierKey,
	},
	subuser.KeptTwice: {
		summary: "Two resources manage the same SUB-user",
		text: "More than one resource has SUB-user {id}, so they share a key and a balance. If one of " +
			"them is tainted, the apply deletes the SUB-user.\n\n" +
			"Correct the ID in the import. If the wrong resource is in state already, save its key and " +
			"run terraform state rm, which forgets that instance's keys." + keyCommand,
	},
	subuser.Unguarded: {
		summary: "SUB-user has no guard in this run",
		text: "NETTS_FORCE_DESTROY_IDS names SUB-user {id}. If this run deletes or replaces it, any " +
			"balance is lost.\n\nUnset the variable after this run.",
	},
	subuser.UnguardedAndUnread: {
		summary: "SUB-user has no guard in this run",
		text: "NETTS_FORCE_DESTROY_IDS names SUB-user {id}. If this run deletes or replaces it, any " +
			"balance is lost. It could not be read: {cause}.\n\nUnset the variable after this run.",
	},
	subuser.WillDeleteUnguarded: {
		summary: "SUB-user will be deleted past every guard",
		text: "NETTS_FORCE_DESTROY_IDS names SUB-user {id}, so nothing stops its delete, and any " +
			"balance is lost.\n\nUnset the variable after this run.",
	},
	subuser.WillStrand: {
		summary: "SUB-user's balance will be given up",
		text: "SUB-user {id} holds {sum} TRX. Its max_forfeit_trx or force_destroy allows the delete " +
			"to lose that sum.\n\n" +
			"To keep the money, withdraw it with its key, and apply only once the TRX has arrived." + keyCommand,
	},
	subuser.WillStrandUnknown: {
		summary: "SUB-user will be deleted with its balance unknown",
		text: "SUB-user {id} has force_destroy set, and its balance cannot be read: {cause}. If it " +
			"still exists, any balance is lost.\n\nIf it may hold money, ask Netts support before you apply.",
	},
	subuser.WillFinishLostDelete: {
		summary: "SUB-user will be deleted with its balance unknown",
		text: "An earlier delete of SUB-user {id} got no clear answer, and Netts now refuses its key: " +
			"{cause}. This plan finishes that delete. If the SUB-user still exists, any balance is lost.",
	},
	subuser.Stranded: {
		summary: "SUB-user's balance was given up",
		text: "SUB-user {id} held {sum} TRX when it was deleted. That sum is lost, because Netts does " +
			"not move it to the parent account.",
	},
	subuser.StrandedUnknown: {
		summary: "SUB-user was deleted with its balance unknown",
		text:    "SUB-user {id} was deleted although its balance could not be read. Any balance is lost.",
	},
}

// explainWarning gives the words of an event, or others that fit its facts better.
func explainWarning(warning subuser.Warning) message {
	m := warnings[warning.Event]
	switch {
	case warning.Event == subuser.WillStrand && !canBeWithdrawn(*warning.Sum):
		m.text = "SUB-user {id} holds {sum} TRX. Its max_forfeit_trx or force_destroy allows the delete " +
			"to lose that sum.\n\nLess than 3 TRX cannot be withdrawn. To keep the SUB-user, do not apply."
	case warning.Event == subuser.NewKeyRefused && mayBeBlocked(warning.Cause):
		m.summary += ", or a gateway does"
		m.text += " A firewall or gateway may also be the cause."
	case warning.Event == subuser.KeyRefused && mayBeBlocked(warning.Cause):
		m.summary += ", or a gateway does"
		m.text = "Could not read SUB-user {id}: {cause}.\n\n" +
			"Check whether a firewall or gateway blocks the request. Otherwise add real_ip to the key's " +
			`whitelist, or put the current key in import_keys. If it was deleted, see the guide "Everyday tasks".`
	}
	return m
}
