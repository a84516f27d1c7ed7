package subuser

import (
	"errors"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/netts"
)

// Causes that need no further facts. Those of Guarding and ReceivingKey finish a sentence that
// starts with the SUB-user.
var (
	ErrProtected       = errors.New("has deletion_protection set")
	ErrProtectedImport = errors.New("has deletion_protection in state, from its block or from its import")
	ErrProtectionAdded = errors.New("would be replaced, but its block has a deletion_protection that is not applied yet")
	ErrKeptElsewhere   = errors.New("is to be deleted as one resource, while this run keeps or imports it as another")
	ErrNoKey           = errors.New("its key is not in state")
	ErrNoBalance       = errors.New("the answer has no readable stats.balance")
	ErrIsParent        = errors.New("it is the provider's own account")
	ErrNotInImportKeys = errors.New("import_keys has entries, but none for this ID")
	ErrUnknownArgument = errors.New("an argument of a netts_subuser has no value yet")
	ErrEmptyKey        = errors.New("api_key is empty")
)

// errSeemsDeleted is the guard's verdict on a SUB-user that is to leave state without a DELETE.
var errSeemsDeleted = errors.New("seems to have been deleted")

// FundedError means that a delete would strand more than it may.
type FundedError struct{ Balance, Limit decimal.Decimal }

func (e FundedError) Error() string {
	return fmt.Sprintf("holds %s TRX, more than its max_forfeit_trx of %s", e.Balance, e.Limit)
}

// UnreadBalanceError means that nothing tells what a delete would strand.
type UnreadBalanceError struct{ Cause error }

func (e UnreadBalanceError) Error() string {
	return fmt.Sprint("may hold a balance, which could not be read: ", e.Cause)
}

func (e UnreadBalanceError) Unwrap() error { return e.Cause }

// MayLiveError means that a SUB-user was taken for deleted, and that a fresh look does not bear
// that out. It has the balance that the look has read, or else the reason why there is none.
type MayLiveError struct {
	Balance *decimal.Decimal
	Cause   error
}

func (e MayLiveError) Error() string {
	if e.Balance == nil {
		return fmt.Sprint("seemed deleted, but a new check could not confirm that: ", e.Cause)
	}
	return fmt.Sprintf("seemed deleted, but its key works again, and it holds %s TRX", e.Balance)
}

func (e MayLiveError) Unwrap() error { return e.Cause }

// KeylessError means that Netts made a SUB-user, and gave no key. Its text outlines the answer.
type KeylessError string

func (e KeylessError) Error() string {
	return "was created, but the answer had no api_key: it was " + string(e)
}

// CreatesStoppedError says what happened to earlier creates.
type CreatesStoppedError string

func (e CreatesStoppedError) Error() string { return "the request was not sent, because " + string(e) }

// UnknownSettingsError names the arguments that have no value yet.
type UnknownSettingsError []string

func (e UnknownSettingsError) Error() string {
	return "the value of the provider's " + strings.Join(e, " and ") + " is not known yet"
}

// WrongParentError means that the provider's key is not that of the account in its parent_user_id.
type WrongParentError struct{ Want, Got int64 }

func (e WrongParentError) Error() string {
	return fmt.Sprintf("api_key belongs to account %d, and parent_user_id is %d", e.Got, e.Want)
}

// WrongOwnerError means that the provider's key is not that of a SUB-user's parent.
type WrongOwnerError struct{ Owner, Caller int64 }

func (e WrongOwnerError) Error() string {
	return fmt.Sprintf("its parent is account %d, and that key belongs to account %d", e.Owner, e.Caller)
}

// OtherAccountError means that state has a SUB-user whose parent is not the provider's account.
type OtherAccountError struct{ SubUser, Parent, Caller int64 }

func (e OtherAccountError) Error() string {
	return fmt.Sprintf("api_key belongs to account %d, but the parent of SUB-user %d is account %d",
		e.Caller, e.SubUser, e.Parent)
}

// SubUsersKeyError means that the provider's key is that of a SUB-user in state, whose ID it has.
type SubUsersKeyError int64

func (e SubUsersKeyError) Error() string {
	return fmt.Sprintf("api_key belongs to SUB-user %d, and not to its parent", e)
}

// RealSubUserError means that the provider's key is the sandbox's. Its value is the ID of a real
// SUB-user in state.
type RealSubUserError int64

func (e RealSubUserError) Error() string {
	return fmt.Sprintf("api_key belongs to the sandbox, but SUB-user %d is a real one", e)
}

// WrongAccountError means that a key works, but not for the SUB-user in question. Its value is the
// ID of the account that the key belongs to.
type WrongAccountError int64

func (e WrongAccountError) Error() string { return fmt.Sprintf("Netts answered for account %d", e) }

// UnopenedError means that the sealed key in state cannot be opened. It says nothing of the
// SUB-user, and the key is never sent.
type UnopenedError struct{ Cause error }

func (e UnopenedError) Error() string { return fmt.Sprint("its key ", e.Cause) }

// UnsealableError means that seal_key_to is wrong, or names nobody whose identity the provider has.
type UnsealableError struct{ Cause error }

func (e UnsealableError) Error() string { return fmt.Sprint("seal_key_to ", e.Cause) }

// InvalidKeyError means that a key that was given as an argument cannot be used.
type InvalidKeyError struct{ Cause error }

func (e InvalidKeyError) Error() string { return fmt.Sprint("api_key ", e.Cause) }

// refused reports a refusal of the key or the address, by Netts or by a gateway.
func refused(err error) bool { return netts.FailureOf(err).Kind == netts.KeyRefused }

// refusedByNetts reports Netts' own words for a bad key, which a deleted SUB-user's key gets too.
func refusedByNetts(err error) bool { return refused(err) && netts.FailureOf(err).FromNetts }

// outcomeUnknown reports a create or a delete that failed, and may have taken effect all the same.
func outcomeUnknown(err error) bool { return netts.FailureOf(err).OutcomeUnknown }
