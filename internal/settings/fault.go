package settings

import (
	"errors"
	"fmt"
	"strings"
)

// Causes of a fault that have a remedy of their own.
var (
	ErrMissing    = errors.New("is not set")
	ErrNotSandbox = errors.New("is set, and the endpoint is not a loopback address")
)

// Fault is a wrong or missing setting. It never quotes a value, and names an argument only if one
// was given.
type Fault struct {
	// Setting is the argument, or a variable that has none.
	Setting string
	// Source is where the value came from, and Cause finishes that sentence.
	Source string
	Cause  error
}

func (f Fault) Error() string { return fmt.Sprint(f.Source, " ", f.Cause) }

// Faults is all the faults of one run.
type Faults []Fault

func (f Faults) Error() string {
	var sentences []string
	for _, fault := range f {
		sentences = append(sentences, fault.Error())
	}
	return strings.Join(sentences, ". ")
}
