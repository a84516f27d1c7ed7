package provider

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync/atomic"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// childProvider acts as netts_subuser.a.
const childProvider = "provider \"netts\" {\n alias = \"child\"\n api_key = netts_subuser.a.api_key\n}\n"

func TestPastedSettingsWork(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.With("NETTS_API_KEY=\uFEFF"+w.ParentKey()+"\r\n", "NETTS_REAL_IP=\u00a0192.0.2.1/32 ", "NETTS_ENDPOINT="+w.URL+"/apiv2/\n").OK("apply")
	w.Tracks(1)
}

func TestWrongSettingsStopBeforeAnyRequest(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	for settings, want := range map[string]string{
		fmt.Sprintf(`api_key = "%s\nx"`, w.ParentKey()):          "Invalid api_key",
		fmt.Sprintf(`real_ip = %q`, w.ParentKey()):               "Invalid real_ip",
		fmt.Sprintf(`proxy_url = "ftp://u:%s@h"`, w.ParentKey()): "Invalid proxy_url",
		fmt.Sprintf(`import_keys = { %q = "1" }`, w.ParentKey()): "Invalid import_keys",
		`max_retries = -1`:        "max_retries value must be at least 0",
		`requests_per_second = 0`: "requests_per_second value must be at least",
	} {
		w.Write(settings, BlockA(""))
		Contains(t, w.Fails("plan"), want)
	}
	Equal(t, "requests", w.Count(""), 0)
}

func TestUnknownKeyNeverFallsBackToTheParents(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA("")+childProvider+`data "netts_userinfo" "child" { provider = netts.child }`)
	Contains(t, w.Fails("plan"), "Error: Provider setting is not known yet", "provider's api_key is not known yet")
	Equal(t, "requests", w.Count(""), 0)

	w.Write("", BlockA("")+childProvider+`resource "netts_subuser" "b" { provider = netts.child }`)
	w.OK("apply")
	w.Tracks(2)
	Equal(t, "parent of the second", w.SubUsers()[1].ParentID, FirstID)
	Equal(t, "requests with the parent's key", w.CountWithKey(w.ParentKey()), 1)
	w.OK("destroy")
	w.Tracks(0)
}

func TestUnknownSettingStopsARefresh(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("real_ip = terraform_data.ip.output", BlockA("")+`resource "terraform_data" "ip" { input = "192.0.2.1" }`)
	Contains(t, w.Fails("plan"), "provider's real_ip is not known yet", "-target")
	Equal(t, "requests", w.Count(""), 0)
	w.OK("apply", "-target=terraform_data.ip")
	w.EmptyPlan()
}

func TestProxyURL(t *testing.T) {
	t.Parallel()
	const password = "s3cret-word"
	var forwarded atomic.Int32
	forward := &httputil.ReverseProxy{Rewrite: func(*httputil.ProxyRequest) { forwarded.Add(1) }, Transport: &http.Transport{}}
	proxy := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
		given, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(r.Header.Get("Proxy-Authorization"), "Basic "))
		if string(given) != "user:"+password {
			http.Error(rw, "no entry for "+string(given), http.StatusProxyAuthRequired)
			return
		}
		forward.ServeHTTP(rw, r)
	}))
	t.Cleanup(proxy.Close)
	via := func(user string) string { return strings.Replace(proxy.URL, "//", "//"+user+":"+password+"@", 1) }

	w := NewWorkspace(t, "", BlockA("")).With("TF_LOG=TRACE", "NETTS_PROXY_URL="+via("stranger"))
	out := w.Fails("apply")
	Contains(t, out, "HTTP 407", "no entry for [masked]")
	Equal(t, "requests past a refusing proxy", w.Count(""), 0)

	w.Write(fmt.Sprintf("proxy_url = %q", via("user")), BlockA(""))
	out += w.OK("apply")
	Lacks(t, string(w.StateFile())+onlyRecord(t, w), password)
	Lacks(t, out+w.OK("destroy"), password)
	w.Tracks(0)
	Equal(t, "requests through the proxy", int(forwarded.Load()), w.Count(""))
}

// Planning a new SUB-user dials nothing, whatever becomes of the variable.
func TestUnreadableProxyVariableIsAnError(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA("")).With("NETTS_SANDBOX=", "NETTS_ENDPOINT=https://netts.invalid", "HTTPS_PROXY=http://ci:50%off@127.0.0.1:1")
	out := w.Fails("plan")
	Contains(t, out, "Error: Invalid HTTPS_PROXY", "percent-encoded")
	Lacks(t, out, "50%off")
}

func TestOnlyARunThatNeedsNettsNeedsCredentials(t *testing.T) {
	t.Parallel()
	const source = "data \"netts_userinfo\" \"a\" { count = %d }\n"
	known := NewWorkspace(t, "", Fleet(0)+fmt.Sprintf(source, 0))
	w := known.With("NETTS_API_KEY=", "NETTS_REAL_IP=")
	w.OK("apply")
	reportedBy := func(instances int, args ...string) {
		t.Helper()
		out := w.Fails(args...)
		Equal(t, "errors in "+out, strings.Count(out, "Error: "), 2*instances)
		Contains(t, out, "Error: Missing api_key", "NETTS_API_KEY", "Error: Missing real_ip")
	}
	w.Write("", fmt.Sprintf(source, 1))
	reportedBy(1, "plan")
	// Not one block with a count: a newer Terraform prints the same error of one block only once.
	w.Write("", `
		resource "netts_subuser" "a" {}
		resource "netts_subuser" "b" {}
		resource "netts_subuser" "c" {}`)
	reportedBy(3, "plan")
	known.OK("plan", "-out=saved")
	reportedBy(3, "apply", "saved")
	Equal(t, "requests", w.Count(""), 0)

	known.OK("apply")
	reportedBy(3, "plan")
	reportedBy(3, "destroy", "-refresh=false")
	w.Tracks(3)
}
