package seal

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"filippo.io/age"
)

// MaxRecipients is the most that a key can be sealed to.
const MaxRecipients = 20

// Recipients is whom a key is sealed to. The zero value is nobody, and stands for plain text.
type Recipients struct {
	list  []age.Recipient
	texts []string // as age writes them, sorted, and in step with list
}

// Equal goes by the recipients, in any order.
func (r Recipients) Equal(other Recipients) bool { return slices.Equal(r.texts, other.texts) }

// ParseRecipients reads native age recipients.
func ParseRecipients(texts []string) (Recipients, error) {
	if len(texts) > MaxRecipients {
		return Recipients{}, fmt.Errorf("has %d recipients, and takes at most %d", len(texts), MaxRecipients)
	}
	byText := map[string]age.Recipient{}
	postQuantum := 0
	for _, text := range texts {
		parsed, err := age.ParseRecipients(strings.NewReader(text))
		switch {
		case hasIdentity(text):
			return Recipients{}, errors.New("has a private key (an age identity) where a recipient belongs. " +
				"Give its recipient, which age-keygen -y prints, and replace the identity if others can have seen it")
		case err != nil || len(parsed) != 1:
			return Recipients{}, errors.New("has an element that is not one whole native age " +
				"recipient, which starts with age1. SSH keys and plugins are not supported")
		}
		if _, ok := parsed[0].(*age.HybridRecipient); ok {
			postQuantum++
		}
		byText[fmt.Sprint(parsed[0])] = parsed[0]
	}
	if postQuantum > 0 && postQuantum < len(texts) {
		return Recipients{}, errors.New("mixes post-quantum recipients with ordinary ones, which age refuses. " +
			"From age 1.4, a new identity is post-quantum unless you make it with age-keygen -pq=false")
	}
	to := Recipients{texts: slices.Sorted(maps.Keys(byText))}
	for _, text := range to.texts {
		to.list = append(to.list, byText[text])
	}
	return to, nil
}

// leadingIdentity matches an identity at the start of a line, or behind the comments that
// age-keygen puts above it.
var leadingIdentity = regexp.MustCompile(`^(?:#.*?public key: age1[a-z0-9]+)?` +
	`\s*(AGE-SECRET-KEY-(?:PQ-)?1[A-Z0-9]{58})\s*`)

// identityLines undoes what joining and pasting do to identity files: marks of an encoding, and
// line breaks that are lost or are CRs.
func identityLines(text string) (lines []string) {
	text = strings.Map(func(r rune) rune {
		if r == unicode.ReplacementChar || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, text)
	for line := range strings.Lines(strings.ReplaceAll(text, "\r", "\n")) {
		line = strings.TrimSpace(line)
		for {
			match := leadingIdentity.FindStringSubmatch(line)
			if match == nil {
				break
			}
			lines = append(lines, match[1])
			line = strings.TrimPrefix(line, match[0])
		}
		if !strings.HasPrefix(line, "#") {
			lines = append(lines, line)
		}
	}
	return lines
}

// ParseKeyring reads identities as age-keygen writes them. An empty text holds none.
func ParseKeyring(text string) (*Keyring, error) {
	lines := strings.Join(identityLines(text), "\n")
	identities, err := age.ParseIdentities(strings.NewReader(lines))
	if err != nil && text != "" {
		return nil, whyNoIdentity(text, lines)
	}

	keyring := &Keyring{identities: identities, own: map[string]age.Identity{}}
	for _, identity := range identities {
		switch identity := identity.(type) {
		case *age.X25519Identity:
			keyring.own[identity.Recipient().String()] = identity
		case *age.HybridIdentity:
			keyring.own[identity.Recipient().String()] = identity
		}
	}
	return keyring, nil
}

// whyNoIdentity explains a text that age cannot read. lines is what identityLines left of it.
func whyNoIdentity(text, lines string) error {
	switch {
	case strings.Contains(lines, "age1"):
		return errors.New("has a recipient (a public key) where an identity belongs. Give the line " +
			"that starts with AGE-SECRET-KEY-")
	case hasIdentity(lines):
		return errors.New("has an identity that is cut off, or text that is neither an identity nor a comment")
	case hasIdentity(text):
		return errors.New("has its identity after a #, which makes it a comment. Put it on a line of its own")
	default:
		return errors.New("must be the contents of a file from age-keygen, not its path: " +
			"comments, and one or more whole lines that start with AGE-SECRET-KEY-")
	}
}

// CheckNotAge refuses an age identity or file that stands where an API key belongs, so that it is
// never sent as one.
func CheckNotAge(key string) error {
	const fileStart = "YWdlLWVuY3J5cHRpb24u" // "age-encryption." in base64
	isBareBase64 := strings.Contains(key, fileStart) && !IsSealed(key)
	isArmored := strings.Contains(key, "BEGIN AGE ENCRYPTED FILE")
	switch {
	case hasIdentity(key):
		return errors.New("is an age identity, which belongs in NETTS_KEY_IDENTITY")
	case isBareBase64, isArmored:
		return errors.New(`is an age file, but not in the form of a sealed key, which is ` +
			`"age:" and the base64 of the binary file`)
	default:
		return nil
	}
}

func hasIdentity(text string) bool { return strings.Contains(strings.ToUpper(text), "AGE-SECRET-KEY-") }
