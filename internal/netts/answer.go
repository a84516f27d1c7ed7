package netts

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"
)

// successCode is the code beside the data of Netts' other calls.
const successCode = 10000

// answer is a whole HTTP response.
type answer struct {
	status int
	header http.Header
	body   []byte
	tls    *tls.ConnectionState
}

// envelope has the members of every known shape of error.
type envelope struct {
	Status  field `json:"status"`
	Success field `json:"success"`
	Code    field `json:"code"`
	Message field `json:"message"`
	Msg     field `json:"msg"`
	Detail  field `json:"detail"`
	Data    field `json:"data"`

	// Gateways send these, and Netts is not known to.
	Title     field `json:"title"`
	Type      field `json:"type"`
	RequestID field `json:"request_id"`
	RayID     field `json:"ray_id"`
}

type validationFault struct {
	Loc []field `json:"loc"`
	Msg field   `json:"msg"`
}

// complaint is an error as a body states it. Its words are not yet safe to print.
type complaint struct {
	words string
	code  int64
	// foreign is true if the body has a member that marks a gateway's error.
	foreign bool
}

// complaint finds an error in one of Netts' shapes, whatever the status: Netts also fails inside a
// 200.
func (a answer) complaint() (found complaint, ok bool) {
	body := decode[envelope](a.body)
	found = complaint{
		words:   cmp.Or(body.Message.text(), body.Msg.text()),
		code:    body.Code.positive(),
		foreign: body.hasGatewayMember(),
	}

	detail := decode[envelope](body.Detail.RawMessage)
	if body.Detail.absent() || detail.wrapsSuccess() {
		return found, body.saysItFailed()
	}
	found.words = cmp.Or(body.Detail.text(), detail.Msg.text(), validationFaults(body.Detail), found.words)
	found.code = cmp.Or(detail.Code.positive(), found.code)
	return found, true
}

func (e envelope) saysItFailed() bool {
	status := strings.ToLower(e.Status.line())
	return status == "error" || status == "failed" || string(e.Success.RawMessage) == "false" || failing(e.Code)
}

func (e envelope) hasGatewayMember() bool {
	return !e.Title.absent() || !e.Type.absent() || !e.RequestID.absent() || !e.RayID.absent()
}

func (e envelope) wrapsSuccess() bool {
	if e.Code.positive() == successCode {
		return true
	}
	return !e.Data.absent() && !failing(e.Code)
}

// validationFaults puts the list in the detail of a 422 on one line. It is empty for any other.
func validationFaults(detail field) string {
	var faults []string
	for _, fault := range decode[[]validationFault](detail.RawMessage) {
		var place []string
		for _, step := range fault.Loc {
			place = append(place, cmp.Or(step.text(), string(step.RawMessage)))
		}
		line := strings.Join(place, ".") + ": " + fault.Msg.text()
		faults = append(faults, strings.TrimPrefix(line, ": "))
	}
	return strings.Join(faults, "; ")
}

// failing reports whether code is present, and is none of those that stand for a success.
func failing(code field) bool {
	n := code.integer()
	return n != nil && !slices.Contains([]int64{0, http.StatusOK, successCode}, *n)
}

// date is the time by the server's clock, or else by ours.
func (a answer) date() time.Time {
	date, err := http.ParseTime(a.header.Get("Date"))
	if err != nil {
		return time.Now()
	}
	return date
}

func (a answer) is2xx() bool { return a.status/100 == 2 }

func (a answer) succeeded() bool {
	_, complains := a.complaint()
	return a.is2xx() && !complains
}

// ownWords are the errors that Netts documents, or has been recorded to give. Only they show who
// answered: gateways and proxies send the same statuses, and JSON with a detail too.
//
//exhaustive:ignore
var ownWords = map[Kind]*regexp.Regexp{
	KeyRefused:  regexp.MustCompile(`(?i)^(Invalid or missing API key|Invalid API key or IP not in whitelist)\.?$`),
	KeyMissing:  regexp.MustCompile(`X-API-KEY header required`),
	NotSubUser:  regexp.MustCompile(`is NOT a mock user`),
	NotOwner:    regexp.MustCompile(`only delete your own`),
	ServerFault: regexp.MustCompile(`^Failed to delete mock user`),
	Rejected:    regexp.MustCompile(`^User with id=\d+ not found$`),
}

