package provider

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

var releasedBy = map[string]string{"from Terraform": "terraform", "from OpenTofu": "tofu"}

func releasedFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	Must(t, err)
	return string(data)
}

// released is a workspace that holds state, and a Netts that has that many SUB-users under the keys
// in it. Private state names an endpoint. As its proxy, the test's server stands in for it on any
// port.
func released(t *testing.T, config, state string, subUsers int) *Workspace {
	t.Helper()
	w := NewWorkspace(t, NoRetries, config)
	for range subUsers {
		w.CreateOutside()
	}
	w.On(Get, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		for _, user := range netts.SubUsers() {
			if r.Header.Get("X-API-KEY") == fmt.Sprint("key-of-", user.ID) {
				r.Header.Set("X-API-KEY", user.Key)
			}
		}
		Healthy(rw, r, netts)
	})
	Must(t, os.WriteFile(filepath.Join(w.Dir, "terraform.tfstate"), []byte(state), 0o600))
	return w.With("NETTS_ENDPOINT=http://127.0.0.1:1", "NETTS_PROXY_URL="+w.URL)
}

// privateKeys gives the entries of an instance's private state.
func privateKeys(t *testing.T, private []byte) (entries map[string][]byte) {
	t.Helper()
	if len(private) > 0 {
		Must(t, json.Unmarshal(private, &entries))
	}
	return entries
}

// onlyRecord is the record of the one SUB-user in state. Private state holds it in base64, where
// no search would find a secret.
func onlyRecord(t *testing.T, w *Workspace) string {
	t.Helper()
	record := string(privateKeys(t, w.Only().Private)[recordKey])
	Contains(t, record, `"user_id"`)
	return record
}

// withoutRefreshed removes the one member of a released record that is not kept. It vouched for a
// balance of any age.
func withoutRefreshed(record string) string {
	return strings.Replace(record, `,"refreshed":true`, "", 1)
}

// values has each attribute in state, and each record under either of its names, as JSON by its
// address.
func values(t *testing.T, stateFile string) map[string]string {
	t.Helper()
	var state struct {
		Resources []struct {
			Type, Name string
			Instances  []struct {
				Attributes map[string]json.RawMessage
				Private    []byte
			}
		}
	}
	Must(t, json.Unmarshal([]byte(stateFile), &state))
	all := map[string]string{}
	for _, resource := range state.Resources {
		prefix := resource.Type + "." + resource.Name + "."
		private := privateKeys(t, resource.Instances[0].Private)
		all[prefix+"record"] = withoutRefreshed(string(private["subuser"]) + string(private["record"]))
		for name, value := range resource.Instances[0].Attributes {
			all[prefix+name] = string(value)
		}
	}
	return all
}

// staysWhole checks that plans of state are empty, and that an apply keeps each of its values.
func staysWhole(t *testing.T, w *Workspace, state string) (after map[string]string) {
	t.Helper()
	w.OK("plan", "-refresh=false", "-detailed-exitcode")
	w.EmptyPlan()
	Contains(t, w.OK("apply"), "0 added, 0 changed, 0 destroyed")
	before, after := values(t, state), values(t, string(w.StateFile()))
	for _, name := range slices.Sorted(maps.Keys(before)) {
		Equal(t, name, after[name], before[name])
	}
	Equal(t, "requests that are not GETs", w.Count("")-w.Count(Get), 0)
	return after
}

func TestReleasedStateStaysWholeAndPlansNothing(t *testing.T) {
	Each(t, releasedBy, func(t *testing.T, cli string) {
		state := releasedFile(t, "state-v0/"+cli+"-settled.json")
		w := released(t, releasedFile(t, "state-v0/settled.tf"), state, 6)
		w.Fund(FirstID+1, "2.5")
		after := staysWhole(t, w, state)
		Equal(t, "key_status", after["netts_subuser.plain.key_status"]+after["netts_subuser.keyless.key_status"], `"accepted""missing"`)
	})
}

// releasedSealed is released for the state and the configuration of that name, with the identities
// x and z.
func releasedSealed(t *testing.T, cli, name string, subUsers int) (w *Workspace, x, z Holder) {
	t.Helper()
	file := func(name string) string { return releasedFile(t, "state-v0-sealed/"+name) }
	lines := strings.Split(file("identities.txt"), "\n")
	x, z = HolderOf(t, lines[1]+"\n"), HolderOf(t, lines[2]+"\n")
	return released(t, file("recipients.tf")+file(name+".tf"), file(cli+"-"+name+".json"), subUsers), x, z
}

