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

var trxAmount = regexp.MustCompile(`^[0-9]{1,20}(\.[0-9]{1,6})?$`)

// putBalance serves the one route that Netts lacks. It stands in for deposits and withdrawals.
func (s *Sandbox) putBalance(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<10))
	amount := strings.TrimSpace(string(body))
	if err != nil || !trxAmount.MatchString(amount) {
		reply(w, http.StatusBadRequest, refusal{"The balance must be a number of TRX such as 150.5, with at most 6 decimals"})
		return
	}
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil || !s.SetBalance(id, decimal.RequireFromString(amount)) {
		reply(w, http.StatusNotFound, refusal{"The sandbox has no user with this ID"})
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// requestBalance asks the sandbox at endpoint to set a balance, which spares scripts an HTTP client.
func requestBalance(ctx context.Context, endpoint, id, trx string) error {
	base, err := url.Parse(endpoint)
	if err != nil || base.Hostname() != host {
		return errors.New("NETTS_ENDPOINT must name a running sandbox, on " + host)
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	route := url.URL{Scheme: base.Scheme, Host: base.Host, Path: "/sandbox/users/" + id + "/balance"}
	req, err := http.NewRequestWithContext(ctx, http.MethodPut, route.String(), strings.NewReader(trx))
	if err != nil {
		return err
	}
	resp, err := new(http.Transport).RoundTrip(req) // no proxy and no redirect
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusNoContent {
		words, _ := io.ReadAll(io.LimitReader(resp.Body, 300))
		return fmt.Errorf("HTTP %d: %s", resp.StatusCode, strings.TrimSpace(string(words)))
	}
	return nil
}