var refusesKey = regexp.MustCompile(`(?i)invalid (or missing )?api key|not in whitelist`)

// kind names the cause of an answer that the call could not accept.
func (a answer) kind() Kind {
	found, complains := a.complaint()
	status := int64(a.status)
	if a.is2xx() && complains && found.code >= 400 && found.code < 600 {
		status = found.code
	}
	says := func(kind Kind) bool { return complains && ownWords[kind].MatchString(found.words) }
	mayBeNettsOwn := complains && (!found.foreign || says(ServerFault))
	namesBadKey := complains && refusesKey.MatchString(found.words)

	switch {
	case status/100 == 3:
		return Redirected
	case status == http.StatusTooManyRequests:
		return RateLimited
	case status >= 500 && a.status <= http.StatusInternalServerError && mayBeNettsOwn:
		// Netts' own fault comes as a 500, or as a code inside a 200. A higher status is a
		// gateway's.
		return ServerFault
	case status >= 500:
		return Gateway
	case says(KeyMissing):
		return KeyMissing
	case says(NotSubUser):
		return NotSubUser
	case says(NotOwner):
		return NotOwner
	case status == http.StatusUnauthorized, status == http.StatusForbidden, namesBadKey:
		return KeyRefused
	case complains && !found.foreign:
		return Rejected
	case a.succeeded():
		return Unreadable
	default:
		return Gateway
	}
}

// turnedAway is true of a status that says that nothing was done. A gateway may give 408 or 499
// after it has passed a request on.
func (a answer) turnedAway() bool {
	return a.status >= 300 && a.status < 499 && a.status != http.StatusRequestTimeout
}

// failure describes an answer to method that the call could not accept.
func (a answer) failure(method string, secrets *secrets) *Error {
	found, complains := a.complaint()
	failure := &Error{Kind: a.kind(), Status: a.status, RequestID: a.requestID(secrets)}
	if own := ownWords[failure.Kind]; own != nil && complains {
		failure.FromNetts = own.MatchString(strings.TrimSpace(found.words))
	}
	mayHoldKey := method == http.MethodPost && !a.turnedAway()

	switch failure.Kind {
	case Unreadable, Gateway:
		failure.OutcomeUnknown = !a.turnedAway()
	case ServerFault:
		// A delete is one transaction, so a 500 in Netts' own words means that it failed. Nothing
		// says so of a create, nor of a gateway's 500.
		failure.OutcomeUnknown = mayHoldKey || !failure.FromNetts
	case Rejected:
		failure.OutcomeUnknown = mayHoldKey
	default:
	}

	body := bytes.TrimSpace(a.body)
	isKeylessError := a.status >= 400 && !mayHoldKey
	mayQuoteWords := complains || isKeylessError
	switch {
	case found.words != "" && mayQuoteWords:
		failure.Text = secrets.clean(found.words)
		failure.Quoted = true
	case failure.Kind == Redirected:
		failure.Text = "a redirect"
	case len(body) == 0:
		failure.Text = "an empty body"
	case isHTML(body):
		failure.Text = "an HTML page"
	case mayHoldKey, secrets.quoteNoBody:
		failure.Text = outline(body, secrets)
	default:
		failure.Text = "this body: " + secrets.clean(string(body))
	}
	if complains && found.code != 0 {
		failure.Text += fmt.Sprintf(" (code %d)", found.code)
	}
	return failure
}

func isHTML(body []byte) bool {
	return bytes.HasPrefix(withoutBOM(body), []byte("<")) ||
		bytes.Contains(bytes.ToLower(body), []byte("<html"))
}
