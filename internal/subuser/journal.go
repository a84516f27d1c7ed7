package subuser

import (
	"errors"
	"time"

	"terraform-provider-netts/internal/journal"
)

// No deposit address leaves the provider before its key is on disk. No rule reads the journal: a
// mistyped import would otherwise take over another workspace's SUB-user.

// addToJournal stops no create, and warns once in a run.
func (r *Run) addToJournal(user *SubUser, plainKey string) Outcome {
	entry := journal.Entry{ID: user.ID, DepositAddress: user.DepositAddress, Created: time.Now().UTC(), Key: user.Key}
	err := r.journal.Add(entry, plainKey)
	if err == nil || errors.Is(err, journal.ErrOff) {
		return Outcome{}
	}
	warnedAlready := r.journalHasFailed.Swap(true)
	if warnedAlready {
		return Outcome{}
	}
	return warning(JournalFailed, Facts{Cause: err})
}

// removeFromJournal takes a SUB-user as a refresh was given it, before any key is adopted. If this
// process has created or imported it, its state may never be saved, so that proves nothing.
func (r *Run) removeFromJournal(user *SubUser) {
	if r.ledger.originOf(user.ID) != fromState {
		return
	}
	if plainKey, err := r.open(user); err == nil {
		r.journal.RemoveKey(user.ID, plainKey)
	}
}
