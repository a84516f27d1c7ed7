package rescue

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"filippo.io/age"
	"golang.org/x/text/encoding/unicode"

	"terraform-provider-netts/internal/seal"
)

// id is past 2^53, and its neighbour is the same number as a float64.
const id, neighbour = "9007199254740993", "9007199254740992"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func user(id, key, more string) string {
	return fmt.Sprintf(`{%s"attributes": {"id": %q, "user_id": %[2]s, "api_key": %q}}`, more, id, key)
}

// stateOf has the instances in a module, beside a resource and a data source that must be passed
// over.
func stateOf(instances ...string) string {
	return `{"version": 4, "resources": [
		{"mode": "managed", "type": "other", "instances": [{"attributes": {"id": 7, "api_key": ["SECRET"]}}]},
		{"mode": "data", "type": "netts_subuser", "instances": [` + user(id, "SECRET", "") + `]},
		{"module": "module.a", "mode": "managed", "type": "netts_subuser", "instances": [` + strings.Join(instances, ",\n") + "]}]}\n"
}

func run(input io.Reader, identity string, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = Main(args, func(name string) string {
		if name == "NETTS_KEY_IDENTITY" {
			return identity
		}
		return "not a valid setting"
	}, input, &out, &errs)
	return code, out.String(), errs.String()
}

func TestKey(t *testing.T) {
	own, other := must(age.GenerateX25519Identity()), must(age.GenerateX25519Identity())
	sealed := must(must(seal.ParseKeyring(own.String())).Seal("the-key", must(seal.ParseRecipients([]string{own.Recipient().String()}))))
	plain := stateOf(user(neighbour, "SECRET", ""), user(id, "the-key", ""))
	utf16 := func(order unicode.Endianness) string {
		return must(unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(plain, "\n", "\r\n")))
	}
	const found = "the-key\n"
	for name, c := range map[string]struct{ input, identity, stdout, stderr string }{
		"plain":                   {plain, "", found, ""},
		"plain, a wrong identity": {plain, "junk", found, ""},
		"a byte-order mark":       {"\uFEFF" + plain, "", found, ""},
		"UTF-16":                  {utf16(unicode.LittleEndian), "", found, ""},
		"UTF-16, big-endian":      {utf16(unicode.BigEndian), "", found, ""},
		"sealed":                  {stateOf(user(id, sealed, "")), "\uFEFF" + own.String() + "\r\n", found, ""},
		"behind one with no key":  {stateOf(user(id, "", `"status": "tainted",`), user(id, "the-key", `"deposed": "00000001",`)), "", found, ""},
		"plain and sealed":        {stateOf(user(id, "the-key", ""), user(id, sealed, "")), own.String(), found, ""},
		"two keys":                {stateOf(user(id, "the-key", ""), user(id, "next", ""), user(id, "next", "")), "", found + "next\n", "2 different keys"},
		"one of two opens":        {stateOf(user(id, sealed, ""), user(id, "next", "")), "", "next\n", "is not printed"},

		"absent":               {stateOf(user(neighbour, "SECRET", "")), "", "", "has no SUB-user " + id},
		"no key":               {stateOf(user(id, "", "")), "", "", "without its key"},
		"no identity":          {stateOf(user(id, sealed, "")), "", "", "is sealed, and NETTS_KEY_IDENTITY is empty"},
		"another identity":     {stateOf(user(id, sealed, "")), other.String(), "", "none of the identities"},
		"an identity's path":   {stateOf(user(id, sealed, "")), "SECRET.key", "", "not its path"},
		"a damaged key":        {stateOf(user(id, sealed[:80], "")), own.String(), "", "cut off or damaged"},
		"a damaged instance":   {stateOf(`"SECRET"`), "", "", "is damaged"},
		"nothing":              {"\r\n", "", "", "is empty"},
		"cut off":              {plain[:len(plain)-3], "", "", "is cut off"},
		"encrypted":            {`{"encrypted_data": "SECRET", "encryption_version": "v0"}`, "", "", "is encrypted. For the current state, use tofu state pull. That does not give the keys in errored.tfstate"},
		"a plan":               {"PK\x03\x04SECRET", "", "", "saved plan"},
		"show -json":           {`{"format_version": "1.0", "values": "SECRET"}`, "", "", "show -json"},
		"text before it":       {"SECRET\n" + plain, "", "", "other text around it"},
		"a second state":       {plain + plain, "", "", "other text around it"},
		"a backend's settings": {`{"version": 3, "backend": {"config": "SECRET"}}`, "", "", "Use terraform state pull"},
		"an old format":        {`{"version": 3, "modules": "SECRET"}`, "", "", "format 4"},
	} {
		code, stdout, stderr := run(strings.NewReader(c.input), c.identity, id)
		if (code == 1) != (c.stdout == "") || code > 1 || stdout != c.stdout ||
			!strings.Contains(stderr, c.stderr) || (stderr == "") != (c.stderr == "") || strings.Contains(strings.ReplaceAll(stderr, "AGE-SECRET", ""), "SECRET") {
			t.Errorf("%s: exit code %d, with %q and %q", name, code, stdout, stderr)
		}
	}
}

