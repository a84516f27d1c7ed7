package netts

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strings"
)

// answer is a whole HTTP response.
type answer struct {
	status int
	header http.Header
	body   []byte
}

// envelope has the members of every known shape of error.
type envelope struct {
	Status  field `json:"status"`
	Code    field `json:"code"`
	Message field `json:"message"`
	Msg     field `json:"msg"`
	Detail  field `json:"detail"`
}

type complaintDetail struct {
	Code field `json:"code"`
	Msg  field `json:"msg"`
}

type validationFault struct {
	Loc []field `json:"loc"`
	Msg field   `json:"msg"`
}

// complaint is an error as Netts states it. Its words are not yet safe to print.
type complaint struct {
	words string
	code  int64
}

// complaint finds an error in the body, whatever the status: Netts also fails inside a 200.
func (a answer) complaint() (found complaint, ok bool) {
	body := decode[envelope](a.body)
	found = complaint{words: cmp.Or(body.Message.text(), body.Msg.text()), code: body.Code.positive()}
	if body.Detail.absent() {
		code := body.Code.integer()
		failed := code != nil && *code != 0 && *code != http.StatusOK && !body.Msg.absent()
		return found, body.Status.text() == "error" || failed
	}

	detail := decode[complaintDetail](body.Detail.RawMessage)
	var faults []string
	for _, fault := range decode[[]validationFault](body.Detail.RawMessage) {
		var place []string
		for _, step := range fault.Loc {
			place = append(place, cmp.Or(step.text(), string(step.RawMessage)))
		}
		faults = append(faults, strings.TrimPrefix(strings.Join(place, ".")+": "+fault.Msg.text(), ": "))
	}
	found.words = cmp.Or(body.Detail.text(), detail.Msg.text(), strings.Join(faults, "; "), found.words)
	found.code = cmp.Or(detail.Code.positive(), found.code)
	return found, true
}

func (a answer) is2xx() bool { return a.status/100 == 2 }

func (a answer) succeeded() bool {
	_, complains := a.complaint()
	return a.is2xx() && !complains
}

var refusesKey = regexp.MustCompile(`(?i)invalid (or missing )?api key|not in whitelist`)

// kind names the cause of an answer that the call could not accept.
func (a answer) kind() Kind {
	found, fromNetts := a.complaint()
	status := int64(a.status)
	if a.is2xx() && fromNetts && found.code >= 400 && found.code < 600 {
		status = found.code
	}
	says := func(words string) bool { return fromNetts && strings.Contains(found.words, words) }

	switch {
	case status/100 == 3:
		return Redirected
	case status == http.StatusTooManyRequests:
		return RateLimited
	case status >= 500 && fromNetts:
		return ServerFault
	case says("X-API-KEY header required"):
		return KeyMissing
	case says("is NOT a mock user"):
		return NotSubUser
	case says("only delete your own"):
		return NotOwner
	case status == http.StatusUnauthorized, status == http.StatusForbidden, fromNetts && refusesKey.MatchString(found.words):
		return KeyRefused
	case fromNetts:
		return Rejected
	case a.is2xx():
		return Unreadable
	default:
		return Gateway
	}
}

// failure describes an answer to method that the call could not accept.
func (a answer) failure(method string, secrets *secrets) *Error {
	found, fromNetts := a.complaint()
	failure := &Error{Kind: a.kind(), Status: a.status, FromNetts: fromNetts}
	turnedAway := a.status >= 300 && a.status < 500

	switch failure.Kind {
	case Unreadable, Gateway:
		failure.OutcomeUnknown = !turnedAway
	case ServerFault:
		// A delete is one transaction, so Netts' own 500 means that it failed. Nothing says so of a create.
		failure.OutcomeUnknown = method == http.MethodPost || a.status > http.StatusInternalServerError
	case Rejected:
		failure.OutcomeUnknown = method == http.MethodPost && !turnedAway
	default:
	}

	body := bytes.TrimSpace(a.body)
	switch {
	case fromNetts && found.words != "":
		failure.Text = secrets.clean(found.words)
	case failure.Kind == Redirected:
		failure.Text = "a redirect"
	case len(body) == 0:
		failure.Text = "an empty body"
	case isHTML(body):
		failure.Text = "an HTML page"
	case method == http.MethodPost && !turnedAway:
		failure.Text = "a body that is not shown, because it may hold a new key"
	default:
		failure.Text = "this body: " + secrets.clean(string(body))
	}
	if fromNetts && found.code != 0 {
		failure.Text += fmt.Sprintf(" (code %d)", found.code)
	}
	return failure
}

func isHTML(body []byte) bool {
	return bytes.HasPrefix(bytes.TrimPrefix(body, []byte("\uFEFF")), []byte("<")) ||
		bytes.Contains(bytes.ToLower(body), []byte("<html"))
}
