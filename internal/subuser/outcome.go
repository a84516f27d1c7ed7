package subuser

import "github.com/shopspring/decimal"

// Outcome is what a user has to be told of a call. The zero value is a quiet success.
type Outcome struct {
	Notices []Notice
	Failure *Failure
}

// Facts belong to a notice or a failure. Sum is nil if it is not known, or beside the point.
type Facts struct {
	ID    int64
	Sum   *decimal.Decimal
	Cause error
}

// Failure says which step failed. Its Cause is an error of this package, of netts, of seal or of settings.
type Failure struct {
	Step Step
	Facts
}

// Step is what a run was doing when it failed, and so says where that leaves the SUB-user.
type Step int

// The steps that can fail.
const (
	Configuring      Step = iota
	ConfirmingParent      // parent_user_id
	Creating              // and nothing was made
	AwaitingCreate        // so an orphan may exist
	ReceivingKey          // so a SUB-user without one is saved
	Reading
	ReadingParent // after the SUB-user's own key was refused
	Importing
	ConfirmingKey // for an import
	Resealing
	Guarding
	CheckingOwner
	Deleting        // and it still exists
	AwaitingDelete  // so it may be gone, with Sum
	RepeatingDelete // so money has arrived while a DELETE may still be on its way
	Describing
	RequiringAccount // with a refused or empty key, which the caller did not allow for
	Opening
	RequiringPlaintext // of an empty key
)

// Notice is something that stops nothing, and that the user must know.
type Notice struct {
	Event Event
	Facts
}

// Event is the subject of a notice.
type Event int

// The events that get a notice.
const (
	NewKeyRefused Event = iota
	NewKeyUnchecked
	NewKeyUnsealed
	KeyRefused
	KeyRefusedAfterLostDelete
	KeyMissing
	KeyAdopted
	KeyNotAdopted
	KeyDoesNotFit
	KeyBecomesPlain
	ParentKeyRefusedToo
	WillReplace
	WillForget
	Forgotten
	KeptTwice
	Unguarded
	UnguardedAndUnread
	WillDeleteUnguarded
	WillStrand
	WillStrandUnknown
	Stranded
	StrandedUnknown
)

// failed is a quiet success if there is no cause.
func failed(step Step, id int64, cause error) Outcome {
	if cause == nil {
		return Outcome{}
	}
	return Outcome{Failure: &Failure{step, Facts{ID: id, Cause: cause}}}
}

func noticed(event Event, facts Facts) Outcome { return Outcome{Notices: []Notice{{event, facts}}} }

// then follows the notices of a step that has not failed with the outcome of the next.
func (o Outcome) then(next Outcome) Outcome {
	return Outcome{append(o.Notices, next.Notices...), next.Failure}
}
