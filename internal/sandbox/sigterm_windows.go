package sandbox

import "os/exec"

// passOnSIGTERM leaves a cancelled cmd running: Windows tells every process of a console itself.
func passOnSIGTERM(cmd *exec.Cmd) (stop func()) {
	cmd.Cancel = nil
	return func() {}
}
