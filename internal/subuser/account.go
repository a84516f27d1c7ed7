package subuser

import (
	"context"

	"terraform-provider-netts/internal/sandbox"
)

// The rules in this file keep a run from acting under the wrong account's key.

// confirmParent succeeds if parent_user_id is not set, or if Netts has confirmed it in this run.
func (r *Run) confirmParent(ctx context.Context) error {
	if r.settings.ParentUserID == 0 {
		return nil
	}
	got, err := r.parentID(ctx, anyTime, patiently)
	if err != nil {
		return err
	}
	return r.matchParent(got)
}

// matchParent takes the account of the provider's key, and fails if parent_user_id names another.
func (r *Run) matchParent(got int64) error {
	want := r.settings.ParentUserID
	if want != 0 && got != want {
		return WrongParentError{Want: want, Got: got}
	}
	return nil
}

// checkOwner foresees a DELETE that Netts would refuse, because the provider's key is refused or is
// not that of the SUB-user's parent. If Netts gives no clear answer, it lets the plan go on.
func (r *Run) checkOwner(ctx context.Context, user *SubUser) error {
	caller, err := r.parentID(ctx, anyTime, briefly)
	if refused(err) {
		return err
	}
	bothKnown := err == nil && user.ParentID != 0 // an imported SUB-user's parent is not known
	if bothKnown && caller != user.ParentID {
		return WrongOwnerError{Owner: user.ParentID, Caller: caller}
	}
	return nil
}

// lineage is a SUB-user's ID and its parent's, which is 0 after an import.
type lineage struct{ id, parentID int64 }

func (u *SubUser) lineage() lineage { return lineage{id: u.ID, parentID: u.ParentID} }

// matchAccount takes the account of the provider's key, and fails if a SUB-user shows that to be
// the wrong one. parent_user_id outranks the SUB-user.
func (r *Run) matchAccount(caller int64, member lineage) error {
	switch {
	case r.settings.ParentUserID != 0:
		return r.matchParent(caller)
	case caller >= sandbox.ParentID && member.id < sandbox.ParentID:
		return RealSubUserError(member.id)
	case caller == member.id:
		return SubUsersKeyError(member.id)
	case member.parentID != 0 && member.parentID != caller:
		return OtherAccountError{SubUser: member.id, Parent: member.parentID, Caller: caller}
	default:
		return nil
	}
}

// checkRoster refuses a plan that creates a SUB-user in one account, beside those of another. If
// Netts gives no clear answer, it lets the plan go on.
func (r *Run) checkRoster(ctx context.Context) error {
	members := r.roster.besideACreate()
	if len(members) == 0 {
		return nil
	}
	caller, err := r.parentID(ctx, anyTime, briefly)
	if err != nil {
		return nil //nolint:nilerr // an answer that settles nothing refuses nothing
	}
	for _, member := range members {
		if err := r.matchAccount(caller, member); err != nil {
			return err
		}
	}
	return nil
}
