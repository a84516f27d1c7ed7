package journal

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"filippo.io/age"

	"terraform-provider-netts/internal/settings"
)

const usage = `Usage:
  terraform-provider-netts journal         list each entry's ID, deposit address and time
  terraform-provider-netts journal ID...   print their keys, as the JSON that import_keys takes

The provider saves each new key in the journal, until a plan finds that key in state. Run terraform
plan first, so that the list has only what state lacks.

NETTS_API_KEY must be the key that created the SUB-users. NETTS_JOURNAL can name another folder.
`

const (
	exitFailed = 1
	exitUsage  = 2
)

// Main runs the journal subcommand, and returns its exit code. It makes no request.
func Main(args []string, getenv func(string) string, stdout, stderr io.Writer) int {
	if len(args) == 1 && slices.Contains([]string{"-h", "-help", "--help"}, args[0]) {
		fmt.Fprint(stderr, usage)
		return 0
	}
	var ids []int64
	for _, arg := range args {
		id, err := settings.ParseID(arg)
		if err != nil {
			fmt.Fprintf(stderr, "journal: each argument %s.\n\n%s", err, usage)
			return exitUsage
		}
		ids = append(ids, id)
	}

	if err := run(ids, getenv, stdout, stderr); err != nil {
		fmt.Fprintf(stderr, "journal: %s.\n", err)
		return exitFailed
	}
	return 0
}

func run(ids []int64, getenv func(string) string, stdout, stderr io.Writer) error {
	resolved, faults := settings.ResolveOnly(getenv,
		settings.APIKeyVariable, settings.IdentityVariable, settings.JournalVariable)
	if faults != nil {
		return faults
	}
	if resolved.Client.ParentKey == "" {
		return errors.New(settings.APIKeyVariable + " is not set, and only the parent's key opens the entries")
	}

	journal := New(resolved)
	entries, err := journal.read(stderr)
	switch {
	case err != nil:
		return err
	case len(ids) > 0:
		return printKeys(entries, ids, stdout)
	case len(entries) == 0:
		folder, _ := journal.folder() // read has found it
		fmt.Fprintf(stderr, "journal: %s opens no entry in %s.\n", settings.APIKeyVariable, folder)
		return nil
	default:
		return printList(entries, stdout)
	}
}

// read gives the entries that open, oldest first. It counts the other files on notes.
func (j Journal) read(notes io.Writer) ([]Entry, error) {
	paths, err := j.files("")
	if err != nil {
		return nil, err
	}
	var entries []Entry
	var unopened int
	var skipped []string
	for _, path := range paths {
		entry, err := readEntry(path, j.passphrase)
		_, otherKey := errors.AsType[*age.NoIdentityMatchError](err)
		switch {
		case otherKey:
			unopened++
		case err != nil:
			skipped = append(skipped, path)
		default:
			entries = append(entries, entry)
		}
	}

	if unopened > 0 {
		fmt.Fprintf(notes, "journal: entries that %s does not open: %d. "+
			"Set it to the key that created them, even if Netts has replaced that key.\n", settings.APIKeyVariable, unopened)
	}
	if len(skipped) > 0 {
		fmt.Fprintf(notes, "journal: files that are damaged, or are not entries: %d. The first is %q.\n",
			len(skipped), skipped[0])
	}
	slices.SortStableFunc(entries, func(a, b Entry) int { return a.Created.Compare(b.Created) })
	return entries, nil
}

func printList(entries []Entry, stdout io.Writer) error {
	for _, entry := range entries {
		address := cmp.Or(entry.DepositAddress, "unknown")
		if _, err := fmt.Fprintf(stdout, "%d  %s  %s\n", entry.ID, address, entry.Created.Format(time.RFC3339)); err != nil {
			return err
		}
	}
	return nil
}

// printKeys prints nothing unless each ID has an entry.
func printKeys(entries []Entry, ids []int64, stdout io.Writer) error {
	keys := map[int64]string{}
	for _, entry := range entries {
		if slices.Contains(ids, entry.ID) {
			keys[entry.ID] = entry.Key
		}
	}
	for _, id := range ids {
		if keys[id] == "" {
			return fmt.Errorf("SUB-user %d has no entry, or %s cannot open it. No keys were printed",
				id, settings.APIKeyVariable)
		}
	}
	return json.NewEncoder(stdout).Encode(keys)
}
