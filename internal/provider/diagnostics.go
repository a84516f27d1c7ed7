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

// maxNamed is how many SUB-users get a summary of their own for one of the fleetWide events. Terraform folds the rest.
const maxNamed = 10

// fleetWide has the events that one cause can bring to a whole fleet, and that cost nothing.
var fleetWide = []subuser.Event{
	subuser.NewKeyRefused, subuser.NewKeyUnchecked, subuser.KeyRefused, subuser.KeyRefusedAfterLostDelete, subuser.KeyMissing, subuser.KeyNotAdopted,
}

// speaker turns outcomes into diagnostics. They have no attribute path, because Terraform would print that line of source, secret and all.
type speaker struct {
	mu    sync.Mutex
	named map[subuser.Event]int
}

func (s *speaker) word(outcome subuser.Outcome) (diags diag.Diagnostics) {
	for _, notice := range outcome.Warnings {
		m := warnings[notice.Event]
		if notice.ID != 0 && s.mayName(notice.Event) {
			m.summary += fmt.Sprintf(": %d", notice.ID)
		}
		if notice.Sum != nil {
			m.summary += fmt.Sprintf(", %s TRX", notice.Sum)
		}
		diags.AddWarning(m.summary, m.detail(notice.Facts))
	}
	if failure := outcome.Failure; failure != nil {
		if faults, ok := errors.AsType[settings.Faults](failure.Cause); ok {
			return append(diags, wordFaults(faults)...)
		}
		diags.Append(message{explain(failure.Cause).summary, failures[failure.Step]}.error(failure.Facts))
	}
	return diags
}

func (s *speaker) mayName(event subuser.Event) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.named == nil {
		s.named = make(map[subuser.Event]int)
	}
	s.named[event]++
	return s.named[event] <= maxNamed || !slices.Contains(fleetWide, event)
}

func wordFaults(faults settings.Faults) (diags diag.Diagnostics) {
	for _, fault := range faults {
		diags.Append(message{explain(fault).summary, failures[subuser.Configuring]}.error(subuser.Facts{Cause: fault}))
	}
	return diags
}

func (m message) error(facts subuser.Facts) diag.Diagnostic {
	return diag.NewErrorDiagnostic(m.summary, m.detail(facts))
}

// detail fills in the remedy first and the facts last, so that nothing in a server's words is taken for a blank.
func (m message) detail(facts subuser.Facts) string {
	text, cause, held := m.text, "", ""
	if facts.Cause != nil {
		text = strings.Replace(text, "{remedy}", explain(facts.Cause).text, 1)
		cause = strings.TrimSuffix(facts.Cause.Error(), ".")
	}
	if netts.FailureOf(facts.Cause).MayBeForeign() {
		cause += mayBeForeign
	}
	if facts.Sum != nil && facts.Sum.IsPositive() {
		held = fmt.Sprintf(whichHeld, facts.Sum)
	}
	return strings.NewReplacer("{id}", fmt.Sprint(facts.ID), "{sum}", fmt.Sprint(facts.Sum), "{held}", held, "{cause}", cause).Replace(text)
}

// comeBack rounds up to the minute.
func comeBack(retryAt time.Time) string {
	if retryAt.IsZero() {
		return comeBackLater
	}
	wait := strings.TrimSuffix(max(time.Until(retryAt).Round(time.Minute), time.Minute).String(), "0s")
	return fmt.Sprintf(comeBackAt, wait, retryAt.Truncate(time.Minute).Add(time.Minute).UTC().Format("2006-01-02 15:04 MST"))
}
