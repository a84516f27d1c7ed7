package netts

import (
	"compress/gzip"
	"context"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func TestRedirectIsNotFollowed(t *testing.T) {
	for _, status := range []int{301, 302, 303, 307, 308} {
		var requests atomic.Int32
		client := served(t, func(w http.ResponseWriter, r *http.Request) {
			requests.Add(1)
			http.Redirect(w, r, "/elsewhere", status)
		})
		_, createErr := client.CreateSubUser(t.Context(), nil)
		_, readErr := client.UserInfo(t.Context(), parentKey)
		_, deleteErr := client.DeleteSubUser(t.Context(), 7, nil)
		for _, err := range []error{createErr, readErr, deleteErr} {
			equal(t, "status", wantKind(t, err, Redirected).Status, status)
		}
		equal(t, "requests", requests.Load(), 3)
	}
}

func TestEndlessBodyIsRefused(t *testing.T) {
	for _, compressed := range []bool{false, true} {
		client := served(t, func(w http.ResponseWriter, _ *http.Request) {
			var body io.Writer = w
			if compressed {
				w.Header().Set("Content-Encoding", "gzip")
				body = gzip.NewWriter(w)
			}
			_, err := io.WriteString(body, goodInfo)
			for padding := strings.Repeat(" ", 1<<16); err == nil; {
				_, err = io.WriteString(body, padding)
			}
		})
		_, err := client.UserInfo(t.Context(), parentKey)
		equal(t, "error", wantKind(t, err, Unreadable).Error(), "the answer was HTTP 200 with a body of more than 1 MiB")
	}
}

func TestPostInFlightOutlastsItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	user, err := served(t, func(w http.ResponseWriter, _ *http.Request) {
		cancel()
		_, _ = io.WriteString(w, goodUser)
	}).CreateSubUser(ctx, nil)
	equal(t, "error", err, nil)
	equal(t, "key", user.Key, "new.key")
}

func TestWholeAnswerCountsThoughTheConnectionBreaks(t *testing.T) {
	user, err := served(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "999")
		_, _ = io.WriteString(w, goodUser)
	}).CreateSubUser(t.Context(), nil)
	equal(t, "error", err, nil)
	equal(t, "key", user.Key, "new.key")
}

func TestPostOnAReusedConnectionIsNotReplayed(t *testing.T) {
	var posts atomic.Int32
	client := served(t, func(w http.ResponseWriter, _ *http.Request) {
		if posts.Add(1) > 1 {
			panic(http.ErrAbortHandler)
		}
		_, _ = io.WriteString(w, goodUser)
	})
	_, err := client.CreateSubUser(t.Context(), nil)
	equal(t, "first error", err, nil)
	_, err = client.CreateSubUser(t.Context(), nil)
	equal(t, "outcome unknown", wantKind(t, err, NoAnswer).OutcomeUnknown, true)
	equal(t, "POSTs", posts.Load(), 2)
}

func TestConnectionIsReusedThroughErrors(t *testing.T) {
	var peers sync.Map
	var connections atomic.Int32
	client := served(t, func(w http.ResponseWriter, r *http.Request) {
		if _, seen := peers.LoadOrStore(r.RemoteAddr, true); !seen {
			connections.Add(1)
		}
		http.Error(w, "down", http.StatusBadGateway)
	})
	client.config.MaxRetries = 0
	for range 5 {
		_, err := client.UserInfo(t.Context(), parentKey)
		equal(t, "status", wantKind(t, err, Gateway).Status, http.StatusBadGateway)
	}
	equal(t, "connections", connections.Load(), 1)
}
