package provider

import (
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/shopspring/decimal"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

// summaries reads them from the source, so that none can be overlooked. That of a setting ends in a
// space.
func summaries(t *testing.T) []string {
	t.Helper()
	var found []string
	for _, name := range []string{"wording_errors.go", "wording_refusals.go", "wording_warnings.go"} {
		source, err := os.ReadFile(name)
		Must(t, err)
		for _, match := range regexp.MustCompile(`summary: +"([^"]+)"`).FindAllSubmatch(source, -1) {
			found = append(found, string(match[1]))
		}
	}
	return found
}

var blocked = &netts.Error{Kind: netts.KeyRefused, Status: 403, Text: "words"}

// everyMessage words each cause at each step that can meet it, and each event. A server's words are
// one word here.
func everyMessage() (all diag.Diagnostics) {
	var calls []error
	for kind := netts.Rejected; kind < netts.Withheld; kind++ {
		calls = append(calls, &netts.Error{Kind: kind, Text: "words"})
	}
	refusal := &netts.Error{Kind: netts.KeyRefused, Text: "words"}
	unopened := subuser.UnopenedError{Cause: seal.OpenError("is sealed, and NETTS_KEY_IDENTITY is empty")}
	calls = append(calls, &netts.Error{Kind: netts.RateLimited, RetryAt: time.Now()}, subuser.UnknownSettingsError{"api_key"})
	reads := slices.Concat(slices.DeleteFunc(slices.Clone(calls), func(err error) bool {
		return slices.Contains([]netts.Kind{netts.NotSubUser, netts.NotOwner}, netts.FailureOf(err).Kind)
	}), []error{subuser.WrongAccountError(7)})
	refusals := []error{subuser.ErrProtected, subuser.ErrProtectedImport, subuser.ErrProtectionAdded, subuser.ErrKeptElsewhere, subuser.FundedError{}, subuser.FundedError{Balance: decimal.NewFromInt(5)}, subuser.MayLiveError{Balance: new(decimal.Zero)}}
	for _, why := range append(reads, blocked, unopened, subuser.ErrNoKey, subuser.ErrNoBalance) {
		refusals = append(refusals, subuser.UnreadBalanceError{Cause: why}, subuser.MayLiveError{Cause: why})
	}
	unsealable, invalid := subuser.UnsealableError{Cause: errors.New("needs an identity")}, subuser.InvalidKeyError(unopened)
	faults := settings.Faults{{Setting: "api_key", Cause: settings.ErrMissing}, {Cause: settings.ErrNotSandbox}, {Setting: "real_ip", Cause: errors.New("is a range")}}

	for step, causes := range map[subuser.Step][]error{
		subuser.Configuring: {faults}, subuser.ConfirmingParent: append(reads, subuser.WrongParentError{}, subuser.OtherAccountError{}, subuser.RealSubUserError(7), subuser.SubUsersKeyError(7)),
		subuser.Creating: append(reads, unsealable, subuser.CreatesStoppedError("of another")), subuser.AwaitingCreate: reads,
		subuser.ReceivingKey: {subuser.KeylessError("an object")}, subuser.Reading: append(reads, unopened, unsealable), subuser.ReadingParent: reads,
		subuser.Importing: append(reads, subuser.ErrIsParent, subuser.ErrNotInImportKeys), subuser.Updating: {subuser.ErrUnknownArgument}, subuser.ConfirmingKey: reads, subuser.Resealing: {unopened, unsealable},
		subuser.Guarding: refusals, subuser.CheckingOwner: {refusal, subuser.WrongOwnerError{}}, subuser.Deleting: calls, subuser.AwaitingDelete: reads,
		subuser.RepeatingDelete: {subuser.FundedError{}}, subuser.RecheckingDelete: {subuser.UnreadBalanceError{Cause: refusal}},
		subuser.Describing: append(reads, invalid), subuser.RequiringAccount: {refusal, subuser.ErrEmptyKey},
		subuser.Opening: {invalid}, subuser.RequiringPlaintext: {subuser.ErrEmptyKey},
	} {
		for _, cause := range causes {
			all.Append(new(reporter).diagnostics(subuser.Outcome{Failure: &subuser.Failure{Step: step, Facts: subuser.Facts{ID: 1234, Cause: cause}}})...)
		}
	}
	for event := range warnings {
		for _, facts := range []subuser.Facts{
			{ID: 1234, Sum: new(decimal.NewFromInt(5)), Cause: refusal},
			{ID: 1234, Sum: new(decimal.NewFromInt(1)), Cause: blocked},
		} {
			all.Append(new(reporter).diagnostics(subuser.Outcome{Warnings: []subuser.Warning{{Event: event, Facts: facts}}})...)
		}
	}
	return append(all, invalidImportID.asError(subuser.Facts{Cause: refusal}), invalidSealKeyTo.asError(subuser.Facts{Cause: refusal}))
}

// People come to the guide by searching for a summary, so each row is a link of a kind.
func TestTroubleshootingRowsAreRealSummaries(t *testing.T) {
	t.Parallel()
	rows := regexp.MustCompile(`(?m)^\| (.*?) \|`).FindAllStringSubmatch(Page(t, "guides/troubleshooting.md"), -1)
	Equal(t, "it has rows", len(rows) > 0, true)
	for _, row := range rows {
		Equal(t, row[1]+" is a summary", row[1] == "Summary" || slices.Contains(summaries(t), row[1]), true)
	}
}

func TestEveryMessageIsShortAndStatesItsPrice(t *testing.T) {
	t.Parallel()
	all := everyMessage()
	for _, summary := range summaries(t) {
		Equal(t, "a sample of "+summary, slices.ContainsFunc(all, func(d diag.Diagnostic) bool { return strings.HasPrefix(d.Summary(), summary) }), true)
	}
	prices := map[string]string{settings.ForceDestroyVariable + "=": "lose", "run terraform state rm": "forgets that instance's keys"}
	for _, d := range all {
		ours := strings.Replace(d.Detail(), blocked.Error(), "words", 1)
		ours, _, _ = strings.Cut(ours, "\n  ") // a command is copied, and not read
		if words := len(strings.Fields(ours)); words > 70 {
			t.Errorf("%d words: %s", words, d.Detail())
		}
		Lacks(t, d.Detail(), "{", "<nil>", "strand", "set force_destroy", "Nothing was")
		if regexp.MustCompile(`save its key|(it|balance) with its key`).MatchString(d.Detail()) {
			Contains(t, d.Detail(), "terraform state pull | terraform-provider-netts key 1234")
		}
		for sentence := range strings.SplitSeq(OneLine(d.Detail()), ". ") {
			if regexp.MustCompile(`(?i)\bwithdraw\b`).MatchString(sentence) {
				Contains(t, sentence, "the TRX has arrived")
			}
			for advice, price := range prices {
				if strings.Contains(sentence, advice) {
					Contains(t, sentence, price)
				}
			}
		}
	}
}

func TestEachCauseHasItsOwnSummaryAndRemedy(t *testing.T) {
	t.Parallel()
	seen := map[string]bool{"": true}
	for kind := netts.Rejected; kind < netts.Withheld; kind++ {
		m := explain(&netts.Error{Kind: kind})
		if seen[m.summary] || seen[m.text] {
			t.Errorf("kind %d has an empty or a borrowed explanation: %+v", kind, m)
		}
		seen[m.summary], seen[m.text] = true, true
	}
}

func TestOnlyWarningsThatCostNothingAreFolded(t *testing.T) {
	t.Parallel()
	var run reporter
	var last diag.Diagnostics
	for id := range int64(maxNamed + 1) {
		facts := subuser.Facts{ID: id + 1, Cause: subuser.ErrNoKey}
		last = run.diagnostics(subuser.Outcome{Warnings: []subuser.Warning{{Event: subuser.KeyMissing, Facts: facts}, {Event: subuser.StrandedUnknown, Facts: facts}}})
	}
	Equal(t, "a folded summary", last[0].Summary(), "SUB-user has no key in state")
	Contains(t, last[0].Detail(), "SUB-user 11", "import_keys")
	Equal(t, "a summary about money", last[1].Summary(), "SUB-user was deleted with its balance unknown: 11")
}
