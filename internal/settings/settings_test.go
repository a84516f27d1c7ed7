package settings

import (
	"fmt"
	"maps"
	"net/netip"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/http/httpguts"
)

type environment map[string]string

// resolveWith dials nothing, so it is where the defaults and the guards for other hosts are tested.
func resolveWith(config Arguments, changes environment) (resolved Settings, errors string) {
	env := environment{"NETTS_API_KEY": "env-key", "NETTS_REAL_IP": "192.0.2.1"}
	maps.Copy(env, changes)
	resolved, faults := Resolve(config, func(name string) string { return env[name] })
	for _, d := range append(faults, resolved.Missing...) {
		errors += d.Setting + ": " + d.Error() + "\n"
	}
	return resolved, errors
}

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is missing from %q", want, text)
		}
	}
}

func lacks(t *testing.T, text, unwanted string) {
	t.Helper()
	if strings.Contains(text, unwanted) {
		t.Errorf("%q should not be in %q", unwanted, text)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestDefaults(t *testing.T) {
	t.Parallel()
	s, errors := resolveWith(Arguments{}, environment{"NETTS_ENDPOINT": " ", "NETTS_PROXY_URL": "", "NETTS_SANDBOX": ""})
	equal(t, "errors", errors, "")
	equal(t, "endpoint", s.Client.Endpoint.String(), "https://netts.io/apiv2")
	equal(t, "proxy", s.Client.Proxy, nil)
	equal(t, "timeout", s.Client.Timeout, time.Duration(0))
	equal(t, "retries", s.Client.MaxRetries, 3)
	equal(t, "cap", s.Client.RequestsPerSecond, 0)
	equal(t, "recreate", s.RecreateMissing, false)
}

func TestArgumentsOutrankTheEnvironment(t *testing.T) {
	t.Parallel()
	s, errors := resolveWith(Arguments{
		APIKey: new("\u200bArg+Key/=\u00a0"), RealIP: new("2001:DB8::0:1/128"),
		Endpoint: new("https://gateway.example/netts/"), ProxyURL: new(""),
		RequestTimeout: new(" 2m\n"), MaxRetries: new(int32(0)), RequestsPerSecond: 0.5,
		ImportKeys: map[string]string{"\u00a07": "seven\r\n"},
	}, environment{"NETTS_ENDPOINT": "junk", "NETTS_PROXY_URL": "junk", "NETTS_FORCE_DESTROY_IDS": "\uFEFF1, 9007199254740993,\r\n"})
	equal(t, "errors", errors, "")
	c := s.Client
	equal(t, "settings", fmt.Sprintln(c.ParentKey, c.RealIP, c.Endpoint, c.Proxy, c.Timeout, c.MaxRetries, c.RequestsPerSecond, s.ImportKeys, s.ForceDestroyIDs),
		"Arg+Key/= 2001:db8::1 https://gateway.example/netts/apiv2 <nil> 2m0s 0 0.5 map[7:{seven seven}] [1 9007199254740993]\n")
}

func TestWrongVariablesAreNamedAndNotQuoted(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ argument, value, cause string }{
		{"api_key", "", "is not set"},
		{"api_key", "SECRET\r\nSECRET", "line break"},
		{"api_key", "Bearer SECRET", "white space"},
		{"api_key", "S\x00E\x00SECRET", "unprintable"},
		{"api_key", `"SECRET"`, "quotation marks"},
		{"real_ip", "\u00a0", "is not set"},
		{"real_ip", "192.0.2.0/24", "is a range"},
		{"real_ip", "2001:db8::/32", "is a range"},
		{"real_ip", "192.0.2.1, 192.0.2.2", "list"},
		{"real_ip", "192.0.2.1-192.0.2.9", "no port or range"},
		{"real_ip", "192.0.2.1:443", "no port or range"},
		{"real_ip", "fe80::1%eth0", "one IPv4 or IPv6 address"},
		{"real_ip", "0.0.0.0", "one IPv4 or IPv6 address"},
		{"real_ip", "SECRET", "one IPv4 or IPv6 address"},
		{"endpoint", "SECRET", "one URL"},
		{"endpoint", "https://a.example,https://b.example", "one URL"},
		{"endpoint", "https://netts.io:99999", "one URL"},
		{"endpoint", "http://netts.io", "must use https"},
		{"endpoint", "http://127.0.0.1.example", "must use https"},
		{"endpoint", "https://user:SECRET@netts.io", "no user name"},
		{"endpoint", "https://netts.io?key=SECRET", "query"},
		{"proxy_url", "user:SECRET@proxy.example:3128", "socks5 URL"},
		{"proxy_url", "http://user:SECRET%@proxy.example", "percent-encoded"},
		{"proxy_url", "http://user:12/SECRET@proxy.example", "percent-encoded"},
	} {
		variable := "NETTS_" + strings.ToUpper(c.argument)
		_, errors := resolveWith(Arguments{}, environment{variable: c.value})
		contains(t, errors, c.argument, variable, c.cause)
		lacks(t, errors, "SECRET")
	}
}

func TestUsualProxyVariables(t *testing.T) {
	t.Parallel()
	for _, variable := range []string{"HTTPS_PROXY", "https_proxy"} {
		for value, want := range map[string]string{
			"proxy.example:3128": "http://proxy.example:3128", " socks5://u:p%25@proxy.example\r\n": "socks5://u:p%25@proxy.example",
			"http://proxy.example/path": "http://proxy.example", " ": "<nil>",
		} {
			s, errors := resolveWith(Arguments{}, environment{variable: value})
			equal(t, variable+"="+value, fmt.Sprint(s.Client.Proxy, errors), want)
		}
		for _, value := range []string{
			"http://ci:SECRET%off@proxy.example", "http://ci:12/SECRET@proxy.example", "http://ci:12#SECRET@proxy.example",
			"ci:SE CRET@proxy.example", "ftp://proxy.example", "http://", "http://proxy.example:99999",
		} {
			_, errors := resolveWith(Arguments{}, environment{variable: value})
			contains(t, errors, variable+": "+variable+" must be")
			lacks(t, errors, "CRET")
			for name, exemption := range (environment{"NO_PROXY": "netts.io", "NETTS_PROXY_URL": "http://own.example", "NETTS_ENDPOINT": "https://localhost"}) {
				_, errors = resolveWith(Arguments{}, environment{variable: value, name: exemption})
				equal(t, "errors with "+name, errors, "")
			}
		}
	}
}

func TestOtherWrongSettings(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		config Arguments
		env    environment
		want   string
	}{
		{Arguments{APIKey: new("")}, nil, "The api_key argument, which overrides NETTS_API_KEY, is empty"},
		{Arguments{Endpoint: new("")}, nil, "endpoint: The endpoint argument"},
		{Arguments{RequestTimeout: new("30")}, nil, "request_timeout argument must be a positive duration"},
		{Arguments{RequestTimeout: new("0s")}, nil, "request_timeout argument must be a positive duration"},
		{Arguments{ImportKeys: map[string]string{"7": ""}}, nil, "a key for SUB-user 7 that is empty"},
		{Arguments{ImportKeys: map[string]string{"7": "a", "07": "b"}}, nil, "names SUB-user 7 twice"},
		{Arguments{}, environment{"NETTS_FORCE_DESTROY_IDS": "*"}, "NETTS_FORCE_DESTROY_IDS must be numeric"},
		{Arguments{}, environment{"NETTS_FORCE_DESTROY_IDS": "1 234"}, "NETTS_FORCE_DESTROY_IDS must be numeric"},
		{Arguments{}, environment{"NETTS_SANDBOX": "1"}, "NETTS_SANDBOX is set, and the endpoint is not"},
		{Arguments{Endpoint: new("https://netts.io")}, environment{"NETTS_SANDBOX": "1", "NETTS_ENDPOINT": "http://[::1]:1"}, "NETTS_SANDBOX is set, and the endpoint is not"},
	} {
		_, errors := resolveWith(c.config, c.env)
		contains(t, errors, c.want)
	}
}

