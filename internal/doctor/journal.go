package doctor

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"terraform-provider-netts/internal/journal"
	"terraform-provider-netts/internal/netts"
)

func (d *doctor) checkJournal() {
	err := d.journal.Probe()
	switch {
	case errors.Is(err, journal.ErrOff):
		d.hold(journalCheck, "%s, so an apply that is killed can lose new keys", err)
	case err != nil:
		d.fail(journalCheck, "%s cannot be written: %s. Set NETTS_JOURNAL to a folder that you can write to, or to off.",
			d.journal.Place(), withoutPath(err))
	default:
		d.hold(journalCheck, "%s can be written", d.journal.Place())
	}
}

// saveKey gives the sentence that says where the key is, should the SUB-user remain.
func (d *doctor) saveKey(user netts.SubUser) string {
	if user.Key == "" {
		return "Netts gave no key for it."
	}
	entry := journal.Entry{ID: user.ID, DepositAddress: user.DepositAddress, Created: time.Now().UTC(), Key: user.Key}
	if err := d.journal.Add(entry, user.Key); err != nil {
		return fmt.Sprintf("Its key is not saved: %s. Ask Netts support for a new one.", withoutPath(err))
	}
	return fmt.Sprint("This prints its key: terraform-provider-netts journal ", user.ID)
}

// withoutPath keeps the user's name out of the report.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}
