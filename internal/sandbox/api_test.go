package sandbox

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func send(t *testing.T, s *Sandbox, route, key, realIP, body string) *httptest.ResponseRecorder {
	t.Helper()
	method, path, _ := strings.Cut(route, " ")
	req := httptest.NewRequestWithContext(t.Context(), method, path, strings.NewReader(body))
	req.Header = http.Header{"X-Api-Key": {key}, "X-Real-Ip": {realIP}, "Content-Type": {"application/json"}}
	answer := httptest.NewRecorder()
	s.ServeHTTP(answer, req)
	return answer
}

func TestAnswers(t *testing.T) {
	const (
		create  = "POST /apiv2/subusergen"
		read    = "GET /apiv2/userinfo"
		remove  = "DELETE /apiv2/subuserdel/9000000000001"
		balance = "PUT /sandbox/users/9000000000001/balance"
	)
	s := New(Options{})
	parent := s.ParentKey()
	send(t, s, create, parent, RealIP, "{}")
	sub := s.SubUsers()[0].Key

	for _, c := range []struct{ route, key, realIP, body, want string }{
		{create, parent, RealIP, "{}", `200 {"user_id":9000000000002,"google_id":"SUB9000000000002",`},
		{create, parent, RealIP, "", `422 `},
		{create, "", RealIP, "{}", `401 {"detail":"X-API-KEY header required"}`},
		{read, "wrong", RealIP, "", `401 {"detail":{"code":-1,"msg":"Invalid API key or IP not in whitelist"}}`},
		{read, sub, "192.0.2.2", "", `401 {"detail":{"code":-1,`},
		{balance, "", "", "-1", `400 `},
		{balance, "", "", "1,5", `400 `},
		{balance, "", "", "150.5\r\n", `204 `},
		{read, sub, RealIP, "", `"stats":{"balance":150.5,`},
		{remove, "", RealIP, "", `401 {"detail":"X-API-KEY header required"}`},
		{remove, parent, "", "", `403 {"detail":{"code":-1,`},
		{remove, sub, RealIP, "", `403 {"detail":"Not authorized: you can only delete your own SUB-users."}`},
		{"DELETE /apiv2/subuserdel/1234", parent, RealIP, "", `403 {"detail":"Not authorized`},
		{"DELETE /apiv2/subuserdel/9000000000000", parent, RealIP, "", `400 {"detail":"User 9000000000000 is NOT a mock user`},
		{remove, parent, RealIP, "", `200 {"user_id":9000000000001,"google_id":"SUB9000000000001","parent_user_id":9000000000000,`},
		{remove, parent, RealIP, "", `400 {"detail":"User with id=9000000000001 not found"}`},
		{read, sub, RealIP, "", `401 `},
		{balance, "", "", "1", `404 `},
		{read, parent, RealIP, "", `"stats":{"balance":0,`},
	} {
		answer := send(t, s, c.route, c.key, c.realIP, c.body)
		if got := fmt.Sprint(answer.Code, " ", answer.Body); !strings.Contains(got, c.want) {
			t.Errorf("%s %q: got %s, want %s", c.route, c.body, got, c.want)
		}
	}
}

func TestEachDepositAddressIsNewAndCannotBePaid(t *testing.T) {
	const notInBase58 = "0OIl-"
	s := New(Options{})
	seen := map[string]bool{}
	for range 2 {
		var user created
		if err := json.NewDecoder(send(t, s, "POST /apiv2/subusergen", s.ParentKey(), RealIP, "{}").Body).Decode(&user); err != nil {
			t.Fatal(err)
		}
		address := user.DepositAddress
		for range 3 {
			if seen[address] || len(address) != 34 || !strings.HasPrefix(address, "TSANDBOX") || !strings.ContainsAny(address, notInBase58) {
				t.Errorf("%q is not new, is not shaped like an address, or might be accepted by a wallet or a person", address)
			}
			seen[address] = true
			if shown := send(t, s, "GET /apiv2/userinfo", user.APIKey, RealIP, "").Body.String(); !strings.Contains(shown, address) {
				t.Errorf("userinfo lacks %s: %s", address, shown)
			}
			rotated := send(t, s, fmt.Sprintf("POST /sandbox/users/%d/address", user.UserID), "", "", "")
			address = strings.TrimSuffix(rotated.Body.String(), "\n")
		}
	}
}

func TestLatencyAndRateLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, start := New(Options{Latency: 300 * time.Millisecond, RateLimit: 2, RetryAfter: true}), time.Now()
		var got []string
		for range 5 {
			answer := send(t, s, "GET /apiv2/userinfo", s.ParentKey(), RealIP, "")
			got = append(got, fmt.Sprint(time.Since(start), " ", answer.Code, answer.Header()["Retry-After"]))
		}
		if want := "300ms 200 [], 600ms 200 [], 900ms 429 [1], 1.2s 429 [1], 1.5s 200 []"; strings.Join(got, ", ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestBurstAndSharedLimit(t *testing.T) {
	for shared, want := range map[bool]string{false: "200 200 200 429 200 429 ", true: "200 429 429 429 200 429 "} {
		synctest.Test(t, func(t *testing.T) {
			s := New(Options{RateLimit: 5, Burst: 2, SharedLimit: shared})
			send(t, s, "POST /apiv2/subusergen", s.ParentKey(), RealIP, "{}")
			parent, sub, got := s.ParentKey(), s.SubUsers()[0].Key, ""
			for i, key := range []string{parent, sub, sub, sub, sub, sub} {
				if i == 4 {
					time.Sleep(200 * time.Millisecond)
				}
				got += fmt.Sprint(send(t, s, "GET /apiv2/userinfo", key, RealIP, "").Code, " ")
			}
			if got != want {
				t.Errorf("shared %t: got %q, want %q", shared, got, want)
			}
		})
	}
}

func TestReplaceKeyAndDelete(t *testing.T) {
	const user, read = "/sandbox/users/9000000000001", "GET /apiv2/userinfo"
	s := New(Options{})
	send(t, s, "POST /apiv2/subusergen", s.ParentKey(), RealIP, "{}")
	send(t, s, "PUT "+user+"/balance", "", "", "5")
	old, replaced := s.SubUsers()[0].Key, strings.TrimSpace(send(t, s, "POST "+user+"/key", "", "", "").Body.String())
	for _, c := range []struct{ route, key, want string }{
		{read, old, "Invalid API key"},
		{read, replaced, `"balance":5,`},
		{"DELETE /sandbox/users/9000000000000", "", "400 "},
		{"DELETE " + user, "", "204 "},
		{read, replaced, "Invalid API key"},
		{"DELETE " + user, "", "404 "},
		{"POST " + user + "/key", "", "404 "},
		{"POST " + user + "/address", "", `404 {"detail":"the sandbox has no user`},
	} {
		answer := send(t, s, c.route, c.key, RealIP, "")
		if got := fmt.Sprint(answer.Code, " ", answer.Body); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.route, got, c.want)
		}
	}
}
