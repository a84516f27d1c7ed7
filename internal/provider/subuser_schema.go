package provider

import (
	"context"
	"fmt"
	"math/big"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/int64planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/numberdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-netts/internal/seal"
)

func (r *subuserResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	text := func(description string) schema.StringAttribute {
		keep := []planmodifier.String{stringplanmodifier.UseStateForUnknown()}
		return schema.StringAttribute{Computed: true, PlanModifiers: keep, MarkdownDescription: description}
	}
	integer := func(description string) schema.Int64Attribute {
		keep := []planmodifier.Int64{int64planmodifier.UseStateForUnknown()}
		return schema.Int64Attribute{Computed: true, PlanModifiers: keep, MarkdownDescription: description}
	}
	flag := func(description string) schema.BoolAttribute {
		return schema.BoolAttribute{
			Optional:            true,
			Computed:            true,
			Default:             booldefault.StaticBool(false),
			MarkdownDescription: description + " Defaults to `false`.",
		}
	}
	key := text("The SUB-user's API key, which Netts shows only once. It starts with `age:` if it is " +
		"sealed. It is an empty string if the SUB-user was imported without its key.")
	key.Sensitive = true

	resp.Schema = schema.Schema{
		MarkdownDescription: "A Netts SUB-user: a sub-account with its own API key, deposit address and balance.",
		Attributes: map[string]schema.Attribute{
			"id":             text("`user_id` as a string."),
			"user_id":        integer("The SUB-user's ID at Netts."),
			"parent_user_id": integer("The parent account's ID. Null after an import."),
			"google_id":      text("Netts' name for the account, which starts with `SUB`. Null after an import."),
			"email":          text("The email address that Netts generated for the account."),
			"deposit_address": text("The TRON address whose deposits go to this SUB-user's balance. " +
				"Anyone who has its key can change it at Netts. A refresh then stores the new one, with a warning."),
			"referral_code": text("The SUB-user's referral code. Null after an import."),
			"api_key":       key,
			"key_status": text("The result of the last test of the key. `accepted`: Netts accepts it. " +
				"`refused`: Netts refuses it, but accepts the parent's key. `missing`: state has no key. " +
				"`unchecked`: the test of a new key got no clear answer. An apply tests new keys until Netts " +
				"accepts one. It marks the rest `accepted` without a test, and the next plan tests them all."),

			"max_forfeit_trx": schema.NumberAttribute{
				Optional:   true,
				Computed:   true,
				Default:    numberdefault.StaticBigFloat(new(big.Float)),
				Validators: []validator.Number{amountValidator{}},
				MarkdownDescription: "The largest balance, in TRX, that a delete may lose. " +
					"Less than 3 TRX cannot be withdrawn. Defaults to `0`.",
			},
			"force_destroy": flag("Allow a delete even if the SUB-user has a balance, or its balance cannot be " +
				"read. That balance is lost. Under `for_each`, set it only for the SUB-users that you mean."),
			"deletion_protection": flag("Refuse a delete, even with `force_destroy`, and even when the block " +
				"is removed. A delete uses the value in state, so apply a change first. Only " +
				"`NETTS_FORCE_DESTROY_IDS` overrides it. An import sets it until the next apply."),
			"seal_key_to": schema.SetAttribute{
				Optional:    true,
				ElementType: types.StringType,
				Validators:  []validator.Set{recipientsValidator{}},
				MarkdownDescription: fmt.Sprintf("Up to %d age recipients (public keys) to encrypt `api_key` to. "+
					"The provider's `key_identity` must have the identity (private key) of one of them. "+
					"If it is null or empty, state has the key in plain text.", seal.MaxRecipients),
			},
		},
	}
}

func (r *subuserResource) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest, resp *resource.IdentitySchemaResponse) {
	resp.IdentitySchema = identityschema.Schema{Attributes: map[string]identityschema.Attribute{
		"user_id": identityschema.Int64Attribute{RequiredForImport: true, Description: "The SUB-user's ID at Netts."},
	}}
}
