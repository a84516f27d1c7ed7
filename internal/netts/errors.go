package netts

import (
	"errors"
	"fmt"
	"time"
)

// Kind is the cause of a failed call. Callers switch on it and never match text.
type Kind int

// The causes that the client tells apart.
const (
	NotFromClient Kind = iota // no error of this package: see FailureOf
	Rejected                  // Netts refused for a reason that has no kind of its own
	KeyMissing                // the key header did not arrive
	KeyRefused                // a wrong key, or an address off its whitelist
	NotSubUser                // an ordinary account
	NotOwner                  // another parent's SUB-user
	RateLimited               // 429, for longer than the client waits
	ServerFault               // a 500 in the shape of Netts' errors
	Gateway                   // any other 5xx, or an error in another shape
	Redirected                // 3xx
	Unreadable                // a success that lacks what it should say, or an oversized answer
	Unreachable               // no connection was made
	NoAnswer                  // a timeout or a dropped connection
	Cancelled                 // the caller gave up
	Withheld                  // a Recheck stopped the first attempt
)

// Error is the type of every failure of a call. Nothing in it is secret.
type Error struct {
	Kind Kind
	// Status is the HTTP status, or 0 without an answer.
	Status int
	// FromNetts is true if the answer is in words that Netts is known to use. Any other may be a
	// gateway's.
	FromNetts bool
	// Text is the answer's words if Quoted, and otherwise a description of what came or went wrong.
	Text   string
	Quoted bool
	// RequestID is a gateway's name for the request, if the answer had one.
	RequestID string
	// RetryAt is when a Retry-After that was too long to wait for ends.
	RetryAt time.Time
	// OutcomeUnknown is true if a create or a delete may have taken effect all the same.
	OutcomeUnknown bool
}

func (e *Error) Error() string {
	text := e.Text
	switch {
	case e.FromNetts:
		text = fmt.Sprintf("Netts answered HTTP %d: %s", e.Status, text)
	case e.Quoted:
		text = fmt.Sprintf("the answer was HTTP %d: %s", e.Status, text)
	case e.Status != 0:
		text = fmt.Sprintf("the answer was HTTP %d with %s", e.Status, text)
	}
	if e.RequestID != "" {
		text += " (request ID " + e.RequestID + ")"
	}
	return text
}

// MayBeForeign is true of an error status whose words do not show that Netts gave it.
func (e *Error) MayBeForeign() bool { return e.Status >= 400 && !e.FromNetts }

// FailureOf gives the Error inside err. If err is nil or has none, it gives one of the kind
// NotFromClient, whose other fields are zero.
func FailureOf(err error) *Error {
	if failure, ok := errors.AsType[*Error](err); ok {
		return failure
	}
	return &Error{Kind: NotFromClient}
}
