package journal

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"filippo.io/age"

	"terraform-provider-netts/internal/harness"
)

const (
	parentKey = "the-parents-key"
	address   = "TSANDBOX-DO-NOT-PAY-09000000000001"
)

func newJournal(t *testing.T) Journal {
	t.Helper()
	return Journal{setting: filepath.Join(t.TempDir(), "journal"), passphrase: parentKey}
}

func add(j Journal, id int64) error {
	key := fmt.Sprint("key-of-", id)
	return j.Add(Entry{ID: id, DepositAddress: address, Created: time.Unix(id, 0).UTC(), Key: key}, key)
}

// command runs with the journal's own variables, and any others. Each further variable is wrong.
func command(j Journal, env map[string]string, args ...string) (code int, stdout, stderr string) {
	getenv := func(name string) string {
		if value, set := env[name]; set {
			return value
		}
		return map[string]string{"NETTS_API_KEY": j.passphrase, "NETTS_JOURNAL": j.setting, "NETTS_ENDPOINT": "junk"}[name]
	}
	var out, errs strings.Builder
	code = Main(args, getenv, &out, &errs)
	return code, out.String(), errs.String()
}

func TestReleasedEntryIsReadAndRemoved(t *testing.T) {
	t.Parallel()
	j := newJournal(t)
	harness.Must(t, os.CopyFS(j.setting, os.DirFS("testdata/first")))
	_, list, _ := command(j, nil)
	harness.Equal(t, "the list", list, "9007199254740993  "+address+"  2026-12-31T07:00:00Z\n")
	_, keys, _ := command(j, nil, "9007199254740993")
	harness.Equal(t, "the keys", keys, `{"9007199254740993":"not-a-real-key"}`+"\n")

	j.RemoveKey(9007199254740993, "not-a-real-key")
	_, list, _ = command(j, nil)
	harness.Equal(t, "the list once state has the key", list, "")
}

func TestEntryIsPrivate(t *testing.T) {
	t.Parallel()
	j := newJournal(t)
	harness.Must(t, j.Probe())
	harness.Must(t, add(j, 7))
	files, err := j.files("")
	harness.Must(t, err)
	harness.Equal(t, "files", len(files), 1)
	for path, want := range map[string]os.FileMode{j.setting: 0o700, files[0]: 0o600} {
		info, err := os.Stat(path)
		harness.Must(t, err)
		harness.Equal(t, "the mode of "+path, info.Mode().Perm(), want)
	}
}

func TestFailedWriteLeavesNoFile(t *testing.T) {
	t.Parallel()
	j := newJournal(t)
	harness.Must(t, os.MkdirAll(filepath.Join(j.setting, fileName(7, "key-of-7"), "in the way"), 0o700))
	harness.Equal(t, "it fails", add(j, 7) != nil, true)
	drafts, err := j.files("draft")
	harness.Must(t, err)
	harness.Equal(t, "drafts", len(drafts), 0)
}

func TestRunsShareAFolder(t *testing.T) {
	t.Parallel()
	j := newJournal(t)
	var runs sync.WaitGroup
	for id := int64(1); id <= 40; id++ {
		runs.Go(func() {
			harness.Equal(t, "the error", add(j, id), nil)
			if id%2 == 1 {
				j.RemoveSubUser(id)
			}
		})
	}
	runs.Wait()
	var want string
	for id := 2; id <= 40; id += 2 {
		want += fmt.Sprintf("%d  %s  1970-01-01T00:00:%02[1]dZ\n", id, address)
	}
	_, list, notes := command(j, nil)
	harness.Equal(t, "the list", list+notes, want)
}

