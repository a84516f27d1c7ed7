package subuser

import "sync"

// ledger is which IDs a plan refreshes, keeps and deletes. Terraform plans addresses
// in no fixed order, so whichever side of a clash comes second has to report it.
//
// Under "terraform test" one process serves several plans, and no call marks the end of one. But a
// SUB-user that this process has created has only one address, unless it has been imported since.
// For such a one, each step takes the place of those before it. An ordinary plan creates nothing.
type ledger struct {
	mu      sync.Mutex
	entries map[int64]*ledgerEntry
}

// origin is how a SUB-user has last come into this process.
type origin int

const (
	fromState  origin = iota
	fromCreate        // it has only one address
	fromImport
)

type ledgerEntry struct {
	origin origin

	refreshes int
	adopted   bool      // a refresh has taken its key from import_keys
	keptBy    []SubUser // one for each address
	deleted   bool
}

// entry is called with the lock held.
func (l *ledger) entry(id int64) *ledgerEntry {
	if l.entries == nil {
		l.entries = map[int64]*ledgerEntry{}
	}
	if l.entries[id] == nil {
		l.entries[id] = &ledgerEntry{}
	}
	return l.entries[id]
}

// entryForStep is entry, less what the step takes the place of. It is called with the lock held.
func (l *ledger) entryForStep(id int64) *ledgerEntry {
	entry := l.entry(id)
	if entry.origin == fromCreate {
		*entry = ledgerEntry{origin: fromCreate}
	}
	return entry
}

func (l *ledger) created(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entry(id).origin = fromCreate
}

func (l *ledger) originOf(id int64) origin {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.entry(id).origin
}

// imported keeps the latest step, which may be this plan's delete at another address.
func (l *ledger) imported(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entry(id).origin = fromImport
}

// refresh notes a refresh, and reports whether another address has refreshed the SUB-user too. That
// is the only sign of a tainted one, which is never planned as kept.
func (l *ledger) refresh(id int64) (twice bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	entry := l.entryForStep(id)
	entry.refreshes++
	return entry.refreshes > 1
}

// wasRefreshed is asked before keep, which may take the place of the refresh.
func (l *ledger) wasRefreshed(id int64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.entry(id).refreshes > 0
}

// adopt notes that a refresh has adopted a key, which only an apply saves.
func (l *ledger) adopt(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entry(id).adopted = true
}

// wasAdopted is asked before keep too.
func (l *ledger) wasAdopted(id int64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.entry(id).adopted
}

// keep notes that an address keeps user. It reports whether another address deletes the SUB-user,
// and whether another keeps it too. It does not repeat what refresh has reported.
func (l *ledger) keep(user *SubUser) (deletedElsewhere, keptTwice bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	entry := l.entryForStep(user.ID)
	entry.keptBy = append(entry.keptBy, *user)
	keptTwice = len(entry.keptBy) > 1
	refreshHasReported := entry.refreshes >= len(entry.keptBy)
	return entry.deleted, keptTwice && !refreshHasReported
}

// undoKeep takes back a keep that has turned out to be the first half of a replacement, and gives
// the SUB-user that was kept. It gives nil if there was no keep.
func (l *ledger) undoKeep(id int64) *SubUser {
	l.mu.Lock()
	defer l.mu.Unlock()
	entry := l.entry(id)
	if len(entry.keptBy) == 0 {
		return nil
	}
	user := entry.keptBy[0]
	entry.keptBy = entry.keptBy[1:]
	return &user
}

// delete notes a planned delete, and reports whether another address keeps the SUB-user.
func (l *ledger) delete(id int64) (keptElsewhere bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	entry := l.entryForStep(id)
	entry.deleted = true
	return len(entry.keptBy) > 0
}
