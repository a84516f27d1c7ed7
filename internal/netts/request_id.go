package netts

import (
	"maps"
	"regexp"
	"slices"
)

var (
	requestIDName = regexp.MustCompile(`(?i)(request|ray|trace|correlation|cf)[_-]?id$|^cf-ray$`)
	requestIDForm = regexp.MustCompile(`^[\w.:=#-]{1,128}$`)
)

// requestID finds what support needs to trace an answer, in a JSON member or a header.
// It often looks like a key, so only known secrets rule it out.
func (a answer) requestID(secrets *secrets) string {
	var candidates []string
	body := decode[map[string]field](a.body)
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(body)), slices.Sorted(maps.Keys(a.header))) {
		if requestIDName.MatchString(name) {
			candidates = append(candidates, body[name].text(), a.header.Get(name))
		}
	}
	for _, id := range candidates {
		if requestIDForm.MatchString(id) && secrets.maskKnown(id) == id {
			return id
		}
	}
	return ""
}
