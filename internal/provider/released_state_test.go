package provider

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-netts/internal/sandbox"
)

var releasedBy = map[string]string{"from Terraform": "terraform", "from OpenTofu": "tofu"}

func releasedFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	must(t, err)
	return string(data)
}

// released is a workspace that holds state, and a Netts that has that many SUB-users under the keys in it.
// Private state names an endpoint. As its proxy, the test's server stands in for it on any port.
func released(t *testing.T, config, state string, subUsers int) *workspace {
	t.Helper()
	w := newWorkspace(t, noRetries, config)
	for range subUsers {
		w.createOutside()
	}
	w.on(get, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		for _, user := range netts.SubUsers() {
			if r.Header.Get("X-API-KEY") == fmt.Sprint("key-of-", user.ID) {
				r.Header.Set("X-API-KEY", user.Key)
			}
		}
		healthy(rw, r, netts)
	})
	must(t, os.WriteFile(filepath.Join(w.dir, "terraform.tfstate"), []byte(state), 0o600))
	return w.with("NETTS_ENDPOINT=http://127.0.0.1:1", "NETTS_PROXY_URL="+w.url)
}

// values has each attribute in state, and each private state, as JSON by its address.
func values(t *testing.T, stateFile string) map[string]string {
	t.Helper()
	var state struct {
		Resources []struct {
			Type, Name string
			Instances  []struct {
				Attributes map[string]json.RawMessage
				Private    string
			}
		}
	}
	must(t, json.Unmarshal([]byte(stateFile), &state))
	all := map[string]string{}
	for _, resource := range state.Resources {
		prefix := resource.Type + "." + resource.Name + "."
		all[prefix+"private"] = resource.Instances[0].Private
		for name, value := range resource.Instances[0].Attributes {
			all[prefix+name] = string(value)
		}
	}
	return all
}

// staysWhole checks that plans of state are empty, and that an apply keeps each of its values.
func (w *workspace) staysWhole(t *testing.T, state string) (after map[string]string) {
	t.Helper()
	w.ok("plan", "-refresh=false", "-detailed-exitcode")
	w.emptyPlan()
	contains(t, w.ok("apply"), "0 added, 0 changed, 0 destroyed")
	before, after := values(t, state), values(t, string(w.stateFile()))
	for _, name := range slices.Sorted(maps.Keys(before)) {
		equal(t, name, after[name], before[name])
	}
	equal(t, "requests that are not GETs", w.count("")-w.count(get), 0)
	return after
}

func TestReleasedStateStaysWholeAndPlansNothing(t *testing.T) {
	each(t, releasedBy, func(t *testing.T, cli string) {
		state := releasedFile(t, "state-v0/"+cli+"-settled.json")
		w := released(t, releasedFile(t, "state-v0/settled.tf"), state, 6)
		w.fund(firstID+1, "2.5")
		after := w.staysWhole(t, state)
		equal(t, "key_status", after["netts_subuser.plain.key_status"]+after["netts_subuser.keyless.key_status"], `"accepted""missing"`)
	})
}

// releasedSealed is released for the state and the configuration of that name, with the identities x and z.
func releasedSealed(t *testing.T, cli, name string, subUsers int) (w *workspace, x, z holder) {
	t.Helper()
	file := func(name string) string { return releasedFile(t, "state-v0-sealed/"+name) }
	lines := strings.Split(file("identities.txt"), "\n")
	x, z = holderOf(t, lines[1]+"\n"), holderOf(t, lines[2]+"\n")
	return released(t, file("recipients.tf")+file(name+".tf"), file(cli+"-"+name+".json"), subUsers), x, z
}

func TestReleasedSealedStateStaysWholeAndPlansNothing(t *testing.T) {
	each(t, releasedBy, func(t *testing.T, cli string) {
		w, x, z := releasedSealed(t, cli, "settled", 5)
		w.ok("plan", "-refresh=false", "-detailed-exitcode")
		w.with(identities(x)).emptyPlan()
		w.with(identities(x, z)).staysWhole(t, string(w.stateFile()))
	})
}

