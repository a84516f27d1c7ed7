package netts

import (
	"cmp"
	"context"
	"net/http"
	"strings"
	"time"
)

// createTimeout outlasts a gateway's usual minute. To hang up would lose the key, and a create
// cannot be repeated.
const createTimeout = 2 * time.Minute

// idLookUpTimeout bounds the search for an ID that the answer lacked, which no interrupt may cut
// short.
const idLookUpTimeout = 20 * time.Second

// SubUser is a new SUB-user. It has an ID. Anything else that the answer lacked is zero, even the
// key.
type SubUser struct {
	ID, ParentID                                  int64
	Key                                           string
	GoogleID, Email, DepositAddress, ReferralCode string
	// Outline describes an answer that had no key, without its values.
	Outline string
}

type createAnswer struct {
	UserID         field `json:"user_id"`
	ReferrerUserID field `json:"referrer_user_id"`
	APIKey         field `json:"api_key"`
	GoogleID       field `json:"google_id"`
	Email          field `json:"email"`
	DepositAddress field `json:"deposit_address"`
	ReferralCode   field `json:"referral_code"`
}

// CreateSubUser makes at most one SUB-user. Once its request is under way, it outlasts ctx.
// proceed, unless nil, is asked just before each request whether that should still go out.
func (c *Client) CreateSubUser(ctx context.Context, proceed func() bool) (SubUser, error) {
	var created SubUser
	var strayID int64
	var got answer
	err := c.do(ctx, call{
		method:  http.MethodPost,
		path:    "subusergen",
		key:     c.config.ParentKey,
		timeout: createTimeout,
		retries: c.config.MaxRetries,
		proceed: func(_, _ bool) bool { return proceed == nil || proceed() },
		accept: func(a answer) (ok bool) {
			got = a
			created, strayID, ok = readSubUser(got, c.config.ParentKey)
			c.Conceal(created.Key)
			return ok
		},
	})
	if err != nil {
		return SubUser{}, err
	}

	if created.ID == 0 {
		// The key cannot be kept without an ID, and is the surest way to learn it.
		ownerID := c.ownerOf(ctx, created.Key)
		created.ID = cmp.Or(ownerID, strayID)
	}
	if created.ID == 0 {
		return SubUser{}, got.failure(http.MethodPost, &c.secrets)
	}
	if created.Key == "" {
		created.Outline = outline(got.body, &c.secrets)
	}
	return created, nil
}

// ownerOf gives the ID of the account that owns key, or 0 if Netts does not say. It outlasts ctx.
func (c *Client) ownerOf(ctx context.Context, key string) int64 {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), idLookUpTimeout)
	defer cancel()
	info, err := c.UserInfo(ctx, key)
	if err != nil {
		return 0
	}
	return info.ID
}

// readSubUser looks in each place where Netts' calls put a result: detail.data, data, and the top
// level.
//
// It takes an ID beside a key from any answer at all, since the key is never shown again. One
// without the other counts only in a success: the ID in an error may be the caller's own. So may
// strayID, which stood apart from the key.
func readSubUser(got answer, parentKey string) (user SubUser, strayID int64, ok bool) {
	top := decode[envelope](got.body)
	detail := decode[envelope](top.Detail.RawMessage)
	for _, place := range [][]byte{detail.Data.RawMessage, top.Data.RawMessage, got.body} {
		here := subUserIn(place)
		if here.Key == parentKey {
			continue // an echo of the request
		}
		if here.ID != 0 && here.Key != "" {
			return here, 0, true
		}

		// Of incomplete finds, the first with a key wins, and otherwise the first with an ID.
		hasFirstKey := user.Key == "" && here.Key != ""
		nothingSoFar := user.Key == "" && user.ID == 0
		if hasFirstKey || nothingSoFar {
			user = here
		}
		strayID = cmp.Or(strayID, here.ID)
	}
	foundEither := user.ID != 0 || user.Key != ""
	return user, strayID, foundEither && got.succeeded()
}

func subUserIn(object []byte) SubUser {
	body := decode[createAnswer](object)
	return SubUser{
		ID:             body.UserID.positive(),
		ParentID:       body.ReferrerUserID.positive(),
		Key:            strings.TrimSpace(body.APIKey.text()),
		GoogleID:       body.GoogleID.line(),
		Email:          body.Email.line(),
		DepositAddress: body.DepositAddress.depositAddress(),
		ReferralCode:   body.ReferralCode.line(),
	}
}
