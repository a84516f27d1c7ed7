package provider

import (
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// behindGateway reaches a workspace's Netts through a server that speaks TLS and offers HTTP/2.
// prepare makes that server misbehave. Its certificate is a private CA's.
func behindGateway(t *testing.T, w *Workspace, prepare func(*httptest.Server)) *Workspace {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("SSL_CERT_FILE counts only on Linux")
	}
	gateway := httptest.NewUnstartedServer(w.FakeNetts)
	gateway.EnableHTTP2 = true
	prepare(gateway)
	gateway.StartTLS()
	t.Cleanup(func() {
		gateway.CloseClientConnections()
		gateway.Close()
	})
	ca := filepath.Join(t.TempDir(), "ca.pem")
	Must(t, os.WriteFile(ca, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: gateway.Certificate().Raw}), 0o600))
	return w.With("NETTS_ENDPOINT="+gateway.URL, "SSL_CERT_FILE="+ca)
}

// wrapping is a listener that passes each connection through wrap.
type wrapping struct {
	net.Listener
	wrap func(net.Conn) net.Conn
}

func (l wrapping) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return l.wrap(conn), nil
}

// muted stays open, and sends nothing while it is silent.
type muted struct {
	net.Conn
	silent func() bool
}

func (c muted) Write(p []byte) (int, error) {
	if c.silent() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

// forgetful drops a connection that has been idle, and tells nobody until it is used again.
type forgetful struct {
	net.Conn
	after time.Duration
}

func (c forgetful) Read(p []byte) (int, error) {
	since := time.Now()
	n, err := c.Conn.Read(p)
	if time.Since(since) > c.after {
		_ = c.Close()
		return 0, io.EOF
	}
	return n, err
}

func TestCreatesOutlastRetiredConnections(t *testing.T) {
	t.Parallel()
	var requests, connections atomic.Int32
	w := behindGateway(t, WorkspaceOn(t, NewNetts(t, sandbox.Options{}), NoRetries, Fleet(100)), func(gateway *httptest.Server) {
		netts := gateway.Config.Handler
		gateway.Config.Handler = http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
			Equal(t, "HTTP version, whose GOAWAY could strand a POST", r.ProtoMajor, 1)
			if requests.Add(1)%10 == 0 {
				rw.Header().Set("Connection", "close")
			}
			netts.ServeHTTP(rw, r)
		})
		gateway.Listener = wrapping{gateway.Listener, func(conn net.Conn) net.Conn {
			connections.Add(1)
			return conn
		}}
	})
	w.OK("apply")
	w.Tracks(100)
	Equal(t, "POSTs", w.Count(Post), 100)
	Equal(t, "connections were reused", connections.Load() < requests.Load(), true)
}

func TestRetryLeavesASilentConnection(t *testing.T) {
	t.Parallel()
	w := Applied(t, `request_timeout = "3s"`, Fleet(4))
	var connections atomic.Int32
	behindGateway(t, w, func(gateway *httptest.Server) {
		gateway.Listener = wrapping{gateway.Listener, func(conn net.Conn) net.Conn {
			isFirst := connections.Add(1) == 1
			return muted{conn, func() bool { return isFirst && w.Count(Get) > 0 }}
		}}
	}).OK("plan", "-parallelism=1", "-detailed-exitcode")
	Equal(t, "GETs, with the one that met silence", w.Count(Get), 5)
}

func TestCreateAfterAPauseTakesANewConnection(t *testing.T) {
	t.Parallel()
	w := behindGateway(t, NewWorkspace(t, "requests_per_second = 0.25", Fleet(2)), func(gateway *httptest.Server) {
		gateway.Listener = wrapping{gateway.Listener, func(conn net.Conn) net.Conn { return forgetful{conn, 3 * time.Second} }}
	})
	w.OK("apply")
	w.Tracks(2)
}
