package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

// control is a route that Netts lacks, with the command that calls it. Each stands in for something
// that happens outside Terraform.
type control struct {
	method string
	// suffix follows /sandbox/users in the path.
	suffix string
	// operands counts the ID and the body, as far as it takes them.
	operands int
	// serve gives the answer's body, which is empty for a 204.
	serve func(s *Sandbox, id int64, body string) (string, error)
}

var controls = map[string]control{
	"create":         {method: http.MethodPost, serve: (*Sandbox).serveCreate},
	"set-balance":    {method: http.MethodPut, suffix: "/{id}/balance", operands: 2, serve: (*Sandbox).serveBalance},
	"replace-key":    {method: http.MethodPost, suffix: "/{id}/key", operands: 1, serve: (*Sandbox).serveNewKey},
	"rotate-address": {method: http.MethodPost, suffix: "/{id}/address", operands: 1, serve: (*Sandbox).serveNewAddress},
	"delete":         {method: http.MethodDelete, suffix: "/{id}", operands: 1, serve: (*Sandbox).serveDelete},
}

// controlFor gives the control that args name, if they have just its operands.
func controlFor(args []string) (control, bool) {
	if len(args) == 0 {
		return control{}, false
	}
	c, known := controls[args[0]]
	return c, known && c.operands == len(args)-1
}

var (
	trxAmount = regexp.MustCompile(`^[0-9]{1,20}(\.[0-9]{1,6})?$`)
	errNoUser = errors.New("the sandbox has no user with this ID")
)

func (s *Sandbox) serveCreate(int64, string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user := s.newAccount(ParentID)
	return fmt.Sprintln(user.ID, user.Key), nil
}

func (s *Sandbox) serveBalance(id int64, amount string) (string, error) {
	if !trxAmount.MatchString(amount) {
		return "", errors.New("the balance must be a number of TRX such as 150.5, with at most 6 decimals")
	}
	exists := s.SetBalance(id, decimal.RequireFromString(amount))
	if !exists {
		return "", errNoUser
	}
	return "", nil
}

func (s *Sandbox) serveNewKey(id int64, _ string) (string, error) {
	key, ok := s.ReplaceKey(id)
	if !ok {
		return "", errNoUser
	}
	return key + "\n", nil
}

func (s *Sandbox) serveNewAddress(id int64, _ string) (string, error) {
	address, ok := s.RotateAddress(id)
	if !ok {
		return "", errNoUser
	}
	return address + "\n", nil
}

func (s *Sandbox) serveDelete(id int64, _ string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user := s.byID[id]
	switch {
	case user == nil:
		return "", errNoUser
	case id == ParentID:
		return "", errors.New("the parent account cannot be deleted")
	default:
		s.remove(user)
		return "", nil
	}
}

func (c control) path(id string) string {
	return "/sandbox/users" + strings.Replace(c.suffix, "{id}", id, 1)
}

func (c control) handler(s *Sandbox) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		id, _ := strconv.ParseInt(r.PathValue("id"), 10, 64) // nobody has the ID that junk gives
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<10))
		if err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
			return
		}

		answer, err := c.serve(s, id, strings.TrimSpace(string(body)))
		switch {
		case errors.Is(err, errNoUser):
			refuse(w, http.StatusNotFound, err.Error())
		case err != nil:
			refuse(w, http.StatusBadRequest, err.Error())
		case answer == "":
			w.WriteHeader(http.StatusNoContent)
		default:
			_, _ = io.WriteString(w, answer) // fails only when the client has left
		}
	}
}

// request calls the route in the sandbox at endpoint, which spares scripts an HTTP client.
func (c control) request(ctx context.Context, endpoint string, operands []string, stdout io.Writer) error {
	base, err := url.Parse(endpoint)
	if err != nil || base.Hostname() != host {
		return errors.New("NETTS_ENDPOINT must name a running sandbox, on " + host)
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	var id, body string
	if len(operands) > 0 {
		id, body = strings.TrimSpace(operands[0]), strings.Join(operands[1:], "")
	}
	route := url.URL{Scheme: base.Scheme, Host: base.Host, Path: c.path(id)}
	req, err := http.NewRequestWithContext(ctx, c.method, route.String(), strings.NewReader(body))
	if err != nil {
		return err
	}
	resp, err := new(http.Transport).RoundTrip(req) // no proxy and no redirect
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(resp.Body, 300))
	if err != nil || resp.StatusCode/100 != 2 {
		return errors.Join(err, fmt.Errorf("HTTP %d: %s", resp.StatusCode, strings.TrimSpace(string(answer))))
	}
	_, err = stdout.Write(answer)
	return err
}
