package subuser

import "context"

// Import takes the key from import_keys, and stores it as it was given. Without a key it succeeds,
// and the Refresh that follows warns.
func (r *Run) Import(ctx context.Context, id int64) (SubUser, Outcome) {
	r.ledger.imported(id)
	if err := r.confirmParent(ctx); err != nil {
		return SubUser{}, failed(ConfirmingParent, 0, err)
	}
	parentID, err := r.parentID(ctx, recently(), patiently)
	if err != nil {
		return SubUser{}, failed(Importing, id, err)
	}
	if id == parentID {
		return SubUser{}, failed(Importing, id, ErrIsParent)
	}

	key := r.settings.ImportKeys[id]
	user := SubUser{ID: id, Key: key.Given}
	if key.Plain == "" {
		return user, Outcome{}
	}
	info, err := r.userInfo(ctx, id, key.Plain, patiently)
	if err != nil {
		return SubUser{}, failed(ConfirmingKey, id, err)
	}
	user.takeInfo(info)
	return user, Outcome{}
}
