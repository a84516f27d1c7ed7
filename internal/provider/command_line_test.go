package provider

import (
	"os/exec"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

func TestBinaryRunByHand(t *testing.T) {
	NeedsCommands(t)
	type reply struct {
		code  int
		words []string
	}
	commands := []string{"netts doctor", "netts journal", "netts key", "netts sandbox", "netts version"}
	version := []string{"terraform-provider-netts " + Version}
	Each(t, map[string]reply{
		"-version": {code: 0, words: version},
		"version":  {code: 0, words: version},
		"nothing":  {code: 1, words: commands},
		"docter":   {code: 2, words: append([]string{"no such command"}, commands...)},
	}, func(t *testing.T, want reply) {
		cmd := exec.CommandContext(t.Context(), ProviderPath)
		if _, argument, _ := strings.Cut(t.Name(), "/"); argument != "nothing" {
			cmd.Args = append(cmd.Args, argument)
		}
		out, _ := cmd.CombinedOutput()
		Equal(t, "exit code", cmd.ProcessState.ExitCode(), want.code)
		Contains(t, string(out), want.words...)
	})
}
