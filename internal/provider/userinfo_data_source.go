package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

var _ datasource.DataSourceWithConfigure = (*userinfoDataSource)(nil)

type userinfoDataSource struct {
	*session
}

type userinfoModel struct {
	APIKey               types.String `tfsdk:"api_key"`
	AllowRefusedKey      types.Bool   `tfsdk:"allow_refused_key"`
	KeyStatus            types.String `tfsdk:"key_status"`
	UserID               types.Int64  `tfsdk:"user_id"`
	Email                types.String `tfsdk:"email"`
	Name                 types.String `tfsdk:"name"`
	DepositAddress       types.String `tfsdk:"deposit_address"`
	BalanceTRX           types.Number `tfsdk:"balance_trx"`
	TotalDelegations     types.Int64  `tfsdk:"total_delegations"`
	TotalEnergyDelegated types.Int64  `tfsdk:"total_energy_delegated"`
	TotalTRXSpent        types.Number `tfsdk:"total_trx_spent"`
	TotalDeposit         types.Number `tfsdk:"total_deposit"`
	AvgRateSunEnergy     types.Number `tfsdk:"avg_rate_sun_energy"`
	SaveByNettsPercent   types.Number `tfsdk:"save_by_netts_percent"`
	SaveInDollars        types.Number `tfsdk:"save_in_dollars"`
	TRXPrice             types.Number `tfsdk:"trx_price"`
	NetworkEnergyFee     types.Number `tfsdk:"network_energy_fee"`
}

func (d *userinfoDataSource) Metadata(_ context.Context, req datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = req.ProviderTypeName + "_userinfo"
}

func (d *userinfoDataSource) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	text := func(description string) schema.Attribute {
		return schema.StringAttribute{Computed: true, MarkdownDescription: description}
	}
	integer := func(description string) schema.Attribute {
		return schema.Int64Attribute{Computed: true, MarkdownDescription: description}
	}
	number := func(description string) schema.Attribute {
		return schema.NumberAttribute{Computed: true, MarkdownDescription: description}
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: "The balance and statistics of the account that owns a key. Amounts are " +
			"exact. A value that Netts does not send is null.",
		Attributes: map[string]schema.Attribute{
			"api_key": schema.StringAttribute{
				Optional:  true,
				Sensitive: true,
				MarkdownDescription: "The account's key, plain or sealed. Defaults to the " +
					"provider's, which is not stored. An empty string is an error, unless " +
					"`allow_refused_key` is set.",
			},
			"allow_refused_key": schema.BoolAttribute{
				Optional: true,
				MarkdownDescription: "If the key is refused or empty, give null values instead of an error. " +
					"One customer then cannot fail the plan for all the others. Defaults to `false`.",
			},
			"key_status":             text("`accepted`. With `allow_refused_key`, it can also be `refused` or `missing`."),
			"user_id":                integer("The account's ID."),
			"email":                  text("The account's email address."),
			"name":                   text("The account's name."),
			"deposit_address":        text("The TRON address whose deposits go to this account's balance. It can change."),
			"balance_trx":            number("The prepaid balance, in TRX."),
			"total_delegations":      integer("The number of energy delegations so far."),
			"total_energy_delegated": integer("The energy delegated so far."),
			"total_trx_spent":        number("The TRX spent so far."),
			"total_deposit":          number("The sum of deposits so far."),
			"avg_rate_sun_energy":    number("The average price paid for a unit of energy, in sun."),
			"save_by_netts_percent":  number("The saving that Netts reports, in percent."),
			"save_in_dollars":        number("The saving that Netts reports, in US dollars."),
			"trx_price":              number("The price of 1 TRX, in US dollars."),
			"network_energy_fee":     number("The TRON network's energy fee, as Netts reports it."),
		},
	}
}

func (d *userinfoDataSource) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	d.session, _ = req.ProviderData.(*session) // nil during validation, which needs none
}

func (d *userinfoDataSource) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	var config userinfoModel
	resp.Diagnostics.Append(req.Config.Get(ctx, &config)...)
	if resp.Diagnostics.HasError() {
		return
	}

	key := config.APIKey.ValueStringPointer()
	info, status, outcome := d.run.Describe(ctx, key, config.AllowRefusedKey.ValueBool())
	resp.Diagnostics.Append(d.diagnostics(outcome)...)
	if resp.Diagnostics.HasError() {
		return
	}
	resp.Diagnostics.Append(resp.State.Set(ctx, userinfoModel{
		APIKey:               config.APIKey,
		AllowRefusedKey:      config.AllowRefusedKey,
		KeyStatus:            types.StringValue(string(status)),
		UserID:               idOrNull(info.ID),
		Email:                stringOrNull(info.Email),
		Name:                 stringOrNull(info.Name),
		DepositAddress:       stringOrNull(info.DepositAddress),
		BalanceTRX:           numberOrNull(info.Balance),
		TotalDelegations:     types.Int64PointerValue(info.TotalDelegations),
		TotalEnergyDelegated: types.Int64PointerValue(info.TotalEnergyDelegated),
		TotalTRXSpent:        numberOrNull(info.TotalTRXSpent),
		TotalDeposit:         numberOrNull(info.TotalDeposit),
		AvgRateSunEnergy:     numberOrNull(info.AvgRateSunEnergy),
		SaveByNettsPercent:   numberOrNull(info.SaveByNettsPercent),
		SaveInDollars:        numberOrNull(info.SaveInDollars),
		TRXPrice:             numberOrNull(info.TRXPrice),
		NetworkEnergyFee:     numberOrNull(info.NetworkEnergyFee),
	})...)
}
