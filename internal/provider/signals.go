package provider

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

// outlastSIGTERM lets the CLI decide when the provider ends. A CI runner or systemd signals the
// whole job, and the CLI answers by waiting for the creates in flight, whose keys would die with
// this process. Should the CLI die first, nobody is left to save a key or to send a second signal,
// so the provider follows it.
func outlastSIGTERM() {
	cli := os.Getppid()
	terminated := make(chan os.Signal, 1)
	signal.Notify(terminated, syscall.SIGTERM)
	go func() {
		<-terminated
		for os.Getppid() == cli {
			time.Sleep(100 * time.Millisecond)
		}
		os.Exit(1)
	}()
}
