package doctor

import (
	"context"
	"fmt"
	"regexp"
	"time"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
)

// deleteTimeout bounds the clean-up, which no interrupt cuts short.
const deleteTimeout = 2 * time.Minute

const toDeleteIt = "To delete it, ask Netts support. Or import it into Terraform and " +
	"destroy it with its ID in NETTS_FORCE_DESTROY_IDS, which loses any balance."

var usualKey = regexp.MustCompile(`^[0-9a-fA-F]{32}$`)

// checkSubUser makes one SUB-user, and deletes no other.
func (d *doctor) checkSubUser(ctx context.Context) {
	user, err := d.client.CreateSubUser(ctx, nil)
	if err != nil {
		aftermath := "No SUB-user was made."
		if netts.FailureOf(err).OutcomeUnknown {
			aftermath = "An empty SUB-user may exist: ask Netts support for its ID. " + toDeleteIt
		}
		d.fail(createCheck, "%s %s", explain(err), aftermath)
		return
	}
	whereKeyIs := d.saveKey(user)
	d.conceal(user.Email, user.DepositAddress)
	d.checkCreate(user)
	d.checkParentID(user)

	info, accepted := d.checkNewKey(ctx, user)
	switch {
	case user.Key == "":
		d.skip(balanceCheck, "there is no key")
	case !accepted:
		d.skip(balanceCheck, "it could not be read")
	default:
		d.checkBalance(info.Balance)
	}

	if reason := d.reasonToKeep(user, info); reason != "" {
		d.skipRest(fmt.Sprintf("SUB-user %d is kept", user.ID))
		d.say("SUB-user %d was not deleted, because %s. %s", user.ID, reason, whereKeyIs)
		return
	}
	gone := d.checkDelete(ctx, user)
	if gone && ctx.Err() == nil {
		gone = d.checkDeleted(ctx, user, accepted)
	}
	if !gone {
		d.say("SUB-user %d may still exist. %s %s", user.ID, toDeleteIt, whereKeyIs)
		return
	}
	d.journal.RemoveKey(user.ID, user.Key)
}

func (d *doctor) checkCreate(user netts.SubUser) {
	switch {
	case user.Key == "":
		d.fail(createCheck, "made SUB-user %d, but the answer had no api_key, "+
			"so the provider would lose each key. Do not use it yet. %s", user.ID, sendIn)
	case usualKey.MatchString(user.Key):
		d.hold(createCheck, "made SUB-user %d, with a key of 32 hex characters", user.ID)
	default:
		d.hold(createCheck, "made SUB-user %d, with a key of %d characters "+
			"that is not in the documented form", user.ID, len(user.Key))
	}
}

func (d *doctor) checkParentID(user netts.SubUser) {
	switch user.ParentID {
	case d.parent.ID:
		d.hold(parentIDCheck, "the answer names account %d as the parent", d.parent.ID)
	case 0:
		d.fail(parentIDCheck, "the answer has no referrer_user_id, "+
			"so a SUB-user's parent_user_id would be null. %s", sendIn)
	default:
		d.fail(parentIDCheck, "the answer names account %d as the parent, not %d, "+
			"so a plan would refuse each delete. %s", user.ParentID, d.parent.ID, sendIn)
	}
}

// checkNewKey gives Netts' answer to the new key, which is zero if there was none. accepted is true
// if that answer is this SUB-user's.
func (d *doctor) checkNewKey(ctx context.Context, user netts.SubUser) (info netts.UserInfo, accepted bool) {
	if user.Key == "" {
		d.skip(newKeyCheck, "there is no key")
		return netts.UserInfo{}, false
	}
	info, err := d.client.UserInfo(ctx, user.Key)
	if netts.FailureOf(err).Kind == netts.Cancelled {
		// Even after Ctrl-C, the balance is looked at before the delete.
		info, err = d.client.ProbeUserInfo(context.WithoutCancel(ctx), user.Key)
	}

	switch {
	case netts.FailureOf(err).Kind == netts.KeyRefused:
		d.fail(newKeyCheck, "%s. New keys do not work from here, so the provider could not read balances. "+
			"Add your IP address to each new SUB-user's whitelist before you deposit, or ask Netts support how.", err)
		return netts.UserInfo{}, false
	case err != nil:
		d.fail(newKeyCheck, "%s", explain(err))
		return netts.UserInfo{}, false
	case info.ID != user.ID:
		d.fail(newKeyCheck, "Netts answered for account %d. %s", info.ID, sendIn)
		return info, false
	default:
		d.hold(newKeyCheck, "accepted from this IP address, with no change to its whitelist")
		return info, true
	}
}

