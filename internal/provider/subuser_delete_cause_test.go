package provider

import (
	"net/http"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests hold each error and warning of a delete to its true cause.

const nettsOwn500 = `{"detail":"Failed to delete mock user: deadlock"}`

// failDeleteThenReads gives the first DELETE one fault, and each later read of a SUB-user another.
func failDeleteThenReads(w *Workspace, ofDelete, ofReads Fault) {
	w.On(Delete, First(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		w.On(Get, SubUsersGet(ofReads))
		ofDelete(rw, r, netts)
	}))
}

func TestErrorNamesWhatStoppedTheRepeat(t *testing.T) {
	type situation struct {
		ofDelete, ofReads Fault
		cause, result     string
	}
	const (
		notDeleted = "The provider did not delete it"
		mayBeGone  = "Netts may have deleted it"
	)
	refusal := Answer(401, KeyRefusal)
	Each(t, map[string]situation{
		"a 429, then a refused key":      {Answer(429, ""), refusal, "HTTP 401: Invalid API key", notDeleted},
		"a 429, then no balance":         {Answer(429, ""), Answer(200, `{"user_id":9000000000001}`), "no readable stats.balance", notDeleted},
		"Netts' 500, then a refused key": {Answer(500, nettsOwn500), refusal, "HTTP 401: Invalid API key", notDeleted},
		"a 504, then a firewall":         {Answer(504, GatewayPage), Answer(403, Firewall), "HTTP 403: Blocked by a rule", mayBeGone},
	}, func(t *testing.T, c situation) {
		w := Applied(t, "", BlockA(""))
		failDeleteThenReads(w, c.ofDelete, c.ofReads)
		out := w.Fails("destroy")
		Contains(t, out, "Error: SUB-user's balance cannot be checked", c.cause, c.result)
		Lacks(t, out, "is limiting", "try again in an hour", "internal error")
		Equal(t, "DELETEs", w.Count(Delete), 1)
		w.Tracks(1)
	})
}

func TestDeleteThatWasNotRepeatedCanBeFinished(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	failDeleteThenReads(w, ActThen(Dropped), Answer(403, Firewall))
	Contains(t, w.Fails("destroy"), "was not repeated", "destroy it again")
	w.On(Get, nil)
	w.OK("destroy")
	w.Tracks(0)
}

func TestGatewaysOwn500LeavesTheOutcomeUnknown(t *testing.T) {
	Each(t, map[string]Fault{
		"a detail":            Answer(500, `{"detail": "Internal Server Error"}`),
		"a code inside a 200": Answer(200, `{"status":"error","code":500,"message":"Upstream failed"}`),
	}, func(t *testing.T, gateway Fault) {
		w := Applied(t, NoRetries, BlockA(""))
		w.On(Delete, First(1, ActThen(gateway)))
		Contains(t, w.Fails("destroy"), "Netts may have deleted it")
		w.OK("destroy")
		w.Tracks(0)
	})
}

func TestNotFoundAfterAnAcceptedKeyIsAnnounced(t *testing.T) {
	const warning = "Warning: Netts did not find a SUB-user whose key worked: " + FirstIDText
	type situation struct {
		arguments, sum string
		reads          Fault
		summary        string
	}
	Each(t, map[string]situation{
		"within its limit": {arguments: "max_forfeit_trx = 3", sum: "2.5", summary: warning + ", 2.5 TRX"},
		"empty":            {sum: "0", summary: warning + ", 0 TRX"},
		"with no balance":  {arguments: forced, sum: "9", reads: SubUsersGet(Answer(200, `{"user_id":9000000000001}`)), summary: warning},
	}, func(t *testing.T, c situation) {
		w := Applied(t, "", BlockA(c.arguments))
		w.Fund(FirstID, c.sum)
		w.On(Get, c.reads)
		w.On(Delete, Answer(400, `{"detail":"User with id=9000000000001 not found"}`))
		out := w.OK("destroy")
		Contains(t, out, c.summary)
		Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
		command := Advised(t, out, `terraform-provider-netts key \d+ EARLIER\.tfstate`)
		command = strings.Replace(command, "EARLIER.tfstate", "terraform.tfstate.backup", 1)
		Equal(t, "the key, as advised", w.Shell(command), w.SubUsers()[0].Key+"\n")
	})
}

func TestNotFoundThatHasAnExplanationIsQuiet(t *testing.T) {
	Each(t, map[string]func(*Workspace){
		"our lost DELETE":     func(w *Workspace) { w.On(Delete, First(1, ActThen(Dropped))) },
		"a key that was dead": func(w *Workspace) { w.DeleteOutside(FirstID) },
	}, func(t *testing.T, prepare func(*Workspace)) {
		w := Applied(t, "", BlockA(forced))
		prepare(w)
		Lacks(t, w.OK("destroy"), "did not find")
		w.Tracks(0)
	})
}
