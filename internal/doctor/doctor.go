// Package doctor checks a real account against what the provider assumes, in a report that is safe
// to publish.
package doctor

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"terraform-provider-netts/internal/journal"
	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/sandbox"
	"terraform-provider-netts/internal/settings"
)

const usage = `Usage:
  terraform-provider-netts doctor [-create]

Checks that the account in the NETTS_ variables works as the provider expects. Without -create, it
changes nothing at Netts. The report has no secret.

Flags:
`

const (
	exitFailed = 1
	exitUsage  = 2
)

type doctor struct {
	*report
	client  *netts.Client
	parent  netts.UserInfo
	journal journal.Journal
}

// Main runs the doctor subcommand, and returns its exit code.
func Main(
	ctx context.Context, version string, args []string, getenv func(string) string, stdout, stderr io.Writer,
) int {
	flags := flag.NewFlagSet("doctor", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprint(stderr, usage)
		flags.PrintDefaults()
	}
	create := flags.Bool("create", false, "also create one SUB-user, test its key, and delete it")
	err := flags.Parse(args)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return 0
	case err != nil:
		return exitUsage
	case flags.NArg() > 0:
		flags.Usage()
		return exitUsage
	}

	// Neither a signal nor a closed pipe may come between a create and its delete.
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	signal.Ignore(syscall.SIGPIPE)

	d := &doctor{report: &report{out: stdout, pending: slices.Clone(readChecks)}}
	if *create {
		d.pending = append(d.pending, createChecks...)
	}
	d.say("terraform-provider-netts %s doctor, on %s/%s", version, runtime.GOOS, runtime.GOARCH)
	d.checkAccount(ctx, version, getenv)
	if *create && !d.notHeld && ctx.Err() == nil {
		d.checkSubUser(ctx)
	}
	if ctx.Err() != nil {
		d.skipRest("the doctor was interrupted")
	}
	d.skipRest("an earlier check did not hold")

	if d.parent.ID >= sandbox.ParentID || settings.Trim(getenv("NETTS_SANDBOX")) != "" {
		d.say("This run was against the provider's sandbox. It says nothing about Netts, so do not send it in.")
	}
	if d.notHeld {
		d.say("Not every check held.")
		return exitFailed
	}
	d.say("Every check held.")
	return 0
}

// checkAccount changes nothing at Netts.
func (d *doctor) checkAccount(ctx context.Context, version string, getenv func(string) string) {
	resolved, faults := settings.Resolve(settings.Arguments{}, getenv)
	faults = append(faults, resolved.Missing...)
	if len(faults) > 0 {
		d.failVerbatim(settingsCheck, faults.Error()+". Correct that, and run the doctor again.")
		return
	}
	config := resolved.Client
	d.connect(config, version)
	endpoint := "is not the default"
	if strings.HasPrefix(config.Endpoint.String(), settings.DefaultEndpoint+"/") {
		endpoint = "is " + settings.DefaultEndpoint
	}
	d.hold(settingsCheck, "the key and the IP address are well formed, and the endpoint %s", endpoint)
	d.journal = journal.New(resolved)
	d.checkJournal()

	parent, err := d.client.UserInfo(ctx, config.ParentKey)
	switch netts.FailureOf(err).Kind {
	case netts.Cancelled:
		return
	case netts.Unreachable, netts.NoAnswer, netts.Redirected, netts.Gateway, netts.KeyMissing:
		d.fail(routeCheck, "%s: %s", d.client.Route(), explain(err))
		return
	default:
		d.hold(routeCheck, "%s, with %s", d.client.Route(), d.security)
	}
	if err != nil {
		d.fail(parentKeyCheck, "%s", explain(err))
		return
	}
	d.conceal(parent.Email, parent.DepositAddress)
	if parent.Balance != nil && !parent.Balance.IsZero() {
		d.conceal(parent.Balance.String())
	}
	d.parent = parent
	d.hold(parentKeyCheck, "accepted, for account %d", parent.ID)
}

// connect makes a client whose answers go into the report, and whose errors are safe to publish.
func (d *doctor) connect(config netts.Config, version string) {
	config.UserAgent = fmt.Sprintf("terraform-provider-netts/%s doctor", version)
	config.Log = func(context.Context, string) {}
	config.Observe = d.observe
	config.QuoteNoBody = true
	d.client = netts.New(config)
	d.client.Conceal(config.RealIP.String())
}

// conceal masks values that a later error could echo. One of a digit or two would only garble it.
func (d *doctor) conceal(values ...string) {
	for _, value := range values {
		if len(value) > 2 {
			d.client.Conceal(value)
		}
	}
}

// explain gives the cause of a failed call, and what to do.
func explain(err error) string {
	failure := netts.FailureOf(err)
	text := strings.TrimSuffix(err.Error(), ".") + ". "
	if failure.MayBeForeign() {
		text += "This may not be Netts' answer, but a gateway's or a proxy's. "
	}
	switch failure.Kind {
	case netts.KeyRefused:
		return text + "Check NETTS_API_KEY, that NETTS_REAL_IP is on its whitelist, and " +
			"that your requests come from that IP address."
	case netts.Unreachable:
		return text + "Check the network, NETTS_ENDPOINT and the proxy. The doctor connects over " +
			"IPv4 or IPv6, whichever NETTS_REAL_IP is. On Linux, SSL_CERT_FILE names a private CA."
	case netts.NoAnswer, netts.Redirected, netts.Gateway, netts.KeyMissing:
		return text + "Check NETTS_ENDPOINT and any proxy, and try again."
	case netts.RateLimited, netts.ServerFault, netts.Cancelled:
		return text + "Try again later."
	default:
		return text + sendIn
	}
}
