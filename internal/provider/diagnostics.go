package provider

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"terraform-provider-netts/internal/netts"
	"terraform-provider-netts/internal/settings"
	"terraform-provider-netts/internal/subuser"
)

// maxNamed is how many SUB-users get a summary of their own for one of the fleetWide events.
// Terraform folds the warnings of the rest into one.
const maxNamed = 10

// fleetWide has the events that one cause can bring to a whole fleet, and that cost nothing.
var fleetWide = []subuser.Event{
	subuser.NewKeyRefused,
	subuser.NewKeyUnchecked,
	subuser.KeyRefused,
	subuser.KeyRefusedAfterLostDelete,
	subuser.KeyMissing,
	subuser.KeyNotAdopted,
}

// reporter turns the outcomes of one run into diagnostics.
type reporter struct {
	mu sync.Mutex
	// counts has the number of warnings so far that concern one SUB-user.
	counts map[subuser.Event]int
}

// diagnostics gives them no attribute path, because Terraform would print that line of source,
// secret and all.
func (r *reporter) diagnostics(outcome subuser.Outcome) diag.Diagnostics {
	var diags diag.Diagnostics
	for _, warning := range outcome.Warnings {
		diags.Append(r.warningDiagnostic(warning))
	}
	if outcome.Failure != nil {
		diags.Append(failureDiagnostics(outcome.Failure)...)
	}
	return diags
}

func (r *reporter) warningDiagnostic(warning subuser.Warning) diag.Diagnostic {
	m := explainWarning(warning)
	if warning.ID != 0 {
		nth := r.count(warning.Event)
		folded := nth > maxNamed && slices.Contains(fleetWide, warning.Event)
		if !folded {
			m.summary += fmt.Sprintf(": %d", warning.ID)
		}
	}
	if warning.Sum != nil {
		m.summary += fmt.Sprintf(", %s TRX", warning.Sum)
	}
	return diag.NewWarningDiagnostic(m.summary, m.detail(warning.Facts))
}

// count adds one to the count of event, and returns the new count.
func (r *reporter) count(event subuser.Event) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.counts == nil {
		r.counts = make(map[subuser.Event]int)
	}
	r.counts[event]++
	return r.counts[event]
}

func failureDiagnostics(failure *subuser.Failure) diag.Diagnostics {
	if faults, ok := errors.AsType[settings.Faults](failure.Cause); ok {
		return faultDiagnostics(faults)
	}
	return diag.Diagnostics{errorDiagnostic(failure.Step, failure.Facts)}
}

// faultDiagnostics gives an error for each wrong or missing setting.
func faultDiagnostics(faults settings.Faults) diag.Diagnostics {
	var diags diag.Diagnostics
	for _, fault := range faults {
		diags.Append(errorDiagnostic(subuser.Configuring, subuser.Facts{Cause: fault}))
	}
	return diags
}

// errorDiagnostic takes its summary from the cause, and its text from the step.
func errorDiagnostic(step subuser.Step, facts subuser.Facts) diag.Diagnostic {
	m := message{summary: explain(facts.Cause).summary, text: failures[step]}
	return m.asError(facts)
}

func (m message) asError(facts subuser.Facts) diag.Diagnostic {
	return diag.NewErrorDiagnostic(m.summary, m.detail(facts))
}

// detail fills in the remedy first and the facts last, so that nothing in a server's words is taken
// for a placeholder.
func (m message) detail(facts subuser.Facts) string {
	text := m.text
	var cause string
	if facts.Cause != nil {
		text = strings.Replace(text, "{remedy}", explain(facts.Cause).text, 1)
		cause = strings.TrimSuffix(facts.Cause.Error(), ".")
	}
	if netts.FailureOf(facts.Cause).MayBeForeign() {
		cause += mayBeForeign
	}
	var held string
	if facts.Sum != nil && facts.Sum.IsPositive() {
		held = fmt.Sprintf(whichHeld, facts.Sum)
	}

	placeholders := strings.NewReplacer(
		"{id}", fmt.Sprint(facts.ID),
		"{sum}", fmt.Sprint(facts.Sum),
		"{held}", held,
		"{cause}", cause,
		"{old}", facts.OldAddress,
		"{new}", facts.NewAddress,
	)
	return placeholders.Replace(text)
}

// comeBack says when to try again after a rate limit, in whole minutes.
func comeBack(retryAt time.Time) string {
	if retryAt.IsZero() {
		return comeBackLater
	}
	wait := max(time.Until(retryAt).Round(time.Minute), time.Minute)
	nextMinute := retryAt.Truncate(time.Minute).Add(time.Minute).UTC()
	return fmt.Sprintf(comeBackAt, strings.TrimSuffix(wait.String(), "0s"), nextMinute.Format("2006-01-02 15:04 MST"))
}
