package provider

import (
	"context"
	"math/big"

	"github.com/hashicorp/terraform-plugin-framework-validators/helpers/validatordiag"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/shopspring/decimal"
)

// numberPrecision is the one at which Terraform reads numbers, so an amount equals the same digits in a configuration.
const numberPrecision = 512

func numberOrNull(amount *decimal.Decimal) types.Number {
	if amount == nil {
		return types.NumberNull()
	}
	return types.NumberValue(new(big.Float).SetPrec(numberPrecision).SetRat(amount.Rat()))
}

// decimalOf gives the digits that were written, not their binary approximation. It is 0 without a finite value.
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

// amountValidator accepts a finite number that is not negative.
type amountValidator struct{}

func (amountValidator) Description(context.Context) string {
	return "must be a number of TRX, 0 or more"
}

func (v amountValidator) MarkdownDescription(ctx context.Context) string { return v.Description(ctx) }

func (v amountValidator) ValidateNumber(ctx context.Context, req validator.NumberRequest, resp *validator.NumberResponse) {
	if value := req.ConfigValue.ValueBigFloat(); value != nil && (value.Sign() < 0 || value.IsInf()) {
		resp.Diagnostics.Append(validatordiag.InvalidAttributeValueDiagnostic(req.Path, v.Description(ctx), value.String()))
	}
}
