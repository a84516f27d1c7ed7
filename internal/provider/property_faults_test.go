package provider

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"slices"
	"strings"

	"pgregory.net/rapid"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// This is Netts' side of the property test: its faults, and its watch on what it is sent.

// trouble is a fault for one request, or one that lasts until it is repaired.
type trouble struct {
	name  string
	fault Fault
	lasts bool
}

// serve watches each request, and applies the fault that is set for its method.
func (w *world) serve(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.grace--
	whitelisted := !w.leaving || w.grace >= 0
	if !whitelisted {
		r.Header.Set("X-Real-IP", "192.0.2.2")
	}
	for _, user := range netts.SubUsers() {
		a := w.allowed[user.ID]
		forbidden := a.protected || !a.forced && user.Balance.GreaterThan(a.limit)
		if whitelisted && forbidden && r.URL.Path == fmt.Sprint("/apiv2/subuserdel/", user.ID) {
			w.stranded = append(w.stranded, fmt.Sprintf("%d with %s TRX under %+v", user.ID, user.Balance, a))
		}
	}
	fault := Fault(Healthy)
	if trouble := w.faults[r.Method]; trouble != nil {
		if fault = trouble.fault; !trouble.lasts {
			delete(w.faults, r.Method)
		}
	}
	given := httptest.NewRecorder()
	fault(given, r, netts)
	if r.Method == Post {
		w.delivered = append(w.delivered, given.Body.String())
	}
	rw.WriteHeader(given.Code)
	_, _ = given.Body.WriteTo(rw)
}

func (w *world) fault(t *rapid.T, method string) {
	faults := map[string]map[string]Fault{
		Post: {
			"acts, then 504":        ActThen(Answer(504, GatewayPage)),
			"acts, then unreadable": ActThen(Answer(200, `{"result":"done"}`)),
			"wrapped": func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				inner := httptest.NewRecorder()
				netts.ServeHTTP(inner, r)
				Answer(inner.Code, `{"data":`+inner.Body.String()+`}`)(rw, r, netts)
			},
		},
		Get: {
			"firewall": SubUsersGet(Answer(403, Firewall)),
			"failed, and empty": func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				inner := httptest.NewRecorder()
				netts.ServeHTTP(inner, r)
				body := regexp.MustCompile(`"balance":[\d.]+`).ReplaceAllString(inner.Body.String(), `"balance":0`)
				Answer(inner.Code, strings.Replace(body, `"success"`, `"Failed"`, 1))(rw, r, netts)
			},
			"a proxy's detail": SubUsersGet(Answer(401, `{"detail":"Invalid API key"}`)),
		},
		Delete: {
			"dropped": Dropped, "acts, then dropped": ActThen(Dropped),
			"no success": func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
				Answer(200, `{"success":false,"user_id":`+path.Base(r.URL.Path)+`}`)(rw, r, netts)
			},
		},
	}
	anyCall := map[string]Fault{
		"dropped": Dropped, "504": Answer(504, GatewayPage), "page": Answer(200, GatewayPage),
		"no ID": Answer(200, `{"status":"success","stats":{"balance":0}}`),
	}
	for name, fault := range maps.Clone(anyCall) {
		anyCall["acts, then "+name] = ActThen(fault)
	}
	// Netts has not acted on these.
	anyCall["500"], anyCall["404"] = Answer(500, `{"detail":"down"}`), Answer(404, `{"detail":"Not Found"}`)
	anyCall["refused"] = Answer(401, KeyRefusal)

	choice := faults[method]
	if rapid.Bool().Draw(t, "a fault of any call") {
		choice = anyCall
	}
	name := rapid.SampledFrom(slices.Sorted(maps.Keys(choice))).Draw(t, "fault")
	// Netts' own refusal of one living key, twice running, looks exactly like a deletion.
	lasts := name != "refused" && rapid.Bool().Draw(t, "lasts")
	w.mu.Lock()
	defer w.mu.Unlock()
	w.faults[method] = &trouble{name, choice[name], lasts}
}

// refuseSubUsers has Netts refuse every key but the parent's, until that is mended.
func (w *world) refuseSubUsers() (mend func()) {
	w.netts.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
	return func() { w.netts.On(Get, w.serve) }
}

func (w *world) leaveWhitelist(t *rapid.T) {
	grace := rapid.IntRange(0, 4).Draw(t, "requests before it")
	w.mu.Lock()
	defer w.mu.Unlock()
	w.leaving, w.grace = true, grace
}

func (w *world) repair() {
	w.mu.Lock()
	defer w.mu.Unlock()
	clear(w.faults)
	w.leaving = false
}
