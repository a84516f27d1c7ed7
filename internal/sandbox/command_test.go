package sandbox

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"strings"
	"testing"
)

func TestCommand(t *testing.T) {
	t.Setenv("NETTS_PROXY_URL", "http://proxy.invalid")
	t.Setenv("NETTS_ENDPOINT", "https://netts.invalid")
	for _, c := range []struct {
		args   []string
		code   int
		output string
	}{
		{[]string{"--", "sh", "-c", `echo "$NETTS_SANDBOX $NETTS_REAL_IP [$NETTS_PROXY_URL] ${#NETTS_API_KEY} $NETTS_ENDPOINT"`}, 0, "1 192.0.2.1 [] 32 http://127.0.0.1:"},
		{[]string{"-latency", "1ms", "--", "sh", "-c", "exit 7"}, 7, ""},
		{[]string{"--", "sh", "-c", "kill -9 $$"}, 137, ""},
		{[]string{"--", "sh", "-c", `trap "exit 3" INT; kill -INT $PPID; sleep 0.2`}, 0, ""},
		{[]string{"--", "sh", "-c", `trap "exit 4" TERM; kill $PPID; while :; do sleep 0.1; done`}, 4, ""},
		{[]string{"--", "no-such-command"}, 127, "no-such-command"},
		{[]string{"-help"}, 0, "-rate-limit"},
		{[]string{"--"}, 2, "Usage"},
		{[]string{"terraform", "test"}, 2, "Usage"},
		{[]string{"-rate-limit", "-1"}, 2, "negative"},
		{[]string{"-burst", "1"}, 2, "need -rate-limit"},
		{[]string{"-port", "99999"}, 1, "invalid port"},
		{[]string{"delete"}, 2, "Usage"},
		{[]string{"replace-key", "1"}, 1, "must name a running sandbox"},
		{[]string{"rotate-address", "1"}, 1, "must name a running sandbox"},
		{[]string{"-help"}, 0, "rotate-address ID"},
		{[]string{"set-balance", "1", "1"}, 1, "must name a running sandbox"},
	} {
		var out strings.Builder
		if code := Main(t.Context(), c.args, &out, &out); code != c.code || !strings.Contains(out.String(), c.output) {
			t.Errorf("%q: got %d and %q, want %d and %q", c.args, code, &out, c.code, c.output)
		}
	}
}

func TestServeAndControl(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	printed, stdout := io.Pipe()
	code := make(chan int)
	go func() { code <- Main(ctx, nil, stdout, io.Discard) }()
	exported := map[string]string{}
	for lines := bufio.NewScanner(printed); len(exported) < 6 && lines.Scan(); {
		name, value, _ := strings.Cut(strings.TrimPrefix(lines.Text(), "export "), "=")
		exported[name] = value
		t.Setenv(name, value)
	}

	var out strings.Builder
	if Main(ctx, []string{"set-balance", "9000000000000", "2.5"}, &out, &out) != 0 ||
		Main(ctx, []string{"set-balance", "5", "2.5"}, &out, &out) != 1 || !strings.Contains(out.String(), "no user with this ID") {
		t.Errorf("set-balance printed %q", &out)
	}
	var newKey strings.Builder
	if code := Main(ctx, []string{"replace-key", "9000000000000"}, &newKey, &out); code != 0 || strings.Contains(newKey.String(), exported["NETTS_API_KEY"]) {
		t.Errorf("replace-key gave %d, and printed %q", code, &out)
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, exported["NETTS_ENDPOINT"]+"/apiv2/userinfo", nil)
	if err != nil {
		t.Fatal(err)
	}
	req.Header = http.Header{"X-Api-Key": {strings.TrimSuffix(newKey.String(), "\n")}, "X-Real-Ip": {exported["NETTS_REAL_IP"]}}
	resp, err := new(http.Transport).RoundTrip(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	if body, _ := io.ReadAll(resp.Body); !strings.Contains(string(body), `"balance":2.5`) {
		t.Errorf("userinfo gave %s", body)
	}

	stop()
	if got := <-code; got != 0 {
		t.Errorf("exit code %d", got)
	}
}
