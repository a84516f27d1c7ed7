package subuser

import "context"

// Import takes the key from import_keys, and stores it as it was given. If import_keys is empty
// it succeeds without a key, and the Refresh that follows warns.
//
// An import cannot see its block, which may have deletion_protection. So the SUB-user is protected
// until an apply stores what the block says.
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

	key, hasKey := r.settings.ImportKeys[id]
	user := SubUser{ID: id, Key: key.Given, Protected: true}
	if len(r.settings.ImportKeys) == 0 {
		return user, Outcome{}
	}
	if !hasKey { // one of the two IDs is probably mistyped
		return SubUser{}, failed(Importing, id, ErrNotInImportKeys)
	}
	info, err := r.userInfo(ctx, id, key.Plain, patiently)
	if err != nil {
		return SubUser{}, failed(ConfirmingKey, id, err)
	}
	user.takeInfo(info)
	return user, Outcome{}
}
