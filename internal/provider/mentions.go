package provider

import (
	"fmt"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"
)

// maxNamed is how many SUB-users get a warning of their own for one cause.
const maxNamed = 10

const explainedElsewhere = " Another message says what to do."

// mentions counts what a run has said, so that a cause that a whole fleet shares is explained once.
type mentions struct {
	mu     sync.Mutex
	counts map[string]int
}

// count returns 1 for the first mention of topic.
func (m *mentions) count(topic string) int {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.counts == nil {
		m.counts = map[string]int{}
	}
	m.counts[topic]++
	return m.counts[topic]
}

func (m *mentions) isNew(topic string) bool { return m.count(topic) == 1 }

// explainOnce follows fact with advice, unless this run has given that advice already.
func (m *mentions) explainOnce(fact string, advice ...string) string {
	if !m.isNew(paragraphs(advice...)) {
		return fact + explainedElsewhere
	}
	return paragraphs(fact, paragraphs(advice...))
}

// warn names the first few SUB-users in the summary, since Terraform shows only one of the warnings that share it.
func (m *mentions) warn(summary string, id int64, fact string, advice ...string) diag.Diagnostic {
	if m.count(summary) > maxNamed {
		return diag.NewWarningDiagnostic(summary, fact)
	}
	return diag.NewWarningDiagnostic(fmt.Sprintf("%s: %d", summary, id), m.explainOnce(fact, advice...))
}
