package sandbox

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

const host = "127.0.0.1"

const usage = `Usage:
  terraform-provider-netts sandbox [flags]                 run a sandbox, and print the variables to export
  terraform-provider-netts sandbox [flags] -- COMMAND...   run COMMAND against a sandbox of its own

These commands act on the running sandbox at NETTS_ENDPOINT:
  terraform-provider-netts sandbox create                  create a SUB-user, and print its ID and key
  terraform-provider-netts sandbox set-balance ID TRX      set a balance
  terraform-provider-netts sandbox replace-key ID          replace a key, and print the new one
  terraform-provider-netts sandbox rotate-address ID       change a deposit address, and print the new one
  terraform-provider-netts sandbox delete ID               delete a SUB-user, even if it has a balance

Flags:
`

// Exit codes, as a shell gives them.
const (
	exitFailed    = 1
	exitUsage     = 2
	exitCannotRun = 127
	exitSignalled = 128
)

// Main runs the sandbox subcommand, and returns its exit code.
func Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	var options Options
	flags := flag.NewFlagSet("sandbox", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprint(stderr, usage)
		flags.PrintDefaults()
	}
	port := flags.Int("port", 0, "port on "+host+" (default: a free one)")
	flags.DurationVar(&options.Latency, "latency", 0, "delay of each API answer, such as 100ms")
	flags.IntVar(&options.RateLimit, "rate-limit", 0, "most requests a second for each key (default: no limit)")
	flags.IntVar(&options.Burst, "burst", 0, "allow this many requests at once, and space the rest evenly")
	flags.BoolVar(&options.SharedLimit, "shared-limit", false, "apply -rate-limit to all keys together")
	flags.BoolVar(&options.RetryAfter, "retry-after", false, "send Retry-After with each 429")
	err := flags.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
		return exitUsage
	}

	if err := options.check(); err != nil {
		fmt.Fprintln(stderr, "sandbox:", err)
		return exitUsage
	}
	if control, ok := controlFor(args); ok {
		err := control.request(ctx, os.Getenv("NETTS_ENDPOINT"), args[1:], stdout)
		if err != nil {
			fmt.Fprintln(stderr, "sandbox:", err)
			return exitFailed
		}
		return 0
	}

	command := flags.Args()
	hasCommand := len(command) > 0
	hasDashes := slices.Contains(args[:len(args)-len(command)], "--")
	if hasCommand != hasDashes {
		flags.Usage()
		return exitUsage
	}
	code, err := serve(ctx, options, *port, command, stdout, stderr)
	if err != nil {
		fmt.Fprintln(stderr, "sandbox:", err)
	}
	return code
}

// check refuses flags that make no sense.
func (o Options) check() error {
	if o.Latency < 0 || o.RateLimit < 0 || o.Burst < 0 {
		return errors.New("-latency, -rate-limit and -burst cannot be negative")
	}
	shapesLimit := o.Burst > 0 || o.SharedLimit
	if shapesLimit && o.RateLimit == 0 {
		return errors.New("-burst and -shared-limit need -rate-limit")
	}
	return nil
}

// serve lasts as long as command, or without one until it is interrupted.
func serve(ctx context.Context, options Options, port int, command []string, stdout, stderr io.Writer) (int, error) {
	journal, err := os.MkdirTemp("", "netts-sandbox-journal-")
	if err != nil {
		return exitFailed, err
	}
	defer os.RemoveAll(journal)
	options.Journal = journal
	sandbox := New(options)

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", fmt.Sprintf("%s:%d", host, port))
	if err != nil {
		return exitFailed, err
	}
	server := &http.Server{Handler: sandbox, ReadHeaderTimeout: 10 * time.Second}
	defer server.Close()
	go server.Serve(listener) //nolint:errcheck // it ends with Close
	environment := sandbox.Environment("http://" + listener.Addr().String())

	interrupted, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	if len(command) > 0 {
		return run(ctx, command, environment, stdout, stderr)
	}
	for _, variable := range environment {
		fmt.Fprintln(stdout, "export", strings.ReplaceAll(variable, " ", `\ `))
	}
	fmt.Fprintln(stderr, "# The sandbox is serving. Ctrl-C stops it, and it forgets everything.")
	<-interrupted.Done()
	return 0, nil
}

// run gives the command each signal once, since a second would make Terraform exit without saving
// state. Ctrl-C is never passed on: the terminal has sent it to the command too.
func run(ctx context.Context, command, environment []string, stdout, stderr io.Writer) (int, error) {
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM)
	defer stop()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...) //nolint:gosec // the user's own command
	stopWitness := passOnSIGTERM(cmd)
	defer stopWitness()
	cmd.Env = append(os.Environ(), environment...)
	cmd.Stdin = os.Stdin
	cmd.Stdout = stdout
	cmd.Stderr = stderr

	err := cmd.Run()
	neverStarted := cmd.ProcessState == nil
	if neverStarted {
		return exitCannotRun, err
	}
	if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return exitSignalled + int(status.Signal()), nil
	}
	return cmd.ProcessState.ExitCode(), nil
}
