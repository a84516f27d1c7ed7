package netts

import (
	"context"
	"fmt"
	"net/http"
)

// Deletion is Netts' account of a delete.
type Deletion struct {
	// AlreadyGone is true if there was no such user.
	AlreadyGone bool
	// Reassigned and Deleted count the records that moved to the parent, and those that were
	// removed.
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
		method:  http.MethodDelete,
		path:    fmt.Sprintf("subuserdel/%d", id),
		key:     c.config.ParentKey,
		retries: c.config.MaxRetries,
		proceed: func(stale, outcomeUnknown bool) bool {
			if !stale || recheck == nil {
				return true
			}
			return recheck(ctx, outcomeUnknown)
		},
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
		notFound := fmt.Sprintf("User with id=%d not found", id)
		gone := got.status == http.StatusBadRequest && found.words == notFound
		return Deletion{AlreadyGone: gone}, gone
	}
	body := decode[deleteAnswer](got.body)
	if got.status != http.StatusOK || body.UserID.positive() != id {
		return Deletion{}, false
	}
	return Deletion{Reassigned: body.TotalReassigned.positive(), Deleted: body.TotalDeleted.positive()}, true
}
