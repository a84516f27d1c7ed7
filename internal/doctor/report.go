package doctor

import (
	"cmp"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"strings"
	"time"

	"terraform-provider-netts/internal/netts"
)

const sendIn = "Send this report to the provider's maintainers."

// report prints a line for each answer as it comes, and one for each check as it is settled.
type report struct {
	out io.Writer
	// pending has the checks that are still to be settled. Each verdict is on the first.
	pending []string
	notHeld bool
	// security is that of the latest answer.
	security string
}

func (r *report) hold(format string, args ...any) {
	r.settle("held", scrub(fmt.Sprintf(format, args...)))
}

func (r *report) fail(format string, args ...any) {
	r.settle("failed", scrub(fmt.Sprintf(format, args...)))
}

// failVerbatim is for words that quote nothing, and may have an address as an example.
func (r *report) failVerbatim(words string) { r.settle("failed", words) }

func (r *report) skip(why string) { r.settle("skipped", why) }

func (r *report) skipRest(why string) {
	for len(r.pending) > 0 {
		r.skip(why)
	}
}

func (r *report) settle(verdict, words string) {
	r.say("%-8s %s: %s", verdict, r.pending[0], strings.Join(strings.Fields(words), " "))
	r.pending, r.notHeld = r.pending[1:], r.notHeld || verdict != "held"
}

func (r *report) say(format string, args ...any) { fmt.Fprintf(r.out, format+"\n", args...) }

func (r *report) observe(seen netts.Observation) {
	r.security = cmp.Or(seen.TLS, "no TLS")
	r.say("%8s %s", "", scrub(fmt.Sprintf("%s %s: HTTP %d in %s; %s; %s", seen.Method, seen.Path, seen.Status, seen.Took.Round(time.Millisecond),
		cmp.Or(strings.Join(seen.RateLimits, ", "), "no rate-limit header"), compareMembers(seen))))
}

var (
	emailOrIPv4 = regexp.MustCompile(`[^\s@"'<>()]+@[\w.-]+|\d{1,3}(\.\d{1,3}){3}`)
	maybeIPv6   = regexp.MustCompile(`(?i)[0-9a-f:]*:[0-9a-f:]*:[0-9a-f:]*`)
)

// scrub masks what the client cannot know to be private: any email or IP address in the words of a server, or of the network.
func scrub(text string) string {
	const mask = "[masked]"
	return maybeIPv6.ReplaceAllStringFunc(emailOrIPv4.ReplaceAllString(text, mask), func(word string) string {
		for _, candidate := range []string{word, strings.Trim(word, ":")} {
			if _, err := netip.ParseAddr(candidate); err == nil {
				return mask
			}
		}
		return word
	})
}
