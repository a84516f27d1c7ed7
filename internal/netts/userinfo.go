package netts

import (
	"context"
	"net/http"
	"time"

	"github.com/shopspring/decimal"
)

const (
	probeTimeout = 3 * time.Second
	briefTimeout = 10 * time.Second
)

// UserInfo describes an account. A text that is absent or unreadable is empty, and such a figure is
// nil.
type UserInfo struct {
	ID                          int64
	Email, Name, DepositAddress string

	Balance                                             *decimal.Decimal
	TotalDelegations, TotalEnergyDelegated              *int64
	TotalTRXSpent, TotalDeposit                         *decimal.Decimal
	AvgRateSunEnergy, SaveByNettsPercent, SaveInDollars *decimal.Decimal
	TRXPrice, NetworkEnergyFee                          *decimal.Decimal
}

type userInfoAnswer struct {
	UserID   field `json:"user_id"`
	UserInfo struct {
		Email          field `json:"email"`
		Name           field `json:"name"`
		DepositAddress field `json:"deposit_address"`
	} `json:"user_info"`
	Stats struct {
		Balance              field `json:"balance"`
		TotalDelegations     field `json:"total_delegations"`
		TotalEnergyDelegated field `json:"total_energy_delegated"`
		TotalTRXSpent        field `json:"total_trx_spent"`
		TotalDeposit         field `json:"total_deposit"`
		AvgRateSunEnergy     field `json:"avg_rate_sun_energy"`
		SaveByNettsPercent   field `json:"save_by_netts_percent"`
		SaveInDollars        field `json:"save_in_dollars"`
	} `json:"stats"`
	NetworkInfo struct {
		TRXPrice         field `json:"trx_price"`
		NetworkEnergyFee field `json:"network_energy_fee"`
	} `json:"network_info"`
}

// UserInfo describes the account that owns key. An empty key never stands for the parent's.
func (c *Client) UserInfo(ctx context.Context, key string) (UserInfo, error) {
	return c.userInfo(ctx, call{key: key, retries: c.config.MaxRetries})
}

// BriefUserInfo is UserInfo for a caller that can do without it. It repeats only after a 429, for
// at most 10 seconds.
func (c *Client) BriefUserInfo(ctx context.Context, key string) (UserInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, briefTimeout)
	defer cancel()
	return c.userInfo(ctx, call{key: key})
}

// ProbeUserInfo is UserInfo for a caller that cannot wait: one attempt of at most 3 seconds.
func (c *Client) ProbeUserInfo(ctx context.Context, key string) (UserInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	return c.userInfo(ctx, call{key: key, once: true})
}

func (c *Client) userInfo(ctx context.Context, call call) (UserInfo, error) {
	var info UserInfo
	call.method = http.MethodGet
	call.path = "userinfo"
	call.accept = func(got answer) (ok bool) {
		info, ok = readUserInfo(got)
		return ok
	}
	err := c.do(ctx, call)
	return info, err
}

func readUserInfo(got answer) (UserInfo, bool) {
	body := decode[userInfoAnswer](got.body)
	if !got.succeeded() || body.UserID.positive() == 0 {
		return UserInfo{}, false
	}
	return UserInfo{
		ID:                   body.UserID.positive(),
		Email:                body.UserInfo.Email.line(),
		Name:                 body.UserInfo.Name.line(),
		DepositAddress:       body.UserInfo.DepositAddress.depositAddress(),
		Balance:              body.Stats.Balance.amount(),
		TotalDelegations:     body.Stats.TotalDelegations.integer(),
		TotalEnergyDelegated: body.Stats.TotalEnergyDelegated.integer(),
		TotalTRXSpent:        body.Stats.TotalTRXSpent.amount(),
		TotalDeposit:         body.Stats.TotalDeposit.amount(),
		AvgRateSunEnergy:     body.Stats.AvgRateSunEnergy.amount(),
		SaveByNettsPercent:   body.Stats.SaveByNettsPercent.amount(),
		SaveInDollars:        body.Stats.SaveInDollars.amount(),
		TRXPrice:             body.NetworkInfo.TRXPrice.amount(),
		NetworkEnergyFee:     body.NetworkInfo.NetworkEnergyFee.amount(),
	}, true
}
