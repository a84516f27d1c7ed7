package doctor

import (
	"cmp"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"terraform-provider-netts/internal/netts"
)

const sendIn = "Send this report to the provider's maintainers."

// check is the name of one line of the report. The guide on assumptions uses these names.
type check string

const (
	settingsCheck     check = "settings"
	journalCheck      check = "journal"
	routeCheck        check = "route"
	parentKeyCheck    check = "parent key"
	createCheck       check = "create"
	parentIDCheck     check = "parent ID"
	newKeyCheck       check = "new key"
	balanceCheck      check = "starting balance"
	deleteCheck       check = "delete"
	deletedKeyCheck   check = "deleted key"
	secondDeleteCheck check = "second delete"
)

// The checks of every run, and those that -create adds, in their order.
var (
	readChecks   = []check{settingsCheck, journalCheck, routeCheck, parentKeyCheck}
	createChecks = []check{
		createCheck, parentIDCheck, newKeyCheck, balanceCheck, deleteCheck, deletedKeyCheck, secondDeleteCheck,
	}
)

type verdict string

const (
	held    verdict = "held"
	failed  verdict = "failed"
	skipped verdict = "skipped"
)

// report prints a line for each answer as it comes, and one for each check as it is settled.
type report struct {
	out io.Writer
	// pending has the checks that have no verdict yet.
	pending []check
	// notHeld is true once any check has failed or been skipped.
	notHeld bool
	// security is the TLS version of the latest answer.
	security string
}

func (r *report) hold(c check, format string, args ...any) {
	r.settle(c, held, scrub(fmt.Sprintf(format, args...)))
}

func (r *report) fail(c check, format string, args ...any) {
	r.settle(c, failed, scrub(fmt.Sprintf(format, args...)))
}

// failVerbatim is for words that quote nothing, and may have an address as an example.
func (r *report) failVerbatim(c check, words string) { r.settle(c, failed, words) }

func (r *report) skip(c check, why string) { r.settle(c, skipped, why) }

func (r *report) skipRest(why string) {
	for _, c := range slices.Clone(r.pending) {
		r.skip(c, why)
	}
}

func (r *report) settle(c check, v verdict, words string) {
	r.say("%-8s %s: %s", v, c, strings.Join(strings.Fields(words), " "))
	r.pending = slices.DeleteFunc(r.pending, func(other check) bool { return other == c })
	if v != held {
		r.notHeld = true
	}
}

func (r *report) say(format string, args ...any) { fmt.Fprintf(r.out, format+"\n", args...) }

func (r *report) observe(seen netts.Observation) {
	r.security = cmp.Or(seen.TLS, "no TLS")
	took := seen.Took.Round(time.Millisecond)
	rateLimits := cmp.Or(strings.Join(seen.RateLimits, ", "), "no rate-limit header")
	line := fmt.Sprintf("%s %s: HTTP %d in %s; %s; %s",
		seen.Method, seen.Path, seen.Status, took, rateLimits, compareMembers(seen))
	r.say("%8s %s", "", scrub(line))
}

var (
	emailOrIPv4 = regexp.MustCompile(`[^\s@"'<>()]+@[\w.-]+|\d{1,3}(\.\d{1,3}){3}`)
	maybeIPv6   = regexp.MustCompile(`(?i)[0-9a-f:]*:[0-9a-f:]*:[0-9a-f:]*`)
)

// scrub masks what the client cannot know to be private: any email or IP address in the words of a
// server, or of the network.
func scrub(text string) string {
	const mask = "[masked]"
	text = emailOrIPv4.ReplaceAllString(text, mask)
	return maybeIPv6.ReplaceAllStringFunc(text, func(word string) string {
		for _, candidate := range []string{word, strings.Trim(word, ":")} {
			if _, err := netip.ParseAddr(candidate); err == nil {
				return mask
			}
		}
		return word
	})
}