func TestReleasedDamageIsRepaired(t *testing.T) {
	each(t, releasedBy, func(t *testing.T, cli string) {
		w, x, z := releasedSealed(t, cli, "damaged", 4)
		contains(t, w.with(identities(z)).fails("plan", "-refresh=false"), unopened)
		w = w.with(identities(x, z))
		out := w.ok("plan", "-out=saved")
		for id := firstID; id < firstID+4; id++ {
			contains(t, out, fmt.Sprint("Warning: Stored key does not fit seal_key_to: ", id))
		}
		// An apply that cannot finish the repair must not pass for one that did.
		contains(t, w.with(identities(x)).fails("apply", "saved"), "Error: Key cannot be sealed")
		contains(t, w.ok("apply", "-refresh=false"), "0 added, 4 changed, 0 destroyed")

		for _, user := range w.instances(subuserType) {
			stored, want := *user.Attributes.APIKey, fmt.Sprint("key-of-", user.Attributes.UserID)
			equal(t, "the key inside", z.open(stored), want)
			equal(t, "x opens "+want, x.opens(stored), slices.Contains(user.Attributes.SealKeyTo, x.recipient))
		}
		lacks(t, w.with(identities(z)).emptyPlan(), "Warning")
	})
}

func TestReleasedStateStillRefuses(t *testing.T) {
	each(t, releasedBy, func(t *testing.T, cli string) {
		w := released(t, releasedFile(t, "state-v0/settled.tf"), releasedFile(t, "state-v0/"+cli+"-settled.json"), 6)
		for id := firstID; id < firstID+6; id++ {
			w.fund(id, "3")
		}
		for name, summary := range map[string]string{
			"plain": "still holds a balance", "limited": "still holds a balance", "imported": "still holds a balance",
			"protected": "is protected from deletion", "keyless": "balance cannot be checked",
		} {
			contains(t, w.fails("destroy", "-target=netts_subuser."+name), summary)
		}
		equal(t, "DELETEs", w.count(del), 0)
		w.ok("destroy", "-target=netts_subuser.forced")
		equal(t, "SUB-users at Netts", len(w.SubUsers()), 5)

		w = released(t, subuser("deletion_protection = true"), releasedFile(t, "state-v0/"+cli+"-tainted.json"), 1)
		contains(t, w.fails("apply"), "is protected from deletion")
		equal(t, "DELETEs of the tainted one", w.count(del), 0)
		equal(t, "its key", *w.only().Attributes.APIKey, "key-of-"+firstIDText)
	})
}

func TestReleasedLostDeleteHoldsForADay(t *testing.T) {
	each(t, releasedBy, func(t *testing.T, cli string) {
		state := releasedFile(t, "state-v0/"+cli+"-lost-delete.json")
		// sentAgo moves the time in the record, and keeps every other byte of it.
		sentAgo := func(age time.Duration) *workspace {
			encoded := values(t, state)[addressA+".private"]
			var outer []byte
			var private map[string][]byte
			must(t, json.Unmarshal([]byte(`"`+encoded+`"`), &outer))
			must(t, json.Unmarshal(outer, &private))
			head, _, found := strings.Cut(string(private["subuser"]), `"delete_sent_at":`)
			equal(t, "the record has a time", found, true)
			private["subuser"] = fmt.Appendf(nil, `%s"delete_sent_at":%q}`, head, time.Now().Add(-age).UTC().Format(time.RFC3339Nano))
			outer, err := json.Marshal(private)
			must(t, err)
			moved, err := json.Marshal(outer)
			must(t, err)
			return released(t, subuser(""), strings.Replace(state, `"`+encoded+`"`, string(moved), 1), 0)
		}

		w := sentAgo(25 * time.Hour)
		contains(t, w.fails("destroy"), "balance cannot be checked")
		equal(t, "DELETEs after a day", w.count(del), 0)
		w = sentAgo(time.Hour)
		w.ok("destroy")
		equal(t, "DELETEs within the day", w.count(del), 1)
		w.tracks(0)
	})
}
