// terraform-provider-netts manages Netts SUB-users for Terraform and OpenTofu, and ships a sandbox, a doctor and a command that gets a key out of state.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"

	"terraform-provider-netts/internal/doctor"
	"terraform-provider-netts/internal/provider"
	"terraform-provider-netts/internal/rescue"
	"terraform-provider-netts/internal/sandbox"
)

// version is set by the linker.
var version = "dev"

const usage = `Terraform starts this provider itself. Three commands are for people:
  terraform-provider-netts doctor -help    check a real account
  terraform-provider-netts key -help       print a SUB-user's key from state
  terraform-provider-netts sandbox -help   serve Netts in memory, for tests

Flags:
`

func main() {
	showVersion := flag.Bool("version", false, "print the version")
	debug := flag.Bool("debug", false, "serve the provider for a debugger to attach to")
	flag.Usage = func() {
		fmt.Fprint(os.Stderr, usage)
		flag.PrintDefaults()
	}
	flag.Parse()

	switch {
	case *showVersion:
		fmt.Println("terraform-provider-netts", version)
	case flag.Arg(0) == "sandbox":
		os.Exit(sandbox.Main(context.Background(), flag.Args()[1:], os.Stdout, os.Stderr))
	case flag.Arg(0) == "doctor":
		os.Exit(doctor.Main(context.Background(), version, flag.Args()[1:], os.Getenv, os.Stdout, os.Stderr))
	case flag.Arg(0) == "key":
		os.Exit(rescue.Main(flag.Args()[1:], os.Getenv, os.Stdin, os.Stdout, os.Stderr))
	case flag.NArg() > 0:
		flag.Usage()
		os.Exit(2)
	default:
		if err := provider.Serve(version, *debug); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
	}
}
