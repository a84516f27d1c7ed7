package doctor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"terraform-provider-netts/internal/netts"
)

// deleteTimeout bounds the clean-up, which no interrupt cuts short.
const deleteTimeout = 2 * time.Minute

const toClearAway = "To clear it away, use the Netts dashboard, or import it into Terraform and destroy it with its ID in NETTS_FORCE_DESTROY_IDS, which strands whatever that ID holds."

var usualKey = regexp.MustCompile(`^[0-9a-fA-F]{32}$`)

// checkSubUser makes one SUB-user, and deletes no other.
func (d *doctor) checkSubUser(ctx context.Context) {
	user, err := d.client.CreateSubUser(ctx, nil)
	if err != nil {
		aftermath := "No SUB-user was made."
		if netts.FailureOf(err).OutcomeUnknown {
			aftermath = "An empty SUB-user may exist: look for its ID in the Netts dashboard. " + toClearAway
		}
		d.fail("%s %s", explain(err), aftermath)
		return
	}
	d.conceal(user.Email, user.DepositAddress)
	d.checkCreate(user)

	accepted, keep := d.checkNewKey(ctx, user)
	if keep != "" {
		d.skipRest(fmt.Sprintf("SUB-user %d is kept", user.ID))
		d.say("SUB-user %d was not deleted, because %s. %s", user.ID, keep, saveKey(user))
		return
	}
	if d.checkDelete(ctx, user) && ctx.Err() == nil {
		d.checkDeleted(ctx, user, accepted)
	}
}

func (d *doctor) checkCreate(user netts.SubUser) {
	switch {
	case user.Key == "":
		d.fail("made SUB-user %d, but the answer had no api_key, so the provider would lose each key. Do not use it yet. %s", user.ID, sendIn)
	case usualKey.MatchString(user.Key):
		d.hold("made SUB-user %d, with a key of 32 hex characters", user.ID)
	default:
		d.hold("made SUB-user %d, with a key of %d characters that is not in the documented form", user.ID, len(user.Key))
	}

	switch user.ParentID {
	case d.parent.ID:
		d.hold("the answer names account %d as the parent", d.parent.ID)
	case 0:
		d.fail("the answer has no referrer_user_id, so a SUB-user's parent_user_id would be null. %s", sendIn)
	default:
		d.fail("the answer names account %d as the parent, not %d, so a plan would refuse each delete. %s", user.ParentID, d.parent.ID, sendIn)
	}
}

// checkNewKey reports whether the key was accepted, and any reason not to delete the SUB-user.
// An unknown balance is none: nobody has been shown this deposit address.
func (d *doctor) checkNewKey(ctx context.Context, user netts.SubUser) (accepted bool, keep string) {
	if user.ID == d.parent.ID {
		keep = "that is the parent's own ID"
	}
	if user.Key == "" {
		d.skip("there is no key")
		d.skip("there is no key")
		return false, keep
	}
	info, err := d.client.UserInfo(ctx, user.Key)
	if netts.FailureOf(err).Kind == netts.Cancelled {
		info, err = d.client.ProbeUserInfo(context.WithoutCancel(ctx), user.Key)
	}

	switch {
	case netts.FailureOf(err).Kind == netts.KeyRefused:
		d.fail("%s. New keys do not work from here, so the provider could read no balance. "+
			"Add your address to each new SUB-user's whitelist before you deposit.", err)
	case err != nil:
		d.fail("%s", explain(err))
	case info.ID != user.ID:
		d.fail("Netts answered for account %d. %s", info.ID, sendIn)
		keep = "its key is another account's, so its ID is in doubt"
	default:
		accepted = true
		d.hold("accepted from this address, with no change to its whitelist")
	}

	switch {
	case !accepted:
		d.skip("it could not be read")
	case info.Balance == nil:
		d.fail("the answer has no readable stats.balance, so each destroy would need force_destroy. %s", sendIn)
	case info.Balance.IsZero():
		d.hold("0 TRX")
	default:
		sum := info.Balance.String() + " TRX"
		if d.parent.Balance != nil && info.Balance.Equal(*d.parent.Balance) {
			sum = "the same as the parent's"
		}
		d.fail("%s, though nothing was deposited. Ask Netts support whose money that is. %s", sum, sendIn)
		keep = "it has a balance, which a delete would strand"
	}
	return accepted, keep
}

// checkDelete reports whether Netts said that it deleted the SUB-user.
func (d *doctor) checkDelete(ctx context.Context, user netts.SubUser) bool {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), deleteTimeout)
	defer cancel()
	var lost bool
	deletion, err := d.client.DeleteSubUser(ctx, user.ID, func(_ context.Context, outcomeUnknown bool) bool {
		lost = outcomeUnknown
		return true
	})
	switch {
	case err != nil:
		d.fail("%s", explain(err))
	case deletion.AlreadyGone && !lost:
		d.fail("Netts says that it has no user %d, which it has just made. %s", user.ID, sendIn)
	default:
		d.hold("SUB-user %d is deleted", user.ID)
		return true
	}
	d.mayRemain(user)
	return false
}

func (d *doctor) checkDeleted(ctx context.Context, user netts.SubUser, wasAccepted bool) {
	var alive bool
	if wasAccepted {
		_, err := d.client.UserInfo(ctx, user.Key)
		switch failure := netts.FailureOf(err); {
		case err == nil:
			alive = true
			d.fail("it still works, so a refresh would not notice a deletion. %s", sendIn)
		case failure.Kind == netts.Cancelled:
			return
		case failure.Kind == netts.KeyRefused && failure.FromNetts:
			d.hold("refused, with one of Netts' known messages for a bad key")
		default:
			d.fail("%s. These are not the words that the provider knows for a bad key, "+
				"so it would neither recreate a missing SUB-user nor finish a lost delete. %s", err, sendIn)
		}
	} else {
		d.skip("the key was not accepted before the delete either")
	}

	switch deletion, err := d.client.DeleteSubUser(ctx, user.ID, nil); {
	case netts.FailureOf(err).Kind == netts.Cancelled:
	case err != nil:
		d.fail("%s. This is not the documented 400, so destroying a SUB-user that is gone would need terraform state rm. %s", err, sendIn)
	case !deletion.AlreadyGone:
		d.fail("Netts says that it deleted the SUB-user again. %s", sendIn)
	default:
		d.hold("Netts says that this ID was not found")
		return
	}
	if alive {
		d.mayRemain(user)
	}
}

func (d *doctor) mayRemain(user netts.SubUser) {
	d.say("SUB-user %d may still exist. %s %s", user.ID, toClearAway, saveKey(user))
}

// saveKey writes a new file that only the user can read, and says where.
func saveKey(user netts.SubUser) string {
	if user.Key == "" {
		return "Netts gave no key for it."
	}
	var errs error
	for _, place := range []struct{ dir, name string }{{".", "the current folder"}, {os.TempDir(), "the folder for temporary files"}} {
		file, err := os.CreateTemp(place.dir, fmt.Sprintf("netts-subuser-%d-*.key", user.ID))
		if err == nil {
			_, err = fmt.Fprintln(file, user.Key)
			if err = errors.Join(err, file.Close()); err == nil {
				return fmt.Sprintf("Its key is in %s, in %s. Keep that file private.", filepath.Base(file.Name()), place.name)
			}
		}
		errs = errors.Join(errs, err)
	}
	return fmt.Sprintf("Its key could not be saved, so ask Netts support for a new one: %q", errs)
}
