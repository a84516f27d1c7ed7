package seal

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"filippo.io/age"
)

const key = "0123456789abcdef0123456789abcdef"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pair() (identity, recipient string) {
	made := must(age.GenerateX25519Identity())
	return made.String(), made.Recipient().String()
}

func postQuantumPair() (identity, recipient string) {
	made := must(age.GenerateHybridIdentity())
	return made.String(), made.Recipient().String()
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if text := fmt.Sprint(err); !strings.Contains(text, words) || strings.Contains(text, "KEY-1") || strings.Contains(text, key) {
		t.Errorf("got %q, want %q and no secret", text, words)
	}
}

func TestEachRecipientOpensAKey(t *testing.T) {
	for _, newPair := range []func() (string, string){pair, postQuantumPair} {
		identities, recipients := make([]string, MaxRecipients), make([]string, MaxRecipients)
		for i := range identities {
			identities[i], recipients[i] = newPair()
		}
		sealed := must(must(ParseKeyring(identities[0])).Seal(key, must(ParseRecipients(recipients))))
		if !strings.HasPrefix(sealed, "age:YWdl") || strings.ContainsAny(sealed, " \n") {
			t.Errorf("%.40q is not in the sealed form", sealed)
		}
		stranger, _ := pair()
		for _, identity := range identities {
			keyring := must(ParseKeyring("# public key: age1x\r\n" + stranger + "\r\n\r\n  " + identity + " \r\n"))
			if opened, err := keyring.Open(sealed); opened != key {
				t.Errorf("got %q, %v", opened, err)
			}
		}
	}
}

func TestNothingIsSealedThatCannotBeOpened(t *testing.T) {
	identity, own := pair()
	_, foreign := pair()
	keyring := must(ParseKeyring(identity))
	if err := keyring.Prove(must(ParseRecipients([]string{own}))); err != nil {
		t.Error(err)
	}
	for range 2 {
		wantError(t, keyring.Prove(must(ParseRecipients([]string{foreign}))), "does not include")
	}
	wantError(t, (&Keyring{Source: "the source"}).Prove(must(ParseRecipients([]string{own}))), "the source is empty")
	_, err := keyring.Seal(strings.Repeat("k", maxSealedBytes), must(ParseRecipients([]string{own})))
	wantError(t, err, "does not open")
}

func TestFits(t *testing.T) {
	for _, newPair := range []func() (string, string){pair, postQuantumPair} {
		identities, recipients := map[rune]string{}, map[rune]string{}
		for _, name := range "abc" {
			identities[name], recipients[name] = newPair()
		}
		recipients['A'] = "# with a comment\n" + recipients['a']
		pick := func(from map[rune]string, names string) (picked []string) {
			for _, name := range names {
				picked = append(picked, from[name])
			}
			return picked
		}
		keyring := func(names string) *Keyring { return must(ParseKeyring(strings.Join(pick(identities, names), "\n"))) }
		for _, c := range []struct {
			sealedTo, listed, held string
			want                   bool
		}{
			{"", "", "", true}, {"a", "", "a", true}, {"ab", "ba", "abc", true}, {"a", "aA", "a", true},
			{"", "a", "", false}, {"a", "ab", "", false}, {"ab", "a", "a", false},
			{"a", "b", "b", false}, {"a", "b", "a", false}, {"ab", "ac", "a", true}, {"a", "b", "", true},
		} {
			stored := must(keyring("abc").Seal(key, must(ParseRecipients(pick(recipients, c.sealedTo)))))
			if keyring(c.held).Fits(stored, must(ParseRecipients(pick(recipients, c.listed)))) != c.want {
				t.Errorf("%+v: got the opposite", c)
			}
		}
	}
}

