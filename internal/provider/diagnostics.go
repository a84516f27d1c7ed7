package provider

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
)

// explanation is what a user needs besides the error's own words.
type explanation struct{ summary, remedy string }

var explanations = map[netts.Kind]explanation{
	netts.KeyMissing: {"Netts received no API key",
		"The provider always sends the X-API-KEY header, so something on the way removed it. Check endpoint, proxy_url and any gateway."},
	netts.KeyRefused: {"Netts refused the API key or the address",
		"A refusal has three causes at Netts: the key is wrong or was replaced; real_ip is not on this key's whitelist " +
			"in the Netts dashboard; or requests leave from an egress address other than real_ip. Check each. " +
			"If the egress address changes, as on hosted CI runners, set proxy_url to a proxy with a fixed one."},
	netts.NotSubUser: {"Account is not a SUB-user",
		"Netts deletes only SUB-users, and this is an ordinary account. " +
			"To stop managing it, save its key and run terraform state rm, which forgets every key at that address."},
	netts.NotOwner: {"SUB-user belongs to another parent",
		"Only the account that created a SUB-user can delete it. Check that api_key is that account's key, and that endpoint is right."},
	netts.RateLimited: {"Netts is limiting this key's requests",
		"If other programs use this key, set requests_per_second to leave them room."},
	netts.ServerFault: {"Netts had an internal error",
		"Try again later, and if it lasts, send these words to Netts support."},
	netts.Rejected: {"Netts rejected the request",
		"Correct what the answer names and try again. If it is unclear, send these words to Netts support."},
	netts.Gateway: {"Answer did not come from the Netts API",
		"Check endpoint and proxy_url, or try again later. If it lasts, send these words to Netts support."},
	netts.Redirected: {"Endpoint answered with a redirect",
		"The provider follows no redirect, because the key would go with it. Set endpoint to the API's final address."},
	netts.Unreadable: {"Answer from Netts cannot be understood",
		"It does not say what this call should return. Check that endpoint is the Netts API and that no proxy rewrites answers, then try again."},
	netts.Unreachable: {"Netts cannot be reached",
		"Check the network, endpoint and proxy_url, then try again. A direct connection needs a route in the IP family of real_ip. " +
			"On Linux, SSL_CERT_FILE names a private CA."},
	netts.NoAnswer: {"Netts did not answer",
		"Check the network and try again. If Netts is only slow, raise request_timeout."},
	netts.Cancelled: {"Request was interrupted", "Run the command again to finish."},
	netts.Withheld: {"Delete was withheld",
		"It had to wait for a rate limit, and the balance could not be read again after that. Run the command again."},
}

// explainer is an error of the provider's own, which knows its explanation.
type explainer interface {
	error
	explain() explanation
}

func explain(err error) explanation {
	if own, ok := errors.AsType[explainer](err); ok {
		return own.explain()
	}
	if fault, ok := errors.AsType[settings.Fault](err); ok {
		return explainFault(fault)
	}
	failure, ok := errors.AsType[*netts.Error](err)
	if !ok {
		return explanation{"Netts call failed", "Try again later."}
	}
	e, doubt := explanations[failure.Kind], doubtOf(err)
	switch {
	case failure.Kind == netts.RateLimited:
		e.remedy = comeBack(failure.RetryAt) + " " + e.remedy
	case failure.Kind == netts.KeyRefused && doubt != "":
		e.summary += ", or a gateway did"
	}
	return explanation{e.summary, doubt + e.remedy}
}

func explainFault(fault settings.Fault) explanation {
	switch _, unopened := errors.AsType[seal.OpenError](fault.Cause); {
	case unopened:
		return explanation{"Sealed key cannot be opened", "Give the provider one of its identities, in NETTS_KEY_IDENTITY or key_identity."}
	case errors.Is(fault.Cause, settings.ErrMissing):
		return explanation{"Missing " + fault.Setting, "Set that variable, or the provider's " + fault.Setting + " argument."}
	case errors.Is(fault.Cause, settings.ErrNotSandbox):
		return explanation{"Endpoint is not the sandbox", "To use the sandbox, remove the endpoint argument. To use Netts, unset NETTS_SANDBOX."}
	default:
		return explanation{"Invalid " + fault.Setting, "Correct it, and run the command again."}
	}
}

// doubtOf starts a remedy for an error that Netts is not known to give.
func doubtOf(err error) string {
	if !netts.FailureOf(err).MayBeForeign() {
		return ""
	}
	return "This may not be Netts' answer: a gateway, firewall or proxy on the way can send one like it. "
}

// comeBack rounds to the minute, so that a fleet's calls share one remedy.
func comeBack(retryAt time.Time) string {
	if retryAt.IsZero() {
		return "The answer does not say for how long. The quota may be hourly or daily, so try again in an hour, and then in a day."
	}
	wait := strings.TrimSuffix(max(time.Until(retryAt).Round(time.Minute), time.Minute).String(), "0s")
	return fmt.Sprintf("Retry-After asks for a wait of about %s: try again after %s.",
		wait, retryAt.Truncate(time.Minute).Add(time.Minute).UTC().Format("2006-01-02 15:04 MST"))
}

// couldNot says what was tried, and what came of it.
func couldNot(tried string, err error) string {
	return fmt.Sprintf("Could not %s: %s.", tried, strings.TrimSuffix(err.Error(), "."))
}

// failed is the one translator from errors to diagnostics. aftermath says where the failure leaves the user.
func (m *mentions) failed(tried string, err error, aftermath ...string) diag.Diagnostic {
	e := explain(err)
	return diag.NewErrorDiagnostic(e.summary, m.explainOnce(couldNot(tried, err), append([]string{e.remedy}, aftermath...)...))
}

func paragraphs(texts ...string) string { return strings.Join(texts, "\n\n") }