func (d *doctor) checkBalance(balance *decimal.Decimal) {
	switch {
	case balance == nil:
		d.fail(balanceCheck, "the answer has no readable stats.balance, "+
			"so the provider would refuse each delete. %s", sendIn)
	case balance.IsZero():
		d.hold(balanceCheck, "0 TRX")
	default:
		sum := balance.String() + " TRX"
		if d.parent.Balance != nil && balance.Equal(*d.parent.Balance) {
			sum = "the same as the parent's" // which the report must not give
		}
		d.fail(balanceCheck, "%s, though nothing was deposited. "+
			"Ask Netts support whose money that is. %s", sum, sendIn)
	}
}

// reasonToKeep is the doctor's guard, and is empty if the new SUB-user may be deleted. info is from
// checkNewKey. An unknown balance is no reason: nobody has been shown this deposit address.
func (d *doctor) reasonToKeep(user netts.SubUser, info netts.UserInfo) string {
	switch {
	case info.ID != 0 && info.ID != user.ID:
		return "its key is another account's, so its ID is in doubt"
	case info.Balance != nil && !info.Balance.IsZero():
		return "it has a balance, which a delete would lose"
	case user.ID == d.parent.ID:
		return "that is the parent's own ID"
	default:
		return ""
	}
}

// checkDelete reports whether Netts said that it deleted the SUB-user.
func (d *doctor) checkDelete(ctx context.Context, user netts.SubUser) bool {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), deleteTimeout)
	defer cancel()
	var answerWasLost bool
	alwaysRepeat := func(_ context.Context, outcomeUnknown bool) bool {
		answerWasLost = outcomeUnknown
		return true
	}

	deletion, err := d.client.DeleteSubUser(ctx, user.ID, alwaysRepeat)
	switch {
	case err != nil:
		d.fail(deleteCheck, "%s", explain(err))
	case deletion.AlreadyGone && !answerWasLost:
		d.fail(deleteCheck, "Netts says that it has no user %d, which it has just made. %s", user.ID, sendIn)
	default:
		d.hold(deleteCheck, "SUB-user %d is deleted", user.ID)
		return true
	}
	return false
}

// checkDeleted is false if the SUB-user seems to have survived. It leaves a check pending if it is
// interrupted.
func (d *doctor) checkDeleted(ctx context.Context, user netts.SubUser, wasAccepted bool) bool {
	keyStillWorks := false
	if wasAccepted {
		_, err := d.client.UserInfo(ctx, user.Key)
		if netts.FailureOf(err).Kind == netts.Cancelled {
			return true
		}
		keyStillWorks = err == nil
		d.checkDeletedKey(err)
	} else {
		d.skip(deletedKeyCheck, "the key was not accepted before the delete either")
	}

	notFound := d.checkSecondDelete(ctx, user)
	return notFound || !keyStillWorks
}

// checkDeletedKey takes the error of a read with the deleted SUB-user's key.
func (d *doctor) checkDeletedKey(err error) {
	failure := netts.FailureOf(err)
	switch {
	case err == nil:
		d.fail(deletedKeyCheck, "it still works, so a refresh would not notice a deletion. %s", sendIn)
	case failure.Kind == netts.KeyRefused && failure.FromNetts:
		d.hold(deletedKeyCheck, "refused, with one of Netts' known messages for a bad key")
	default:
		d.fail(deletedKeyCheck, "%s. These are not the words that the provider knows for a bad key, "+
			"so recreate_missing_subusers would not work, nor would the repeat of an unanswered delete. %s", err, sendIn)
	}
}

// checkSecondDelete reports whether Netts said that the ID was not found.
func (d *doctor) checkSecondDelete(ctx context.Context, user netts.SubUser) bool {
	deletion, err := d.client.DeleteSubUser(ctx, user.ID, nil)
	switch {
	case netts.FailureOf(err).Kind == netts.Cancelled:
		return false
	case err != nil:
		d.fail(secondDeleteCheck, "%s. This is not the documented 400, "+
			"so destroying a SUB-user that is gone would need terraform state rm. %s", err, sendIn)
		return false
	case !deletion.AlreadyGone:
		d.fail(secondDeleteCheck, "Netts says that it deleted the SUB-user again. %s", sendIn)
		return false
	default:
		d.hold(secondDeleteCheck, "Netts says that this ID was not found")
		return true
	}
}
