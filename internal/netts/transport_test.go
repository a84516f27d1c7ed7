package netts

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"sync/atomic"
	"testing"

	"github.com/armon/go-socks5"
)

func TestParseEndpoint(t *testing.T) {
	for raw, want := range map[string]string{
		"https://netts.io":            "https://netts.io/apiv2",
		"HTTPS://Netts.IO/apiv2/":     "https://netts.io/apiv2",
		"https://gw.example/n/apiv2":  "https://gw.example/n/apiv2",
		"http://localhost:8080/":      "http://localhost:8080/apiv2",
		"http://[::1]:8080":           "http://[::1]:8080/apiv2",
		"http://127.0.0.2:8080/apiv2": "http://127.0.0.2:8080/apiv2",
	} {
		equal(t, raw, testConfig(t, raw).Endpoint.String(), want)
	}
}

// TestRoute dials nothing.
func TestRoute(t *testing.T) {
	for _, c := range []struct{ endpoint, realIP, proxyURL, httpsProxy, noProxy, want string }{
		{"https://netts.io", "192.0.2.1", "", "", "", "tcp4 <nil>"},
		{"https://netts.io", "2001:db8::1", "", "", "", "tcp6 <nil>"},
		{"https://netts.io", "192.0.2.1", "", "http://env.example", "", "tcp http://env.example"},
		{"https://netts.io", "192.0.2.1", "", "http://env.example", "netts.io", "tcp4 <nil>"},
		{"https://netts.io", "192.0.2.1", "socks5://own.example", "http://env.example", "netts.io", "tcp socks5://own.example"},
		{"https://localhost", "2001:db8::1", "", "http://env.example", "", "tcp <nil>"},
		{"http://127.0.0.1", "192.0.2.1", "http://own.example", "", "", "tcp <nil>"},
		{"http://127.0.0.1", "192.0.2.1", "http://localhost:1", "", "", "tcp http://localhost:1"},
	} {
		config := testConfig(t, c.endpoint)
		config.RealIP = netip.MustParseAddr(c.realIP)
		if config.Proxy, _ = ParseProxy(c.proxyURL); config.Proxy == nil {
			env := map[string]string{"HTTPS_PROXY": c.httpsProxy, "no_proxy": c.noProxy}
			config.Proxy, _, _ = ProxyFromEnvironment(config.Endpoint, func(name string) string { return env[name] })
		}
		proxy := chooseProxy(config)
		equal(t, fmt.Sprint(c), fmt.Sprint(chooseNetwork(config, proxy), " ", proxy), c.want)
	}
}

func TestDialKeepsToItsFamily(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler()) // IPv4
	defer server.Close()
	for network, connects := range map[string]bool{"tcp4": true, "tcp6": false} {
		conn, err := newTransport(nil, network).DialContext(t.Context(), "tcp", server.Listener.Addr().String())
		equal(t, network+" connects", err == nil, connects)
		if err == nil {
			_ = conn.Close()
		}
	}
}

// TestTunnels creates a SUB-user over TLS, through each kind of proxy.
func TestTunnels(t *testing.T) {
	var posts, tunnels atomic.Int32
	netts := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		posts.Add(1)
		equal(t, "protocol", r.ProtoMajor, 1)
		_, _ = io.WriteString(w, goodUser)
	}))
	netts.StartTLS()
	defer netts.Close()
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		tunnels.Add(1)
		return new(net.Dialer).DialContext(ctx, "tcp", netts.Listener.Addr().String())
	}

	connect := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Proxy-Authorization") != "Basic dXNlcjp3b3Jk" { // user:word
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		far, dialErr := dial(r.Context(), "", "")
		near, _, hijackErr := http.NewResponseController(w).Hijack()
		if err := cmp.Or(dialErr, hijackErr); err != nil {
			t.Error(err)
			return
		}
		defer far.Close()
		_, _ = io.WriteString(near, "HTTP/1.1 200 OK\r\n\r\n")
		go func() { _, _ = io.Copy(near, far) }()
		_, _ = io.Copy(far, near)
	})
	plain, secure := httptest.NewServer(connect), httptest.NewTLSServer(connect)
	defer plain.Close()
	defer secure.Close()
	socks, socksErr := socks5.New(&socks5.Config{Credentials: socks5.StaticCredentials{"user": "word"}, Dial: dial})
	socksPort, listenErr := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err := cmp.Or(socksErr, listenErr); err != nil {
		t.Fatal(err)
	}
	defer socksPort.Close()
	go func() { _ = socks.Serve(socksPort) }()

	roots := x509.NewCertPool()
	roots.AddCert(netts.Certificate())
	create := func(proxyURL string) error {
		config := testConfig(t, netts.URL)
		config.Proxy, _ = ParseProxy(proxyURL)
		config.MaxRetries = 0
		client := New(config)
		transport, _ := client.transport.(*http.Transport)
		transport.TLSClientConfig = &tls.Config{RootCAs: roots}
		defer transport.CloseIdleConnections()
		_, err := client.CreateSubUser(t.Context(), nil)
		return err
	}
	for scheme, listener := range map[string]net.Listener{"http": plain.Listener, "https": secure.Listener, "socks5": socksPort} {
		equal(t, scheme, create(fmt.Sprintf("%s://user:word@%s", scheme, listener.Addr())), nil)
		refused := wantKind(t, create(fmt.Sprintf("%s://user:wrong@%s", scheme, listener.Addr())), Unreachable)
		equal(t, scheme+": outcome unknown", refused.OutcomeUnknown, false)
	}
	equal(t, "tunnels", tunnels.Load(), 3)
	equal(t, "POSTs", posts.Load(), 3)
}
