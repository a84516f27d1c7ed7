package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework-validators/helpers/validatordiag"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/subuser"
)

// amountValidator accepts a finite number that is not negative.
type amountValidator struct{}

func (amountValidator) Description(context.Context) string {
	return "must be a number of TRX, 0 or more"
}

func (v amountValidator) MarkdownDescription(ctx context.Context) string { return v.Description(ctx) }

func (v amountValidator) ValidateNumber(ctx context.Context, req validator.NumberRequest, resp *validator.NumberResponse) {
	value := req.ConfigValue.ValueBigFloat()
	if value == nil {
		return // null, or not known yet
	}
	if value.Sign() < 0 || value.IsInf() {
		resp.Diagnostics.Append(validatordiag.InvalidAttributeValueDiagnostic(req.Path, v.Description(ctx), value.String()))
	}
}

// recipientsValidator gives no attribute path, because Terraform would print that line of source,
// and it may hold a private key.
type recipientsValidator struct{}

func (recipientsValidator) Description(context.Context) string {
	return "must be native age recipients"
}

func (v recipientsValidator) MarkdownDescription(ctx context.Context) string {
	return v.Description(ctx)
}

func (recipientsValidator) ValidateSet(_ context.Context, req validator.SetRequest, resp *validator.SetResponse) {
	if _, err := seal.ParseRecipients(knownTexts(req.ConfigValue)); err != nil {
		resp.Diagnostics.Append(invalidSealKeyTo.asError(subuser.Facts{Cause: err}))
	}
}
