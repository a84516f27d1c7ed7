package subuser

import (
	"slices"

	"github.com/shopspring/decimal"
)

// Outcome is what a user has to be told of a call. The zero value is a quiet success.
type Outcome struct {
	Warnings []Warning
	// Failure is nil if the call succeeded.
	Failure *Failure
}

// Facts belong to a warning or a failure.
type Facts struct {
	// ID is 0 if no one SUB-user is concerned.
	ID int64
	// Sum is in TRX. It is nil if it is not known, or beside the point.
	Sum *decimal.Decimal
	// Cause is an error of this package, of netts, of seal or of settings. Each failure has one.
	Cause error
	// OldAddress and NewAddress are the deposit addresses of AddressChanged.
	OldAddress, NewAddress string
}

// Failure says which step failed.
type Failure struct {
	Step Step
	Facts
}

// Step is what a run was doing when it failed, and so says where that leaves the SUB-user.
type Step string

// The steps that can fail.
const (
	Configuring      Step = "Configuring"
	ConfirmingParent Step = "ConfirmingParent" // that parent_user_id or state names

	Creating       Step = "Creating"       // nothing was made
	AwaitingCreate Step = "AwaitingCreate" // an orphan may exist
	ReceivingKey   Step = "ReceivingKey"   // a SUB-user without a key is saved

	Reading       Step = "Reading"
	ReadingParent Step = "ReadingParent" // after the SUB-user's own key was refused
	Importing     Step = "Importing"
	ConfirmingKey Step = "ConfirmingKey" // for an import
	Updating      Step = "Updating"
	Resealing     Step = "Resealing"

	Guarding         Step = "Guarding"
	CheckingOwner    Step = "CheckingOwner"
	Deleting         Step = "Deleting"         // it still exists
	AwaitingDelete   Step = "AwaitingDelete"   // it may be gone, with Sum
	RecheckingDelete Step = "RecheckingDelete" // the same, and no balance let the DELETE be repeated
	RepeatingDelete  Step = "RepeatingDelete"  // money came, and a DELETE may still be on its way

	Describing         Step = "Describing"
	RequiringAccount   Step = "RequiringAccount" // allow_refused_key would have let it pass
	Opening            Step = "Opening"
	RequiringPlaintext Step = "RequiringPlaintext" // of an empty key
)

// Warning is something that stops nothing, and that the user must know.
type Warning struct {
	Event Event
	Facts
}

// Event is the subject of a warning.
type Event string

// The events of a create.
const (
	JournalFailed   Event = "JournalFailed"
	NewKeyRefused   Event = "NewKeyRefused"
	NewKeyUnchecked Event = "NewKeyUnchecked"
	NewKeyUnsealed  Event = "NewKeyUnsealed"
)

// The events of a refresh, of a data source, and of a plan that keeps or replaces a SUB-user.
const (
	AddressChanged            Event = "AddressChanged"
	KeyRefused                Event = "KeyRefused"
	KeyRefusedAfterLostDelete Event = "KeyRefusedAfterLostDelete"
	KeyMissing                Event = "KeyMissing"
	KeyAdopted                Event = "KeyAdopted"
	KeyNotAdopted             Event = "KeyNotAdopted"
	KeyDoesNotFit             Event = "KeyDoesNotFit"
	KeyBecomesPlain           Event = "KeyBecomesPlain"
	ParentKeyRefusedToo       Event = "ParentKeyRefusedToo"
	KeptTwice                 Event = "KeptTwice"
	Unguarded                 Event = "Unguarded"
	UnguardedAndUnread        Event = "UnguardedAndUnread"
	WillReplace               Event = "WillReplace"
)

// The events of a delete: first those of its plan, and then those of its apply.
const (
	WillDeleteUnguarded  Event = "WillDeleteUnguarded"
	WillFinishLostDelete Event = "WillFinishLostDelete"
	WillForget           Event = "WillForget"
	WillStrand           Event = "WillStrand"
	WillStrandUnknown    Event = "WillStrandUnknown"

	Forgotten       Event = "Forgotten"
	NotFound        Event = "NotFound"
	Stranded        Event = "Stranded"
	StrandedUnknown Event = "StrandedUnknown"
)

// failed is the outcome of a step that has failed. cause must not be nil.
func failed(step Step, id int64, cause error) Outcome {
	return Outcome{Failure: &Failure{Step: step, Facts: Facts{ID: id, Cause: cause}}}
}

// warning is a success with one warning.
func warning(event Event, facts Facts) Outcome {
	return Outcome{Warnings: []Warning{{Event: event, Facts: facts}}}
}

// then has the warnings of both outcomes, and succeeds or fails as next does. o must not have
// failed: its failure would be dropped.
func (o Outcome) then(next Outcome) Outcome {
	return Outcome{Warnings: slices.Concat(o.Warnings, next.Warnings), Failure: next.Failure}
}
