package harness

import (
	"archive/zip"
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Holder is an identity from the real age-keygen. The tests seal and open with the age command, so
// they hold the format against it.
type Holder struct {
	tb                        testing.TB
	file, Identity, Recipient string
}

func runAge(tb testing.TB, input []byte, command string, args ...string) []byte {
	tb.Helper()
	NeedsCommands(tb)
	cmd := exec.CommandContext(tb.Context(), filepath.Join(commandsDir, command), args...)
	cmd.Stdin = bytes.NewReader(input)
	out, err := cmd.Output()
	Must(tb, err)
	return out
}

func NewHolder(tb testing.TB) Holder {
	tb.Helper()
	return HolderOf(tb, string(runAge(tb, nil, "age-keygen", "-pq=false")))
}

func HolderOf(tb testing.TB, identity string) Holder {
	tb.Helper()
	h := Holder{tb: tb, file: filepath.Join(tb.TempDir(), "identity"), Identity: identity}
	Must(tb, os.WriteFile(h.file, []byte(h.Identity), 0o600))
	h.Recipient = strings.TrimSpace(string(runAge(tb, nil, "age-keygen", "-y", h.file)))
	return h
}

// Secret is the identity without its comments.
func (h Holder) Secret() string {
	words := strings.Fields(h.Identity)
	return words[len(words)-1]
}

func (h Holder) Seal(text string) string {
	return "age:" + base64.StdEncoding.EncodeToString(runAge(h.tb, []byte(text), "age", "-r", h.Recipient))
}

// ageFile is what a sealed key encodes.
func (h Holder) ageFile(sealed string) []byte {
	h.tb.Helper()
	encoded, isSealed := strings.CutPrefix(sealed, "age:")
	Equal(h.tb, "the key is sealed", isSealed, true)
	file, err := base64.StdEncoding.DecodeString(encoded)
	Must(h.tb, err)
	return file
}

func (h Holder) Open(sealed string) string {
	h.tb.Helper()
	return string(runAge(h.tb, h.ageFile(sealed), "age", "-d", "-i", h.file))
}

func (h Holder) Opens(sealed string) bool {
	h.tb.Helper()
	cmd := exec.CommandContext(h.tb.Context(), filepath.Join(commandsDir, "age"), "-d", "-i", h.file)
	cmd.Stdin = bytes.NewReader(h.ageFile(sealed))
	return cmd.Run() == nil
}

func Identities(holders ...Holder) string {
	variable := "NETTS_KEY_IDENTITY="
	for _, h := range holders {
		variable += strings.ReplaceAll(h.Identity, "\n", "\r\n")
	}
	return variable
}

func SealedTo(holders ...Holder) string {
	var quoted []string
	for _, h := range holders {
		quoted = append(quoted, fmt.Sprintf("%q", h.Recipient))
	}
	return "seal_key_to = [" + strings.Join(quoted, ", ") + "]\n"
}

func (w *Workspace) StoredKey() string { return *w.Only().Attributes.APIKey }

// OnDisk is state, its backup, and the unzipped contents of the plan "saved".
func (w *Workspace) OnDisk() string {
	w.TB.Helper()
	var all strings.Builder
	gather := func(files fs.FS, pattern string) {
		Must(w.TB, fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || !strings.Contains(path, pattern) {
				return err
			}
			file, err := files.Open(path)
			if err == nil {
				defer file.Close()
				_, err = io.Copy(&all, file)
			}
			return err
		}))
	}
	gather(os.DirFS(w.Dir), "tfstate")
	if plan, err := zip.OpenReader(filepath.Join(w.Dir, "saved")); err == nil {
		defer plan.Close()
		gather(plan, "")
	}
	return all.String()
}
