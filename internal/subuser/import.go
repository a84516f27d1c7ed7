package subuser

import "context"

// Import takes the key from import_keys, and stores it as it was given. Without one it succeeds, and the Refresh that follows says so.
func (r *Run) Import(ctx context.Context, id int64) (SubUser, Outcome) {
	if outcome := r.confirmParent(ctx); outcome.Failure != nil {
		return SubUser{}, outcome
	}
	parentID, err := r.parentID(ctx, justNow(), patiently)
	if err == nil && id == parentID {
		err = ErrIsParent
	}
	if err != nil {
		return SubUser{}, failed(Importing, id, err)
	}

	key := r.settings.ImportKeys[id]
	user := SubUser{ID: id, Key: key.Given}
	if key.Plain != "" {
		info, err := r.userInfo(ctx, id, key.Plain, patiently)
		if err != nil {
			return SubUser{}, failed(ConfirmingKey, id, err)
		}
		user.learn(info)
	}
	return user, Outcome{}
}
