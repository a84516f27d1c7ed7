// Package rescue is the key command: it finds a SUB-user's key in a state file, whatever the
// configuration says. It makes no request, writes no file, and quotes none of its input in an
// error.
package rescue

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/mattn/go-isatty"

	"terraform-provider-netts/internal/settings"
)

const usage = `Usage:
  terraform state pull | terraform-provider-netts key ID
  terraform-provider-netts key ID FILE

Prints the plain key of the SUB-user with that ID. FILE can be any state file, such as a backup or
errored.tfstate. A sealed key needs NETTS_KEY_IDENTITY.
`

const (
	exitFailed = 1
	exitUsage  = 2
)

// Main runs the key subcommand, and returns its exit code.
func Main(args []string, getenv func(string) string, stdin io.Reader, stdout, stderr io.Writer) int {
	if len(args) == 1 && slices.Contains([]string{"-h", "-help", "--help"}, args[0]) {
		fmt.Fprint(stderr, usage)
		return 0
	}
	id, err := checkCall(args, stdin)
	if err != nil {
		fmt.Fprintf(stderr, "key: %s.\n\n%s", err, usage)
		return exitUsage
	}

	input := stdin
	if len(args) > 1 {
		file, err := os.Open(args[1])
		if err != nil {
			fmt.Fprintf(stderr, "key: the file named after the ID cannot be opened: %s.\n", withoutName(err))
			return exitFailed
		}
		defer file.Close()
		input = file
	}
	stored, err := storedKeys(input, id)
	if err != nil {
		fmt.Fprintf(stderr, "key: %s.\n", err)
		return exitFailed
	}
	// A key that cannot be opened hides no other.
	keys, err := open(stored, getenv)
	if err != nil {
		fmt.Fprintf(stderr, "key: a key of SUB-user %d is not printed: %s.\n", id, err)
	}
	if len(keys) == 0 {
		return exitFailed
	}
	if len(keys) > 1 {
		fmt.Fprintf(stderr, "key: state holds %d different keys for SUB-user %d, "+
			"and only Netts can tell which works.\n", len(keys), id)
	}
	if _, err := fmt.Fprintln(stdout, strings.Join(keys, "\n")); err != nil {
		fmt.Fprintf(stderr, "key: %s.\n", err)
		return exitFailed
	}
	return 0
}

// checkCall gives the ID that is asked for. It quotes no argument, which might be a key.
func checkCall(args []string, stdin io.Reader) (int64, error) {
	switch {
	case len(args) == 0:
		return 0, errors.New("the SUB-user's ID is missing")
	case len(args) > 2:
		return 0, errors.New("give one ID, and at most one file. Quote a name that has spaces")
	case strings.Contains(args[0], "netts_subuser."):
		return 0, errors.New("that is a resource address. " +
			"Give its user_id, which terraform state show ADDRESS prints")
	}

	id, err := settings.ParseID(args[0])
	if err != nil {
		return 0, fmt.Errorf("the first argument %w, and not a customer's name. "+
			"terraform state show ADDRESS prints it as user_id", err)
	}
	file, isFile := stdin.(*os.File)
	if len(args) == 1 && isFile && isatty.IsTerminal(file.Fd()) {
		return 0, errors.New("standard input is a terminal. Pipe state in, or name a file after the ID")
	}
	return id, nil
}

// withoutName leaves a file's name out of its error, since that may be a pasted key.
func withoutName(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}

// open gives each plain key once, and the first reason why one is left out.
func open(stored []string, getenv func(string) string) (keys []string, failure error) {
	resolved, faults := settings.ResolveOnly(getenv, settings.IdentityVariable)

	for _, key := range stored {
		plain, err := resolved.OpenKey(key)
		switch {
		case err != nil && faults != nil:
			failure = faults // the identity itself cannot be read
		case err != nil:
			failure = cmp.Or(failure, errors.New("it "+err.Error()))
		case !slices.Contains(keys, plain):
			keys = append(keys, plain)
		}
	}
	return keys, failure
}
