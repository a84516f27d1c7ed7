// terraform-provider-netts manages Netts SUB-users for Terraform and OpenTofu. It also ships a
// sandbox, a doctor, and commands that get a key out of state or the journal.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"

	"terraform-provider-netts/internal/doctor"
	"terraform-provider-netts/internal/journal"
	"terraform-provider-netts/internal/provider"
	"terraform-provider-netts/internal/rescue"
	"terraform-provider-netts/internal/sandbox"
)

//go:generate make docs

// version is set by the linker.
var version = "dev"

const usage = `Terraform starts this provider itself. These commands are for people:
  terraform-provider-netts doctor -help    check a real account
  terraform-provider-netts journal -help   get the keys that a killed apply did not save
  terraform-provider-netts key -help       print a SUB-user's key from state
  terraform-provider-netts sandbox -help   run an imitation of Netts, for tests
  terraform-provider-netts version         print the version

Flags:
`

const (
	exitFailed = 1
	exitUsage  = 2
)

func main() {
	showVersion := flag.Bool("version", false, "print the version")
	debug := flag.Bool("debug", false, "serve the provider for a debugger, to one provider block and one run at a time")
	flag.Usage = func() {
		fmt.Fprint(os.Stderr, usage)
		flag.PrintDefaults()
	}
	flag.Parse()

	switch {
	case *showVersion:
		os.Exit(runCommand("version", nil))
	case flag.NArg() > 0:
		os.Exit(runCommand(flag.Arg(0), flag.Args()[1:]))
	default:
		os.Exit(serve(*debug))
	}
}

// runCommand returns the command's exit code.
func runCommand(name string, args []string) int {
	ctx := context.Background()
	switch name {
	case "doctor":
		return doctor.Main(ctx, version, args, os.Getenv, os.Stdout, os.Stderr)
	case "journal":
		return journal.Main(args, os.Getenv, os.Stdout, os.Stderr)
	case "key":
		return rescue.Main(args, os.Getenv, os.Stdin, os.Stdout, os.Stderr)
	case "sandbox":
		return sandbox.Main(ctx, args, os.Stdout, os.Stderr)
	case "version":
		fmt.Println("terraform-provider-netts", version)
		return 0
	default:
		fmt.Fprintln(os.Stderr, "There is no such command.")
		flag.Usage()
		return exitUsage
	}
}

// serve runs the provider, and returns its exit code.
func serve(debug bool) int {
	startedByTerraform := os.Getenv("TF_PLUGIN_MAGIC_COOKIE") != ""
	if !startedByTerraform && !debug {
		flag.Usage()
		return exitFailed
	}
	if err := provider.Serve(version, debug); err != nil {
		fmt.Fprintln(os.Stderr, err)
		return exitFailed
	}
	return 0
}