// FuzzSettings puts one text in each variable: it is refused without being quoted, or it is safe to
// use.
func FuzzSettings(f *testing.F) {
	for _, seed := range []string{
		"", "\uFEFFkey\r\n", "a\nb", "192.0.2.1/32", "::ffff:192.0.2.1", "2001:db8::/32", "1,2,", "-1",
		"https://netts.io/apiv2/", "http://LOCALHOST:80", "http://[::1]", "http://netts.io", "socks5://u:p@h:1080", "%zz",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, variable := range []string{"NETTS_API_KEY", "NETTS_REAL_IP", "NETTS_ENDPOINT", "NETTS_PROXY_URL", "NETTS_KEY_IDENTITY", "NETTS_FORCE_DESTROY_IDS"} {
			_, marked := resolveWith(Arguments{}, environment{variable: text + "SECRET"})
			lacks(t, strings.ReplaceAll(marked, "AGE-SECRET-KEY", ""), "SECRET")

			s, errors := resolveWith(Arguments{}, environment{variable: text})
			if errors != "" {
				contains(t, errors, variable)
				continue
			}
			c := s.Client
			host, _ := netip.ParseAddr(c.Endpoint.Hostname())
			private := c.Endpoint.Scheme == "https" || host.IsLoopback() || c.Endpoint.Hostname() == "localhost"
			if c.ParentKey == "" || !httpguts.ValidHeaderFieldValue(c.ParentKey) || !c.RealIP.IsValid() || !private || c.Endpoint.User != nil {
				t.Errorf("%s=%q gave %+v", variable, text, c)
			}
		}
	})
}

func TestUnknownArgumentNeverFallsBackToItsVariable(t *testing.T) {
	t.Parallel()
	s, errors := resolveWith(Arguments{Unknown: []string{"api_key"}}, nil)
	equal(t, "errors", errors, "")
	equal(t, "key", s.Client.ParentKey, "")
}
