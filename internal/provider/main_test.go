package provider

import (
	"testing"

	. "terraform-provider-netts/internal/harness"
)

func TestMain(m *testing.M) { Main(m) }
