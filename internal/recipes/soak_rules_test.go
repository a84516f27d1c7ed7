//go:build linux

package recipes

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// checked holds each DELETE to the rule that its SUB-user is neither shown nor funded.
func (s *soak) checked(then Fault) Fault {
	return func(w http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		for _, user := range netts.SubUsers() {
			if r.Method != Delete || path.Base(r.URL.Path) != fmt.Sprint(user.ID) {
				continue
			}
			s.count("checked: deletes")
			Equal(s.t, fmt.Sprint("balance at the delete of ", user.ID), user.Balance.String(), "0")
			Lacks(s.t, fmt.Sprint(s.portal()), addressOf(user))
		}
		then(w, r, netts)
	}
}

// storedKeys gives the latest key of each entry.
func (s *soak) storedKeys() []string {
	return strings.Fields(s.Shell(`find "$XDG_STATE_HOME" -type f -path '*/store/*' -exec tail -q -n 1 {} +`))
}

// checkPublishes holds that the store has the key of each address that the last job has published,
// and that none took the place of another.
func (s *soak) checkPublishes() {
	for _, line := range lines(s.ReadFile("publishes")) {
		s.count("checked: publishes")
		address, replaced, _ := strings.Cut(line, " ")
		Equal(s.t, "the store has the key of "+address, slices.Contains(s.storedKeys(), s.owner(address).Key), true)
		if replaced != "" {
			Equal(s.t, "the address that was written over", replaced, address)
		}
	}
}

// checkWithdrawals holds that the last job has taken down no address that state does not know.
func (s *soak) checkWithdrawals() {
	known := string(s.stateBefore) + string(s.backend.saved())
	for _, address := range lines(s.ReadFile("withdrawals")) {
		s.count("checked: withdrawals")
		Equal(s.t, "state has the withdrawn "+address, strings.Contains(known, address), true)
	}
}

type savedCustomer struct {
	Name       string `json:"index_key"`
	Attributes struct {
		ID        int64  `json:"user_id"`
		Key       string `json:"api_key"`
		Address   string `json:"deposit_address"`
		Protected bool   `json:"deletion_protection"`
	} `json:"attributes"`
}

func (s *soak) savedCustomers() (customers []savedCustomer) {
	var state struct {
		Resources []struct {
			Type      string          `json:"type"`
			Instances json.RawMessage `json:"instances"`
		} `json:"resources"`
	}
	Must(s.t, json.Unmarshal(s.StateFile(), &state))
	for _, resource := range state.Resources {
		if resource.Type == SubUserType {
			Must(s.t, json.Unmarshal(resource.Instances, &customers))
		}
	}
	return customers
}

// disagreement says how the configuration, state, Netts, the portal and the store differ. It is
// empty if they do not.
func (s *soak) disagreement() string {
	keys := s.storedKeys()
	saved := map[string]bool{}
	wanted := map[string]string{}
	for _, customer := range s.savedCustomers() {
		user := customer.Attributes
		saved[customer.Name] = !user.Protected
		switch {
		case !slices.Contains(keys, user.Key):
			return "the store lacks the key of " + customer.Name
		case !user.Protected:
		case user.Key == s.refusedKey || s.owner(user.Address).ID == 0:
			return "Netts refuses the key of " + customer.Name
		default:
			wanted[customer.Name] = user.Address
		}
	}
	if !maps.Equal(saved, s.retired) {
		return fmt.Sprintf("state has %v, and the configuration %v", saved, s.retired)
	}
	if shown := s.portal(); !maps.Equal(shown, wanted) {
		return fmt.Sprintf("the portal shows %v, and not %v", shown, wanted)
	}
	return ""
}

// checkDrift holds that the drift job passes only if all agree.
func (s *soak) checkDrift() (code int, out string) {
	code, out = s.run("drift")
	s.count(fmt.Sprint("checked: drift jobs that exit with ", code))
	if code == 0 {
		Equal(s.t, "what a passing drift job has missed", s.disagreement(), "")
	}
	return code, out
}
