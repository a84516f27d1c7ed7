package netts

import (
	"cmp"
	"encoding/base64"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

const (
	mask         = "[masked]"
	maxTextRunes = 300
)

// keyShaped finds keys that the client has never seen, such as a new one inside an error.
var keyShaped = regexp.MustCompile(`[0-9A-Za-z_-]{24,}`)

// secrets makes text from the other side safe to print.
type secrets struct {
	quoteNoBody bool

	mu    sync.Mutex
	known map[string]bool
}

func (s *secrets) add(secret string) {
	secret = printable(secret)
	if secret == "" {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.known == nil {
		s.known = map[string]bool{}
	}
	s.known[secret] = true
}

// addProxy adds the proxy's password in each form that could be echoed.
func (s *secrets) addProxy(proxy *url.URL) {
	if proxy == nil {
		return
	}
	if password, ok := proxy.User.Password(); ok {
		s.add(password)
		s.add(proxy.User.String())
		s.add(base64.StdEncoding.EncodeToString([]byte(proxy.User.Username() + ":" + password)))
	}
}

// clean masks after stripping and before cutting, so that neither step leaves part of a key behind.
func (s *secrets) clean(text string) string {
	text = printable(text)
	text = s.maskKnown(text)
	text = keyShaped.ReplaceAllStringFunc(text, maskUnlessName)
	return cut(text)
}

// maskUnlessName spares a long word that is the name of a table, a field or a host.
func maskUnlessName(word string) string {
	if strings.ContainsAny(word, "_-") && !strings.ContainsAny(word, "0123456789") {
		return word
	}
	return mask
}

func (s *secrets) maskKnown(text string) string {
	s.mu.Lock()
	longestFirst := slices.SortedFunc(maps.Keys(s.known), func(a, b string) int { return cmp.Compare(len(b), len(a)) })
	s.mu.Unlock()
	for _, secret := range longestFirst {
		text = strings.ReplaceAll(text, secret, mask)
	}
	return text
}

func cut(text string) string {
	if runes := []rune(text); len(runes) > maxTextRunes {
		return string(runes[:maxTextRunes]) + "…"
	}
	return text
}

// printable leaves one line of printable characters.
func printable(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) || unicode.IsSpace(r) {
			return r
		}
		return -1
	}, text)
	return strings.Join(strings.Fields(text), " ")
}
