package netts

import (
	"maps"
	"regexp"
	"slices"
)

var (
	requestIDName   = regexp.MustCompile(`(?i)(request|ray|trace|correlation|cf)[_-]?id$|^cf-ray$`)
	requestIDInPage = regexp.MustCompile(`(?i)\b(?:request|ray)[ _-]?id:\s*(?:<[^>]*>\s*)*([\w-]+)`)
	requestIDForm   = regexp.MustCompile(`^[\w.:=#-]{1,128}$`)
)

// requestID finds what support needs to trace an answer, in a member, a header or a page.
// It often looks like a key, so only known secrets rule it out.
func (a answer) requestID(secrets *secrets) string {
	var candidates []string
	body := decode[map[string]field](a.body)
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(body)), slices.Sorted(maps.Keys(a.header))) {
		if requestIDName.MatchString(name) {
			candidates = append(candidates, body[name].text(), a.header.Get(name))
		}
	}
	if match := requestIDInPage.FindSubmatch(a.body); match != nil && isHTML(a.body) {
		candidates = append(candidates, string(match[1]))
	}
	for _, id := range candidates {
		if requestIDForm.MatchString(id) && secrets.maskKnown(id) == id {
			return id
		}
	}
	return ""
}
