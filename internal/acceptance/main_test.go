// Package acceptance takes the provider through a SUB-user's life, with the real CLI, on a sandbox
// of its own or on a real account. The tests are the TestAcc functions. The harness files keep an
// account safe from them, however the provider is broken.
package acceptance

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net/http/httptest"
	"os"
	"os/signal"
	"syscall"
	"testing"

	"terraform-provider-netts/internal/sandbox"
)

// useAccount is a flag, so that no variable left in a shell can lead "go test" to a real account.
var useAccount = flag.Bool("account", false, "test the account in the NETTS_ variables, and not a sandbox")

// subUsersPerRun is what the run announces, and preCheck holds it to that.
const subUsersPerRun = 5

const announcement = `Testing the account in the NETTS_ variables, at %s.
This makes up to %d empty SUB-users, one at a time, and deletes each. It sends at most %d requests a
second, moves no money, and touches no other SUB-user. Ctrl-C lets the current test finish.
It needs a new key to work from your IP address, which terraform-provider-netts doctor -create checks.

If the run is killed, the last SUB-user that it named may be left.
%s

`

// Set once, by run.
var (
	netts       *account
	cliPath     string
	maxSubUsers int
	// keyFolder takes the key of a SUB-user that is left.
	keyFolder   string
	interrupted context.Context
)

func TestMain(m *testing.M) {
	flag.Parse()
	if err := run(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// run leaves it to the testing package to report a failed test.
func run(m *testing.M) error {
	scratch, err := os.MkdirTemp("", "netts-acceptance")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)

	cliPath, err = findCLI()
	if err != nil {
		return err
	}
	repeats := flag.Lookup("test.count").Value.(flag.Getter).Get().(uint)
	maxSubUsers = subUsersPerRun * int(repeats)

	// A signal must not end the process while a SUB-user exists. A second one does.
	var stop context.CancelFunc
	interrupted, stop = signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(interrupted, stop)

	if *useAccount {
		return runOnAccount(m, scratch)
	}
	return runOnSandbox(m, scratch)
}

func runOnSandbox(m *testing.M, scratch string) error {
	if os.Getenv("TF_ACC") != "" {
		fmt.Println("TF_ACC changes nothing here: this run tests the sandbox. To test a real account, run make testacc.")
	}
	fake := sandbox.New(sandbox.Options{})
	server := httptest.NewServer(fake)
	defer server.Close()

	variables := parseVariables(fake.Environment(server.URL))
	err := setUp(variables, scratch)
	if err != nil {
		return err
	}
	netts.pause = 0
	keyFolder = scratch
	m.Run()
	return nil
}

func runOnAccount(m *testing.M, scratch string) error {
	variables := parseVariables(os.Environ())
	err := setUp(variables, scratch)
	if err != nil {
		return err
	}
	keyFolder, err = os.Getwd()
	if err != nil {
		return err
	}
	fmt.Printf(announcement, netts.endpoint, maxSubUsers, maxRate, howToClearAway("ID"))

	m.Run()

	peak := peakRate(netts.sent)
	fmt.Printf("SUB-users made: %d. Left: %d. Requests: %d, at most %d in any second. Answers of 429: %d.\n",
		netts.made, netts.left, len(netts.sent), peak, netts.throttled)
	if peak > maxRate {
		return errors.New("the run sent requests faster than it had announced")
	}
	return nil
}

func setUp(variables map[string]string, scratch string) (err error) {
	netts, err = newAccount(variables)
	if err != nil {
		return fmt.Errorf("%w.\nNo request was sent. make testacc needs an account's NETTS_API_KEY and NETTS_REAL_IP.\n"+
			"To try it without one: make build && .build/terraform-provider-netts sandbox -- make testacc", err)
	}
	return isolate(variables, scratch)
}
