package netts

import "regexp"

var (
	requestIDHeaders = []string{"X-Kong-Request-Id", "X-Request-Id", "Cf-Ray", "X-Amzn-Requestid", "X-Amz-Cf-Id", "X-Correlation-Id"}
	requestIDInPage  = regexp.MustCompile(`(?i)\b(?:request|ray)[ _-]?id:\s*(?:<[^>]*>\s*)*([\w-]+)`)
	requestIDForm    = regexp.MustCompile(`^[\w.:=#-]{1,128}$`)
)

// requestID finds what support needs to trace an answer. It often looks like a key, so only known secrets rule it out.
func (a answer) requestID(secrets *secrets) string {
	body := decode[envelope](a.body)
	candidates := []string{body.RequestID.text(), body.RayID.text()}
	for _, name := range requestIDHeaders {
		candidates = append(candidates, a.header.Get(name))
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
