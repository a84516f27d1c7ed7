package provider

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

// holder is an identity from the real age-keygen. The tests seal and open with the age command, so
// they hold the format against it.
type holder struct {
	tb                        testing.TB
	file, identity, recipient string
}

func runAge(tb testing.TB, input []byte, command string, args ...string) []byte {
	tb.Helper()
	cmd := exec.CommandContext(tb.Context(), filepath.Join(commandsDir, command), args...)
	cmd.Stdin = bytes.NewReader(input)
	out, err := cmd.Output()
	must(tb, err)
	return out
}

func newHolder(tb testing.TB) holder {
	tb.Helper()
	return holderOf(tb, string(runAge(tb, nil, "age-keygen")))
}

func holderOf(tb testing.TB, identity string) holder {
	tb.Helper()
	h := holder{tb: tb, file: filepath.Join(tb.TempDir(), "identity"), identity: identity}
	must(tb, os.WriteFile(h.file, []byte(h.identity), 0o600))
	h.recipient = strings.TrimSpace(string(runAge(tb, nil, "age-keygen", "-y", h.file)))
	return h
}

// secret is the identity without its comments.
func (h holder) secret() string {
	words := strings.Fields(h.identity)
	return words[len(words)-1]
}

func (h holder) seal(text string) string {
	return "age:" + base64.StdEncoding.EncodeToString(runAge(h.tb, []byte(text), "age", "-r", h.recipient))
}

// ageFile is what a sealed key encodes.
func (h holder) ageFile(sealed string) []byte {
	h.tb.Helper()
	encoded, isSealed := strings.CutPrefix(sealed, "age:")
	equal(h.tb, "the key is sealed", isSealed, true)
	file, err := base64.StdEncoding.DecodeString(encoded)
	must(h.tb, err)
	return file
}

func (h holder) open(sealed string) string {
	h.tb.Helper()
	return string(runAge(h.tb, h.ageFile(sealed), "age", "-d", "-i", h.file))
}

func (h holder) opens(sealed string) bool {
	h.tb.Helper()
	cmd := exec.CommandContext(h.tb.Context(), filepath.Join(commandsDir, "age"), "-d", "-i", h.file)
	cmd.Stdin = bytes.NewReader(h.ageFile(sealed))
	return cmd.Run() == nil
}

func identities(holders ...holder) string {
	variable := "NETTS_KEY_IDENTITY="
	for _, h := range holders {
		variable += strings.ReplaceAll(h.identity, "\n", "\r\n")
	}
	return variable
}

func sealedTo(holders ...holder) string {
	var quoted []string
	for _, h := range holders {
		quoted = append(quoted, fmt.Sprintf("%q", h.recipient))
	}
	return "seal_key_to = [" + strings.Join(quoted, ", ") + "]\n"
}

func (w *workspace) storedKey() string { return *w.only().Attributes.APIKey }

// onDisk is state, its backup, and the unzipped contents of the plan "saved".
func (w *workspace) onDisk() string {
	w.tb.Helper()
	var all strings.Builder
	gather := func(files fs.FS, pattern string) {
		must(w.tb, fs.WalkDir(files, ".", func(path string, entry fs.DirEntry, err error) error {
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
	gather(os.DirFS(w.dir), "tfstate")
	if plan, err := zip.OpenReader(filepath.Join(w.dir, "saved")); err == nil {
		defer plan.Close()
		gather(plan, "")
	}
	return all.String()
}