type spaces struct{}

func (spaces) Read(buffer []byte) (int, error) {
	return copy(buffer, strings.Repeat(" ", len(buffer))), nil
}

func TestEndlessInputIsRefused(t *testing.T) {
	if code, _, stderr := run(spaces{}, "", id); code != 1 || !strings.Contains(stderr, "over 256 MiB") {
		t.Errorf("exit code %d, with %q", code, stderr)
	}
}

func TestCalls(t *testing.T) {
	for args, cause := range map[string]string{
		"":                          "the SUB-user's ID is missing",
		"SECRET":                    "not a customer's name",
		"-5":                        "numeric ID",
		`netts_subuser.s["SECRET"]`: "terraform state show",
		"module.a.netts_subuser.s":  "terraform state show",
		"SECRET.json 12":            "first argument",
		"1 2 SECRET":                "one ID",
	} {
		code, stdout, stderr := run(strings.NewReader(stateOf()), "", strings.Fields(args)...)
		said, hasUsage := strings.CutSuffix(stderr, usage)
		if code != 2 || stdout != "" || !hasUsage || !strings.Contains(said, cause) || strings.Contains(said, "SECRET") {
			t.Errorf("%q: exit code %d, with %q and %q", args, code, stdout, stderr)
		}
	}
	if code, stdout, stderr := run(strings.NewReader(stateOf()), "", "-help"); code != 0 || stdout != "" || stderr != usage {
		t.Errorf("-help: exit code %d, with %q and %q", code, stdout, stderr)
	}
}

func TestFileAfterTheID(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "SECRET")
	file := filepath.Join(folder, "a backup.tfstate")
	if err := errors.Join(os.Mkdir(folder, 0o700), os.WriteFile(file, []byte(stateOf(user(id, "the-key", ""))), 0o600)); err != nil {
		t.Fatal(err)
	}
	piped := stateOf(user(id, "SECRET", ""))
	if code, stdout, stderr := run(strings.NewReader(piped), "", id, file); code != 0 || stdout != "the-key\n" || stderr != "" {
		t.Errorf("exit code %d, with %q and %q", code, stdout, stderr)
	}
	// A name may be a key that was pasted in the wrong place.
	for name, cause := range map[string]string{"SECRET": "no such file", "": "no such file", folder: "is a directory"} {
		code, stdout, stderr := run(strings.NewReader(piped), "", id, name)
		if code != 1 || stdout != "" || !strings.Contains(stderr, cause) || strings.Contains(stderr, "SECRET") {
			t.Errorf("%q: exit code %d, with %q and %q", name, code, stdout, stderr)
		}
	}
}

func TestTerminalIsAWrongCall(t *testing.T) {
	terminal, err := os.Open("/dev/ptmx")
	if err != nil {
		t.Skip("no terminal here:", err)
	}
	defer terminal.Close()
	// A read, which is the fault, then fails instead of waiting for ever.
	if err := terminal.SetReadDeadline(time.Now()); err != nil {
		t.Log("a read would hang:", err)
	}
	if code, _, stderr := run(terminal, "", id); code != 2 || !strings.HasSuffix(stderr, usage) || !strings.Contains(stderr, "is a terminal") {
		t.Errorf("exit code %d, with %q", code, stderr)
	}
	if code, _, stderr := run(terminal, "", id, os.DevNull); code != 1 || !strings.Contains(stderr, "is empty") {
		t.Errorf("with a file: exit code %d, with %q", code, stderr)
	}
}
