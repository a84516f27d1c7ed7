package netts

import (
	"context"
	"fmt"
	"net/http"
	"strings"
)

// SubUser is a new SUB-user. It has an ID. Anything else that the answer lacked is zero, even the key.
type SubUser struct {
	ID, ParentID                                  int64
	Key                                           string
	GoogleID, Email, DepositAddress, ReferralCode string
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
func (c *Client) CreateSubUser(ctx context.Context) (SubUser, error) {
	var created SubUser
	err := c.do(ctx, call{
		method: http.MethodPost, path: "subusergen", key: c.config.ParentKey, retries: c.config.MaxRetries,
		accept: func(got answer) (ok bool) {
			created, ok = readSubUser(got)
			c.Conceal(created.Key)
			return ok && created.Key != c.config.ParentKey
		},
	})
	if err != nil {
		return SubUser{}, err
	}
	if created.ID == 0 {
		// The key cannot be kept without an ID, and is the only way to learn it.
		info, err := c.ProbeUserInfo(context.WithoutCancel(ctx), created.Key)
		if err != nil {
			return SubUser{}, &Error{Kind: Unreadable, Status: http.StatusOK, Text: "no user_id", OutcomeUnknown: true}
		}
		created.ID = info.ID
	}
	return created, nil
}

// readSubUser takes an ID with a key from any answer at all, since the key is never shown again.
// One without the other counts only in a success: the ID in an error may be the caller's own.
func readSubUser(got answer) (SubUser, bool) {
	body := decode[createAnswer](got.body)
	user := SubUser{
		ID:             body.UserID.positive(),
		ParentID:       body.ReferrerUserID.positive(),
		Key:            strings.TrimSpace(body.APIKey.text()),
		GoogleID:       body.GoogleID.text(),
		Email:          body.Email.text(),
		DepositAddress: body.DepositAddress.text(),
		ReferralCode:   body.ReferralCode.text(),
	}
	hasID, hasKey := user.ID != 0, user.Key != ""
	return user, hasID && hasKey || (hasID || hasKey) && got.succeeded()
}

// Deletion is Netts' account of a delete.
type Deletion struct {
	// AlreadyGone is true if there was no such user.
	AlreadyGone bool
	// Reassigned and Deleted count the records that moved to the parent, and those that were removed.
	Reassigned, Deleted int64
}

type deleteAnswer struct {
	UserID          field `json:"user_id"`
	TotalReassigned field `json:"total_reassigned"`
	TotalDeleted    field `json:"total_deleted"`
}

// Recheck is asked whether a DELETE should still go out, before each repeat and after a long wait.
// outcomeUnknown says that an earlier attempt may have taken effect.
type Recheck func(ctx context.Context, outcomeUnknown bool) bool

// DeleteSubUser deletes a SUB-user for good, and strands its balance. recheck may be nil.
func (c *Client) DeleteSubUser(ctx context.Context, id int64, recheck Recheck) (Deletion, error) {
	var deletion Deletion
	err := c.do(ctx, call{
		method: http.MethodDelete, path: fmt.Sprintf("subuserdel/%d", id), key: c.config.ParentKey, retries: c.config.MaxRetries,
		proceed: func(stale, outcomeUnknown bool) bool { return !stale || recheck == nil || recheck(ctx, outcomeUnknown) },
		accept: func(got answer) (ok bool) {
			deletion, ok = readDeletion(got, id)
			return ok
		},
	})
	return deletion, err
}

// readDeletion is strict, because a success takes the only copy of the key out of state.
func readDeletion(got answer, id int64) (Deletion, bool) {
	if found, ok := got.complaint(); ok {
		gone := got.status == http.StatusBadRequest && found.words == fmt.Sprintf("User with id=%d not found", id)
		return Deletion{AlreadyGone: gone}, gone
	}
	body := decode[deleteAnswer](got.body)
	if got.status != http.StatusOK || body.UserID.positive() != id {
		return Deletion{}, false
	}
	return Deletion{Reassigned: body.TotalReassigned.positive(), Deleted: body.TotalDeleted.positive()}, true
}