func TestKeysThatCannotBeOpened(t *testing.T) {
	identity, recipient := pair()
	other, _ := pair()
	keyring := must(ParseKeyring(identity))
	sealed := must(keyring.Seal(key, must(ParseRecipients([]string{recipient}))))
	for length := len(prefix); length < len(sealed); length++ {
		_, err := keyring.Open(sealed[:length])
		wantError(t, err, "cut off or damaged")
	}
	_, err := keyring.Open(sealed + strings.Repeat("A", maxSealedBytes))
	wantError(t, err, "over 64 KiB")
	_, err = must(ParseKeyring(other)).Open(sealed)
	wantError(t, err, "none of the identities")
	_, err = must(ParseKeyring("")).Open(sealed)
	wantError(t, err, "is empty")
}

func TestIdentityThatIsCommentedOutStaysOut(t *testing.T) {
	retired, retiredRecipient := pair()
	identity, recipient := postQuantumPair()
	keyring := must(ParseKeyring("# retired: " + retired + " (old)\n# public key: " + recipient + " " + identity + " # new"))
	wantError(t, keyring.Prove(must(ParseRecipients([]string{retiredRecipient}))), "does not include")
	wantError(t, keyring.Prove(must(ParseRecipients([]string{recipient}))), "<nil>")
}

func TestMistakesAreNamed(t *testing.T) {
	identity, recipient := pair()
	_, postQuantum := postQuantumPair()
	for _, c := range []struct {
		recipients []string
		words      string
	}{
		{[]string{recipient, identity}, "private key"},
		{[]string{"# public key: " + recipient + "\n" + strings.ToLower(identity)}, "private key"},
		{[]string{recipient[:40]}, "not one whole"},
		{[]string{recipient + "\n" + recipient}, "not one whole"},
		{[]string{""}, "not one whole"},
		{[]string{"ssh-ed25519 AAAA"}, "SSH keys"},
		{[]string{recipient, postQuantum}, "mixes post-quantum"},
		{make([]string, MaxRecipients+1), "at most 20"},
	} {
		_, err := ParseRecipients(c.recipients)
		wantError(t, err, c.words)
	}
	for text, words := range map[string]string{
		recipient: "has a recipient", "Public key: " + recipient: "has a recipient",
		"/keys/ci.key": "not its path", "# only a comment": "whole lines", identity[:50]: "cut off",
		`"` + identity + `"`: "neither an identity nor a comment", "# for CI " + identity: "after a #",
		`# public key: ` + recipient + `\n` + identity: "after a #",
	} {
		_, err := ParseKeyring(text)
		wantError(t, err, words)
	}
	sealed := must(must(ParseKeyring(identity)).Seal(key, must(ParseRecipients([]string{recipient}))))
	for text, words := range map[string]string{
		identity: "belongs in NETTS_KEY_IDENTITY", sealed[len(prefix):]: "not in the form", "-----BEGIN AGE ENCRYPTED FILE-----": "not in the form", key: "<nil>",
	} {
		wantError(t, CheckNotAge(text), words)
	}
}

// FuzzOpen splices any text into a sealed key: the result opens to the same key, or gives an error
// of a fixed few.
func FuzzOpen(f *testing.F) {
	identity, recipient := pair()
	keyring := must(ParseKeyring(identity))
	sealed := must(keyring.Seal(key, must(ParseRecipients([]string{recipient}))))
	f.Add(uint16(0), uint16(0), "")
	f.Add(uint16(40), uint16(4), "AAAA")
	f.Add(uint16(0), uint16(999), "YWdlLWVuY3J5cHRpb24ub3JnL3YxCg==")
	f.Fuzz(func(t *testing.T, at, drop uint16, text string) {
		body := sealed[len(prefix):]
		from := min(int(at), len(body))
		opened, err := keyring.Open(prefix + body[:from] + text + body[min(from+int(drop), len(body)):])
		if _, known := errors.AsType[OpenError](err); known == (opened == key) || known && opened != "" {
			t.Errorf("got %q, %v", opened, err)
		}
	})
}
