// Package sandbox is Netts in memory, for the demo, the tests and users' own module tests.
// It shares no wire type with the client, so that a misspelt field cannot hide.
package sandbox

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/shopspring/decimal"
)

const (
	// ParentID is the lowest ID, far above any real one. A real state file therefore loses nothing
	// here: its IDs are refused as another parent's, never reported as deleted already.
	ParentID int64 = 9_000_000_000_000
	// RealIP is the one address on every key's whitelist. It is reserved for documentation.
	RealIP = "192.0.2.1"
	// addressStart has characters that Base58 lacks, so each address fails TRON's checksum in every
	// wallet. Fourteen more make up the 34 of a real one.
	addressStart = "TSANDBOX-DO-NOT-PAY-"
)

// Options make the sandbox slower or stricter. The zero value is neither.
type Options struct {
	// Latency delays each API answer.
	Latency time.Duration
	// RateLimit is the most requests that one key gets through in any second.
	RateLimit int
	// Burst, if positive, spreads RateLimit evenly, and lets that many requests come together.
	Burst int
	// SharedLimit counts the requests of all keys together, as a gateway counts an address's.
	SharedLimit bool
	// RetryAfter adds that header to each 429.
	RetryAfter bool
	// Journal is the folder for the provider's journal. Without one, the journal is off.
	Journal string
}

// Account is the parent or a SUB-user.
type Account struct {
	ID, ParentID   int64
	Key            string
	DepositAddress string
	Balance        decimal.Decimal
}

func (a *Account) googleID() string {
	if a.ID == ParentID {
		return "1234567890"
	}
	return fmt.Sprintf("SUB%d", a.ID)
}

func (a *Account) email() string { return fmt.Sprintf("user-%d@sandbox.invalid", a.ID) }

// Sandbox is an http.Handler.
type Sandbox struct {
	options   Options
	parentKey string
	routes    *http.ServeMux

	mu        sync.Mutex
	lastID    int64
	rotations int
	byID      map[int64]*Account
	byKey     map[string]*Account
	limits    map[string]func() bool
}

// New makes a sandbox that holds a parent account with a random key.
func New(options Options) *Sandbox {
	s := &Sandbox{
		options: options,
		routes:  http.NewServeMux(),
		lastID:  ParentID - 1,
		byID:    map[int64]*Account{},
		byKey:   map[string]*Account{},
		limits:  map[string]func() bool{},
	}
	s.parentKey = s.newAccount(0).Key
	s.routes.Handle("POST /apiv2/subusergen", s.api(http.StatusUnauthorized, s.create))
	s.routes.Handle("GET /apiv2/userinfo", s.api(http.StatusUnauthorized, s.describe))
	s.routes.Handle("DELETE /apiv2/subuserdel/{id}", s.api(http.StatusForbidden, s.delete))
	for _, control := range controls {
		s.routes.Handle(control.method+" "+control.path("{id}"), control.handler(s))
	}
	return s
}

func (s *Sandbox) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.routes.ServeHTTP(w, r) }

// ParentKey is the key that the parent account started with.
func (s *Sandbox) ParentKey() string { return s.parentKey }

// Environment points the provider at this sandbox, served at endpoint, and at nothing else.
func (s *Sandbox) Environment(endpoint string) []string {
	return []string{
		"NETTS_API_KEY=" + s.parentKey,
		"NETTS_REAL_IP=" + RealIP,
		"NETTS_ENDPOINT=" + endpoint,
		"NETTS_SANDBOX=1",
		"NETTS_PROXY_URL=",
		"NETTS_JOURNAL=" + cmp.Or(s.options.Journal, "off"),
	}
}

// SubUsers lists the SUB-users that exist, oldest first.
func (s *Sandbox) SubUsers() []Account {
	s.mu.Lock()
	defer s.mu.Unlock()
	var users []Account
	for _, account := range s.byID {
		if account.ID != ParentID {
			users = append(users, *account)
		}
	}
	slices.SortFunc(users, func(a, b Account) int { return cmp.Compare(a.ID, b.ID) })
	return users
}

// SetBalance reports whether the account exists.
func (s *Sandbox) SetBalance(id int64, trx decimal.Decimal) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	account, ok := s.byID[id]
	if ok {
		account.Balance = trx
	}
	return ok
}

// ReplaceKey gives an account a new key, as Netts support might, and reports whether the account
// exists.
func (s *Sandbox) ReplaceKey(id int64) (string, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	account, ok := s.byID[id]
	if !ok {
		return "", false
	}
	s.issueKey(account)
	return account.Key, true
}

// RotateAddress gives an account a deposit address that none has had, as whoever holds its key
// might, and reports whether the account exists.
func (s *Sandbox) RotateAddress(id int64) (string, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	account, ok := s.byID[id]
	if !ok {
		return "", false
	}
	s.rotations++
	account.DepositAddress = fmt.Sprintf("%sROTATED%07d", addressStart, s.rotations)
	return account.DepositAddress, true
}

func (s *Sandbox) newAccount(parentID int64) *Account {
	s.lastID++
	account := &Account{ID: s.lastID, ParentID: parentID, DepositAddress: fmt.Sprintf("%s%014d", addressStart, s.lastID)}
	s.byID[account.ID] = account
	s.issueKey(account)
	return account
}

func (s *Sandbox) issueKey(account *Account) {
	key := make([]byte, 16)
	rand.Read(key)
	delete(s.byKey, account.Key)
	account.Key = hex.EncodeToString(key)
	s.byKey[account.Key] = account
}

func (s *Sandbox) remove(account *Account) {
	delete(s.byID, account.ID)
	delete(s.byKey, account.Key)
}
