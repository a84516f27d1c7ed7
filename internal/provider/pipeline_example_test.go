package provider

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"testing"
)

// backend keeps state for the CLI's http backend. While it is down, it takes none.
type backend struct {
	mu    sync.Mutex
	state []byte
	down  func() bool
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case r.Method == post && b.down != nil && b.down():
		w.WriteHeader(http.StatusForbidden)
	case r.Method == post:
		b.state, _ = io.ReadAll(r.Body)
	default:
		_, _ = w.Write(b.state)
	}
}

func (b *backend) setDown(down func() bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.down = down
}

func TestPipeline(t *testing.T) {
	t.Parallel()
	remote := &backend{}
	server := httptest.NewServer(remote)
	t.Cleanup(server.Close)
	script, err := filepath.Abs("../../examples/pipeline/job.sh")
	must(t, err)

	// Each job has a checkout of its own, with only the lock file and the saved plan from the job before.
	w := example(t, "fleet", "TF_CLI_ARGS=-no-color")
	checkouts := filepath.Dir(w.dir)
	job := func(name, customers string, wantCode int) string {
		t.Helper()
		before := w.dir
		w.dir = t.TempDir()
		must(t, os.CopyFS(w.dir, os.DirFS("../../examples/fleet")))
		must(t, os.WriteFile(filepath.Join(w.dir, "backend.tf"), fmt.Appendf(nil, "terraform {\n backend \"http\" { address = %q }\n}", server.URL), 0o600))
		out := w.with("TF_VAR_customers=" + customers).shell(fmt.Sprintf(
			`umask 022; cp %q/.terraform.lock.hcl .; [ %s != apply ] || cp %[1]q/netts.tfplan .; sh %[3]q %[2]s || code=$?; echo "exit ${code:-0}."`, before, name, script))
		contains(t, out, fmt.Sprintf("exit %d.", wantCode))
		lacks(t, out, w.allKeys()...)
		return out
	}
	job("plan", "{shop={}}", 0)
	equal(t, "POSTs of a plan", w.count(post), 0)
	w.ownerOnly("netts.tfplan")
	job("apply", "{shop={}}", 0)
	job("drift", "{shop={}}", 0)

	const two = "{shop={},wallet={}}"
	job("plan", two, 0)
	remote.setDown(func() bool { return true })
	contains(t, job("apply", two, 1), "errored.tfstate")
	w.ownerOnly("errored.tfstate")
	newest := w.SubUsers()[1]
	equal(t, "the key in the file that is left", w.shell(fmt.Sprintf("terraform-provider-netts key %d <errored.tfstate", newest.ID)), newest.Key+"\n")
	remote.setDown(nil)
	w.ok("state", "push", "errored.tfstate")
	job("drift", two, 0)

	// This time the backend is back when the apply has given up, so the script's own push saves the key.
	const three = "{shop={},wallet={},zoo={}}"
	job("plan", three, 0)
	remote.setDown(func() bool {
		left, _ := filepath.Glob(filepath.Join(checkouts, "*", "errored.tfstate"))
		return len(left) < 2
	})
	job("apply", three, 1)
	job("drift", three, 0)

	w.deleteOutside(firstID)
	contains(t, job("drift", three, 2), `"refused"`)
	job("destroy", three, 64)
	equal(t, "POSTs and DELETEs", w.count(post)+w.count(del), 3)
}