func TestOtherFilesAreCountedAndStopNothing(t *testing.T) {
	t.Parallel()
	j := newJournal(t)
	harness.Must(t, add(j, 7))
	harness.Must(t, add(Journal{setting: j.setting, passphrase: "an earlier key"}, 8))
	whole, err := os.ReadFile(filepath.Join(j.setting, fileName(7, "key-of-7")))
	harness.Must(t, err)
	for name, content := range map[string][]byte{"7-cut.age": whole[:len(whole)-1], "7-empty.age": nil, "notes.txt": []byte("\x1b[2J"), "7-huge.age": whole} {
		harness.Must(t, os.WriteFile(filepath.Join(j.setting, name), content, 0o600))
	}
	harness.Must(t, os.Truncate(filepath.Join(j.setting, "7-huge.age"), 1<<40)) // sparse, and too large to read
	harness.Must(t, os.Mkdir(filepath.Join(j.setting, "7-folder"), 0o700))

	code, keys, notes := command(j, nil, "7")
	harness.Equal(t, "the result", fmt.Sprint(code, " ", keys), `0 {"7":"key-of-7"}`+"\n")
	harness.Contains(t, notes, "does not open: 1.", "not entries: 5.", "7-cut.age")

	j.RemoveSubUser(7)
	j.RemoveSubUser(8)
	files, err := j.files("")
	harness.Must(t, err)
	harness.Equal(t, "files that are left", len(files), 6)
}

func TestFileWithAHigherWorkFactorIsNotOpened(t *testing.T) {
	t.Parallel()
	j := Journal{setting: t.TempDir(), passphrase: parentKey}
	recipient, err := age.NewScryptRecipient(parentKey)
	harness.Must(t, err)
	recipient.SetWorkFactor(workFactor + 1)
	encrypted, err := age.EncryptReader(strings.NewReader(`{"user_id":7,"api_key":"key-of-7"}`), recipient)
	harness.Must(t, err)
	content, err := io.ReadAll(encrypted)
	harness.Must(t, err)
	harness.Must(t, os.WriteFile(filepath.Join(j.setting, "7-costly.age"), content, 0o600))

	_, list, notes := command(j, nil)
	harness.Equal(t, "the list", list, "")
	harness.Contains(t, notes, "not entries: 1.")
}

func TestCalls(t *testing.T) {
	type call struct {
		env            map[string]string
		args           string
		code           int
		stdout, stderr string
	}
	const both = `{"7":"key-of-7","8":"key-of-8"}` + "\n"
	harness.Each(t, map[string]call{
		"two IDs":         {args: "8 7", stdout: both},
		"a pasted key":    {args: "8 7", env: map[string]string{"NETTS_API_KEY": "\uFEFF" + parentKey + "\r\n"}, stdout: both},
		"one is absent":   {args: "7 9", code: 1, stderr: "SUB-user 9 has no entry"},
		"no ID":           {args: "7 SECRET", code: 2, stderr: "numeric ID"},
		"help":            {args: "-help", stderr: "Usage"},
		"no key":          {env: map[string]string{"NETTS_API_KEY": ""}, code: 1, stderr: "NETTS_API_KEY is not set"},
		"another key":     {env: map[string]string{"NETTS_API_KEY": "SECRET"}, stderr: "does not open: 2."},
		"an unopened key": {env: map[string]string{"NETTS_API_KEY": "age:AAAA"}, code: 1, stderr: "NETTS_KEY_IDENTITY is empty"},
		"off":             {env: map[string]string{"NETTS_JOURNAL": "off"}, code: 1, stderr: "NETTS_JOURNAL is off"},
		"never used":      {env: map[string]string{"NETTS_JOURNAL": "nowhere"}, stderr: "/journal/nowhere."},
	}, func(t *testing.T, c call) {
		j := newJournal(t)
		harness.Must(t, add(j, 7))
		harness.Must(t, add(j, 8))
		code, stdout, stderr := command(j, c.env, strings.Fields(c.args)...)
		harness.Equal(t, "exit code", code, c.code)
		harness.Equal(t, "standard output", stdout, c.stdout)
		harness.Contains(t, stderr, c.stderr)
		harness.Lacks(t, stderr, "SECRET", "key-of")
	})
}

func TestTildeStandsForTheHome(t *testing.T) {
	t.Setenv("HOME", "/home/you")
	folder, err := Journal{setting: "~/keys"}.folder()
	harness.Must(t, err)
	harness.Equal(t, "the folder", folder, "/home/you/keys")
}