func TestReleasedSealedStateStaysWholeAndPlansNothing(t *testing.T) {
	Each(t, releasedBy, func(t *testing.T, cli string) {
		w, x, z := releasedSealed(t, cli, "settled", 5)
		w.OK("plan", "-refresh=false", "-detailed-exitcode")
		w.With(Identities(x)).EmptyPlan()
		staysWhole(t, w.With(Identities(x, z)), string(w.StateFile()))
	})
}

func TestReleasedRecordStaysWholeAndVouchesForNoBalance(t *testing.T) {
	Each(t, releasedBy, func(t *testing.T, cli string) {
		state := releasedFile(t, "state-v0-record/"+cli+"-settled.json")
		config := releasedFile(t, "state-v0-sealed/recipients.tf") + releasedFile(t, "state-v0-record/settled.tf")
		w := released(t, config, state, 4)
		w = w.With("NETTS_KEY_IDENTITY=" + releasedFile(t, "state-v0-sealed/identities.txt"))

		w.Fund(FirstID, "400")
		Contains(t, w.Fails("plan", "-destroy", "-refresh=false"), FirstIDText+" holds 400 TRX")
		w.Fund(FirstID, "0")
		w.Fund(FirstID+1, "2.5")
		staysWhole(t, w, state)
	})
}

func TestReleasedGuessStaysWholeAndAllowsNoDelete(t *testing.T) {
	Each(t, releasedBy, func(t *testing.T, cli string) {
		state := releasedFile(t, "state-v0-seems-deleted/"+cli+"-settled.json")
		config := releasedFile(t, "state-v0-sealed/recipients.tf") + releasedFile(t, "state-v0-seems-deleted/settled.tf")
		w := released(t, config, state, 3)
		w = w.With("NETTS_KEY_IDENTITY=" + releasedFile(t, "state-v0-sealed/identities.txt"))
		w.Write(NoRetries+recreate, config)
		before := values(t, state)
		Contains(t, before["netts_subuser.limited.record"], `"seems_deleted":true`)

		w.Fund(FirstID+1, "2.5")
		w.OK("plan", "-refresh=false", "-detailed-exitcode")
		w.EmptyPlan()
		Contains(t, w.Fails("destroy", "-refresh=false", "-target=netts_subuser.limited"), "still exists", "holds 2.5 TRX")
		Equal(t, "DELETEs", w.Count(Delete), 0)

		w.DeleteOutside(FirstID + 1)
		w.OK("apply", "-refresh-only")
		Equal(t, "values", fmt.Sprint(values(t, string(w.StateFile()))), fmt.Sprint(before))
	})
}

func TestReleasedDamageIsRepaired(t *testing.T) {
	Each(t, releasedBy, func(t *testing.T, cli string) {
		w, x, z := releasedSealed(t, cli, "damaged", 4)
		Contains(t, w.With(Identities(z)).Fails("plan", "-refresh=false"), unopened)
		w = w.With(Identities(x, z))
		out := w.OK("plan", "-out=saved")
		for id := FirstID; id < FirstID+4; id++ {
			Contains(t, out, fmt.Sprint("Warning: Stored key does not fit seal_key_to: ", id))
		}
		// An apply that cannot finish the repair must not pass for one that did.
		Contains(t, w.With(Identities(x)).Fails("apply", "saved"), "Error: Key cannot be sealed")
		Contains(t, w.OK("apply", "-refresh=false"), "0 added, 4 changed, 0 destroyed")

		for _, user := range w.Instances(SubUserType) {
			stored, want := *user.Attributes.APIKey, fmt.Sprint("key-of-", user.Attributes.UserID)
			Equal(t, "the key inside", z.Open(stored), want)
			Equal(t, "x opens "+want, x.Opens(stored), slices.Contains(user.Attributes.SealKeyTo, x.Recipient))
		}
		Lacks(t, w.With(Identities(z)).EmptyPlan(), "Warning")
	})
}

