// Package recipes has tests alone: the examples as users copy them, and the manual's blocks as they
// are printed.
package recipes

import (
	"testing"

	. "terraform-provider-netts/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
