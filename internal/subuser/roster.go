package subuser

import (
	"maps"
	"slices"
	"sync"
)

// roster is whose SUB-users a plan has, and whether it creates one. Terraform plans in no fixed
// order, so whichever comes second has to compare them with the provider's account.
type roster struct {
	mu      sync.Mutex
	creates bool
	// members has one SUB-user for each parent, and each whose parent is not known.
	members map[lineage]lineage
}

func (r *roster) add(member lineage) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.members == nil {
		r.members = map[lineage]lineage{}
	}
	key := member
	if member.parentID != 0 {
		key.id = 0
	}
	r.members[key] = member
}

func (r *roster) addCreate() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.creates = true
}

// besideACreate gives the members so far, or none if the plan has created nothing yet.
func (r *roster) besideACreate() []lineage {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.creates {
		return nil
	}
	return slices.Collect(maps.Values(r.members))
}
