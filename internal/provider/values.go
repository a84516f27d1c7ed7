package provider

import (
	"math/big"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/shopspring/decimal"

	"terraform-provider-netts/internal/settings"
)

// numberPrecision is the one at which Terraform reads numbers, so an amount equals the same digits
// in a configuration.
const numberPrecision = 512

func numberOrNull(amount *decimal.Decimal) types.Number {
	if amount == nil {
		return types.NumberNull()
	}
	return types.NumberValue(new(big.Float).SetPrec(numberPrecision).SetRat(amount.Rat()))
}

// decimalOf gives the digits that were written, not their binary approximation. It is 0 without a
// finite value.
func decimalOf(number types.Number) decimal.Decimal {
	value := number.ValueBigFloat()
	if value == nil || value.IsInf() {
		return decimal.Zero
	}
	return decimal.RequireFromString(value.Text('f', -1))
}

func stringOrNull(text string) types.String {
	if text == "" {
		return types.StringNull()
	}
	return types.StringValue(text)
}

func idOrNull(id int64) types.Int64 {
	if id == 0 {
		return types.Int64Null()
	}
	return types.Int64Value(id)
}

func whollyKnown(set types.Set) bool {
	return !set.IsUnknown() && !slices.ContainsFunc(set.Elements(), attr.Value.IsUnknown)
}

// knownTexts gives the strings of a set, trimmed, and leaves out those that are not known yet.
func knownTexts(set types.Set) (texts []string) {
	for _, element := range set.Elements() {
		if text, _ := element.(types.String); !text.IsUnknown() {
			texts = append(texts, settings.Trim(text.ValueString()))
		}
	}
	return texts
}
