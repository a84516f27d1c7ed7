package netts

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"regexp"
	"strings"

	"github.com/shopspring/decimal"
)

// field is one JSON value, kept raw until it is asked for as a type. A value of another type reads
// as absent, so an odd field costs only itself and is never taken for a zero.
type field struct{ json.RawMessage }

func (f field) absent() bool {
	return len(f.RawMessage) == 0 || string(f.RawMessage) == "null"
}

func (f field) jsonType() string {
	if f.absent() {
		return "null"
	}
	types := map[byte]string{'{': "object", '[': "array", '"': "string", 't': "boolean", 'f': "boolean"}
	return cmp.Or(types[f.RawMessage[0]], "number")
}

func (f field) text() string {
	var text string
	if err := json.Unmarshal(f.RawMessage, &text); err != nil {
		return ""
	}
	return text
}

// line reads text that Terraform will print, so it has no control character.
func (f field) line() string { return printable(f.text()) }

// addressForm is that of TRON's addresses, with the hyphens of the sandbox's.
var addressForm = regexp.MustCompile(`^T[0-9A-Za-z-]{33}$`)

// IsDepositAddress reports whether text has the form of one. Such a text is safe to print, and to
// put in a script.
func IsDepositAddress(text string) bool { return addressForm.MatchString(text) }

// depositAddress is empty for any other text, such as "Not assigned".
func (f field) depositAddress() string {
	text := strings.TrimSpace(f.text())
	if !IsDepositAddress(text) {
		return ""
	}
	return text
}

// amount reads a number, bare or in a string.
func (f field) amount() *decimal.Decimal {
	// Arithmetic on 1e999999999 would take all memory.
	const (
		maxLength   = 100
		maxExponent = 100
	)
	if len(f.RawMessage) > maxLength {
		return nil
	}
	var number json.Number
	if err := json.Unmarshal(f.RawMessage, &number); err != nil {
		return nil
	}
	amount, err := decimal.NewFromString(number.String())
	if err != nil || amount.Exponent() > maxExponent || amount.Exponent() < -maxExponent {
		return nil
	}
	return &amount
}

func (f field) integer() *int64 {
	amount := f.amount()
	if amount == nil || !amount.IsInteger() || !amount.BigInt().IsInt64() {
		return nil
	}
	return new(amount.IntPart())
}

// positive reads an ID, a count or a code, and gives 0 for anything else.
func (f field) positive() int64 {
	if n := f.integer(); n != nil && *n > 0 {
		return *n
	}
	return 0
}

// decode fills what it can of a struct of fields. Anything that is not JSON leaves them all absent.
func decode[T any](body []byte) T {
	var decoded T
	err := json.Unmarshal(withoutBOM(body), &decoded)
	_, onlyAnOddMember := errors.AsType[*json.UnmarshalTypeError](err)
	if err != nil && !onlyAnOddMember {
		var empty T
		return empty
	}
	return decoded
}

func withoutBOM(body []byte) []byte { return bytes.TrimPrefix(body, []byte("\uFEFF")) }
