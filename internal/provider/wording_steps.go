package provider

import "terraform-provider-netts/internal/subuser"

// failures says what was tried, and where that leaves this one resource: others in the same run may
// have fared better. The cause gives the summary and the remedy.
var failures = map[subuser.Step]string{
	subuser.Configuring: "{cause}. No request was sent.\n\n{remedy}",
	subuser.ConfirmingParent: "Could not confirm that the provider's key belongs to the right account: " +
		"{cause}. The provider changed nothing for this resource.\n\n{remedy}",

	subuser.Creating: "Could not create this SUB-user: {cause}. It does not exist at Netts.\n\n{remedy}",
	subuser.AwaitingCreate: "The create got no clear answer, so an empty SUB-user may exist: {cause}.\n\n" +
		"It is safe to apply again, which creates a new one. Nobody has seen the first one's deposit " +
		`address. To delete it, follow the guide "Recovery".`,
	subuser.ReceivingKey: "SUB-user {id} {cause}. It is saved in state, and marked as tainted.\n\n{remedy}",

	subuser.Reading: "Could not read SUB-user {id}: {cause}. It stays in state.\n\n" +
		"{remedy} To plan without reading it, pass -refresh=false.",
	subuser.ReadingParent: "Could not read SUB-user {id} or the provider's own account: {cause}. " +
		"The SUB-user stays in state.\n\n" +
		"{remedy} To plan without reading it, pass -refresh=false.",
	subuser.Importing: "Could not import ID {id}: {cause}.\n\n{remedy}",
	subuser.ConfirmingKey: "Could not confirm the key in import_keys for SUB-user {id}: {cause}. " +
		"This SUB-user was not imported.\n\n{remedy}",
	subuser.Updating: "Could not plan the update of SUB-user {id}: {cause}. It stays in state.\n\n{remedy}",
	subuser.Resealing: "Could not store the key of SUB-user {id} as seal_key_to says: {cause}. " +
		"The key in state is unchanged.\n\n{remedy}",

	subuser.Guarding: "SUB-user {id} {cause}. The provider did not delete it.\n\n{remedy}",
	subuser.CheckingOwner: "The provider's key cannot delete SUB-user {id}: {cause}. " +
		"It stays in state.\n\n{remedy}",
	subuser.Deleting: "Could not delete SUB-user {id}: {cause}. It stays in state, with its key.\n\n{remedy}",
	subuser.AwaitingDelete: "Could not delete SUB-user {id}{held}: {cause}.\n\n" +
		"Netts may have deleted it anyway. It stays in state. To finish, destroy it again within a day. {remedy}",
	subuser.RecheckingDelete: "The delete of SUB-user {id}{held} got no clear answer. It was not " +
		"repeated, because the SUB-user {cause}.\n\n" +
		"Netts may have deleted it anyway. It stays in state. To finish, fix that cause, and destroy it " +
		"again within a day.",
	subuser.RepeatingDelete: "SUB-user {id} {cause}. A delete was sent before that money arrived. It " +
		"got no clear answer, was not repeated, and may still take effect. The SUB-user stays in " +
		"state.\n\n" +
		"If it holds 3 TRX or more, withdraw the balance with its key now, and run again once the TRX " +
		"has arrived." + keyCommand,

	subuser.Describing: "Could not read this data source's account: {cause}.\n\n{remedy}",
	subuser.RequiringAccount: "Could not read this data source's account: {cause}.\n\n" +
		"{remedy} To get null values instead of this error, for example after a SUB-user has been " +
		"deleted, set allow_refused_key = true.",
	subuser.Opening: "Could not open this key: {cause}.\n\n{remedy}",
	subuser.RequiringPlaintext: "Could not open this key: {cause}.\n\n" +
		"{remedy} Or leave its name out of this block's for_each, which destroys any copy of its key " +
		"that Terraform keeps in a secret store.",
}
