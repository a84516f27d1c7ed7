//go:build unix

package provider

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	. "terraform-provider-netts/internal/harness"
)

// meterReportVariable turns the test binary into a wrapper that runs the provider and reports what
// it used.
const meterReportVariable = "METER_REPORT"

func init() {
	if report := os.Getenv(meterReportVariable); report != "" {
		os.Exit(meter(report, os.Args[1]))
	}
}

func meter(report, provider string) int {
	cmd := exec.CommandContext(context.Background(), provider)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if cmd.Run() != nil {
		return 1
	}
	state := cmd.ProcessState
	used, _ := state.SysUsage().(*syscall.Rusage)
	peak := used.Maxrss
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	line := fmt.Appendln(nil, int64(state.UserTime()+state.SystemTime()), peak)
	if os.WriteFile(report+".done", line, 0o600) != nil {
		return 1
	}
	return 0
}

// usage is the CPU time of all of a run's provider processes, and the peak memory of the largest.
type usage struct {
	cpu       time.Duration
	peakBytes int64
	processes int
}

// metered returns the variable that makes a workspace use the wrapper, and a way to read its
// reports.
func metered(b *testing.B) (variable string, read func() usage) {
	b.Helper()
	mirror, reports := b.TempDir(), b.TempDir()
	self, err := os.Executable()
	Must(b, err)
	script := fmt.Sprintf("#!/bin/sh\nexport %s=%q/$$\n: >\"$%[1]s.started\"\nexec %[3]q %[4]q\n", meterReportVariable, reports, self, ProviderPath)
	Must(b, os.MkdirAll(filepath.Dir(PluginPath(mirror)), 0o700))
	Must(b, os.WriteFile(PluginPath(mirror), []byte(script), 0o700))
	config, err := WriteCLIConfig(mirror)
	Must(b, err)

	return "TF_CLI_CONFIG_FILE=" + config, func() (total usage) {
		started, err := filepath.Glob(filepath.Join(reports, "*.started"))
		Must(b, err)
		for _, path := range started {
			line, err := os.ReadFile(strings.TrimSuffix(path, "started") + "done") // absent if the CLI killed the process
			Must(b, err)
			var one usage
			_, err = fmt.Sscan(string(line), &one.cpu, &one.peakBytes)
			Must(b, err)
			total = usage{total.cpu + one.cpu, max(total.peakBytes, one.peakBytes), total.processes + 1}
		}
		return total
	}
}