func TestReleasedStateStillRefuses(t *testing.T) {
	Each(t, releasedBy, func(t *testing.T, cli string) {
		w := released(t, releasedFile(t, "state-v0/settled.tf"), releasedFile(t, "state-v0/"+cli+"-settled.json"), 6)
		for id := FirstID; id < FirstID+6; id++ {
			w.Fund(id, "3")
		}
		for name, summary := range map[string]string{
			"plain": "still holds a balance", "limited": "still holds a balance", "imported": "still holds a balance",
			"protected": "is protected from deletion", "keyless": "balance cannot be checked",
		} {
			Contains(t, w.Fails("destroy", "-target=netts_subuser."+name), summary)
		}
		Equal(t, "DELETEs", w.Count(Delete), 0)
		w.OK("destroy", "-target=netts_subuser.forced")
		Equal(t, "SUB-users at Netts", len(w.SubUsers()), 5)

		w = released(t, BlockA("deletion_protection = true"), releasedFile(t, "state-v0/"+cli+"-tainted.json"), 1)
		Contains(t, w.Fails("apply"), "is protected from deletion")
		Equal(t, "DELETEs of the tainted one", w.Count(Delete), 0)
		Equal(t, "its key", *w.Only().Attributes.APIKey, "key-of-"+FirstIDText)
	})
}

func TestReleasedLostDeleteHoldsForADay(t *testing.T) {
	Each(t, map[string]string{
		"from Terraform": "state-v0/terraform", "sealed, from Terraform": "state-v0-sealed/terraform",
		"from OpenTofu": "state-v0/tofu", "sealed, from OpenTofu": "state-v0-sealed/tofu",
		"renamed record, from Terraform": "state-v0-record/terraform", "renamed record, from OpenTofu": "state-v0-record/tofu",
		"with seems_deleted, from Terraform": "state-v0-seems-deleted/terraform", "with seems_deleted, from OpenTofu": "state-v0-seems-deleted/tofu",
	}, func(t *testing.T, name string) {
		// sentAgo moves the time in the record, and keeps every other byte of it.
		sentAgo := func(age time.Duration) *Workspace {
			state := releasedFile(t, name+"-lost-delete.json")
			encoded := regexp.MustCompile(`"private": "(.*)"`).FindStringSubmatch(state)[1]
			written, err := base64.StdEncoding.DecodeString(encoded)
			Must(t, err)
			entries := privateKeys(t, written)
			recordName := slices.Collect(maps.Keys(entries))[0]
			head, _, found := strings.Cut(string(entries[recordName]), `"delete_sent_at":`)
			Equal(t, "the record has a time", found, true)
			private, err := json.Marshal(map[string][]byte{
				recordName: fmt.Appendf(nil, `%s"delete_sent_at":%q}`, head, time.Now().Add(-age).UTC().Format(time.RFC3339Nano)),
			})
			Must(t, err)
			state = strings.Replace(state, encoded, base64.StdEncoding.EncodeToString(private), 1)
			return released(t, BlockA(""), state, 0).With("NETTS_KEY_IDENTITY=" + releasedFile(t, "state-v0-sealed/identities.txt"))
		}

		w := sentAgo(25 * time.Hour)
		Contains(t, w.Fails("destroy"), "balance cannot be checked")
		Equal(t, "DELETEs after a day", w.Count(Delete), 0)
		w = sentAgo(time.Hour)
		w.OK("destroy")
		Equal(t, "DELETEs within the day", w.Count(Delete), 1)
		w.Tracks(0)
	})
}

func TestEachSaveClearsTheOldRecord(t *testing.T) {
	ci := func(w *Workspace) *Workspace {
		return w.With("NETTS_KEY_IDENTITY=" + releasedFile(t, "state-v0-sealed/identities.txt"))
	}
	sealed := releasedFile(t, "state-v0-sealed/recipients.tf") + BlockA("seal_key_to = [local.x]")
	Each(t, map[string]func(*testing.T) *Workspace{
		"after a create and a lost delete": func(t *testing.T) *Workspace {
			w := ci(NewWorkspace(t, NoRetries, sealed))
			w.OK("apply")
			w.On(Delete, Dropped)
			w.Fails("destroy")
			return w
		},
		"after a refresh of released state": func(t *testing.T) *Workspace {
			w := ci(released(t, sealed, releasedFile(t, "state-v0-sealed/terraform-lost-delete.json"), 0))
			w.OK("apply", "-refresh-only")
			return w
		},
		"after sealing with no refresh": func(t *testing.T) *Workspace {
			w := ci(released(t, sealed, releasedFile(t, "state-v0/terraform-lost-delete.json"), 0))
			w.OK("apply", "-refresh=false")
			return w
		},
	}, func(t *testing.T, run func(*testing.T) *Workspace) {
		private := privateKeys(t, run(t).Only().Private)
		Equal(t, "the old record", string(private["subuser"]), "")
		Contains(t, string(private["record"]), "delete_sent_at")
	})
}
