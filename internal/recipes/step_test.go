//go:build linux

package recipes

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests are of step.sh: each step looks before it writes, and reads back what it wrote.

// intercept has a script run command for one action, before its own code.
func (w *workspace) intercept(script, action, command string) (undo func()) {
	w.TB.Helper()
	before := w.ReadFile(script)
	w.WriteFile(script, fmt.Sprintf("if [ \"$1\" = %s ]; then %s; fi\n%s", action, command, before))
	return func() { w.WriteFile(script, before) }
}

func TestWhatEachStepDoesWithEachAnswer(t *testing.T) {
	const succeeds, fails = true, false
	type row struct {
		step, own, firstGet string
		ok                  bool
		write               string
	}
	cases := map[string]row{
		"withdraw without its own address": {"withdraw", "", "echo TOTHER", succeeds, "withdraw"},
		"withhold without its own address": {"withhold", "", "echo TOTHER", fails, ""},
	}
	for _, get := range []string{"true", `printf '\r\n'`, "echo TOWN", `printf 'TOWN\r\n'`} {
		cases["publish after "+get] = row{"publish", "TOWN", get, succeeds, "publish"}
		cases["withhold after "+get] = row{"withhold", "TOWN", get, succeeds, "withdraw"}
		cases["withdraw after "+get] = row{"withdraw", "TOWN", get, succeeds, "withdraw"}
	}
	for _, get := range []string{"echo TOTHER", `printf 'TOTHER\r\n'`} {
		cases["publish after "+get] = row{"publish", "TOWN", get, fails, ""}
		cases["withhold after "+get] = row{"withhold", "TOWN", get, fails, ""}
		cases["withdraw after "+get] = row{"withdraw", "TOWN", get, succeeds, ""}
	}
	for _, get := range []string{"false", "echo TOWN; false", "echo None", "echo Timed out", "echo Throttled", "echo TOTHER0", "echo TOTHER | cut -c -33", "echo TOWN; echo TOWN"} {
		cases["publish after "+get] = row{"publish", "TOWN", get, fails, ""}
		cases["withhold after "+get] = row{"withhold", "TOWN", get, succeeds, "withdraw"}
		cases["withdraw after "+get] = row{"withdraw", "TOWN", get, succeeds, "withdraw"}
	}

	Each(t, cases, func(t *testing.T, c row) {
		inFull := strings.NewReplacer("TOWN", addressOf(sandbox.Account{ID: FirstID}), "TOTHER", foreignAddress)
		c.own, c.firstGet = inFull.Replace(c.own), inFull.Replace(c.firstGet)
		w := repository(t)
		w.WriteFile("writes", "")
		w.WriteFile("portal.sh", `[ "$1" = get ] || echo "$1" >>writes`+"\n"+w.ReadFile("portal.sh"))
		w.intercept("portal.sh", "get", "[ -s writes ] || { "+c.firstGet+"; exit; }")
		out, err := w.Sh("step.sh", c.step, "shop", c.own).CombinedOutput()
		Equal(t, "it succeeds, with "+string(out), err == nil, c.ok)
		Equal(t, "its writes", OneLine(w.ReadFile("writes")), c.write)
		if c.write == "" && !strings.Contains(string(out), "no address") {
			Contains(t, string(out), foreignAddress, c.own, "It was left as it is")
		}
	})
}

func TestWordThatStartsLikeAnAddressHoldsUpNoWithdrawal(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.deploy("shop")
	p.DeleteOutside(FirstID)
	mend := p.intercept("portal.sh", "get", "echo Throttled; exit 0")
	Contains(t, p.failedRun(), `no address: "Throttled"`)
	mend()
	Equal(t, "the dead address", p.inPortal("shop"), "")
}

func TestPutThatKeepsAnEmptyValuePublishesNothing(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.letStoreKeepEmptyValues()
	mend := p.intercept("store.sh", "put", "exec </dev/null")
	p.setCustomers("shop")
	Contains(t, p.failedRun(), "does not give back the key", "netts/shop/"+FirstIDText)
	Equal(t, "the address", p.inPortal("shop"), "")
	p.runJob("drift", 2)

	mend()
	p.runPipeline()
	p.serves("shop")
}

func (w *workspace) letStoreKeepEmptyValues() {
	w.TB.Helper()
	w.replaceInFile("store.sh", `: "${key:?is missing from standard input}"`, "")
}

func TestPortalThatIgnoresAWriteFailsTheRun(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	mend := p.intercept("portal.sh", "publish", "exit 0")
	p.setCustomers("shop")
	Contains(t, p.failedRun(), "but portal.sh get prints nothing")
	mend()
	p.runPipeline()

	mend = p.intercept("portal.sh", "withdraw", "exit 0")
	dead := p.inPortal("shop")
	p.DeleteOutside(FirstID)
	Contains(t, p.failedRun(), "but portal.sh get prints "+dead)
	mend()
	p.runPipeline()
	Equal(t, "the dead address", p.inPortal("shop"), "")
}

// laggingScript gives the earlier answer to each get, until two seconds of sleep have followed a
// write. The sleep on its PATH only counts them.
const laggingScript = `
case $1 in
get) [ "$(cat slept)" -ge 2 ] || exec cat earlier ;;
put | publish | withdraw) sh "real-$0" get "$2" >earlier 2>/dev/null; echo 0 >slept ;;
esac
exec sh "real-$0" "$@"`

func TestReadsThatLagNeedNoSecondRun(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	p.wrapScripts(laggingScript)
	p.WriteFile("slept", "2")
	p.WriteFile("sleep", "#!/bin/sh\necho $(($(cat slept) + $1)) >slept")
	const run = "chmod +x sleep && PATH=$PWD:$PATH && sh job.sh plan && sh job.sh apply"
	p.setShop("")
	p.Shell(run)
	p.serves("shop")
	p.setShop("retired = true")
	p.Shell(run)
	Equal(t, "the address", p.inPortal("shop"), "")

	p.intercept("store.sh", "get", "exit 1")
	p.setCustomers("shop", "wallet")
	p.Shell(run + " || cp slept waited")
	Equal(t, "seconds that a broken get costs", OneLine(p.ReadFile("waited")), "3")
}

// Every job of a test is checked for keys.
func TestStoreThatTracesItsCommandsLogsNoKey(t *testing.T) {
	Each(t, map[string]string{"get": "get", "put": "put"}, func(t *testing.T, failing string) {
		p := newLocalPipeline(t)
		p.WriteFile("store.sh", "set -x\n"+p.ReadFile("store.sh")+`echo "$KEY" >&2; test "$1" != `+failing)
		p.setCustomers("shop")
		Contains(t, p.failedRun(), "store.sh "+failing)
	})
}

func TestScriptThatIsTracedLogsNoKey(t *testing.T) {
	Each(t, map[string]string{"dash": "dash -x", "bash": "bash -x"}, func(t *testing.T, traced string) {
		p := newLocalPipeline(t)
		p.deploy("shop")
		outside := p.CreateOutside()
		p.setCustomers("shop", "wallet")
		out := p.with(keysVariable(outside), "KEY="+outside.Key, fmt.Sprintf("TF_VAR_import_ids={wallet=%d}", outside.ID)).Shell(`
			for job in plan apply drift leftovers; do ` + traced + ` job.sh $job; done
			sed 's/"serial": *[0-9]*/"serial": 99/' terraform.tfstate >errored.tfstate
			` + traced + ` job.sh save
			` + traced + ` step.sh store netts/trial/1
			echo "$KEY" | ` + traced + ` store.sh put netts/trial/2`)
		Contains(t, out, "+ set", "1 imported")
		Lacks(t, out, p.AllKeys()...)
	})
}

func TestNewCustomerCostsFiveCalls(t *testing.T) {
	t.Parallel()
	w := storedFleet(t)
	w.logCalls()
	w.with("TF_VAR_customers={exchange={},shop={},wallet={}}").OK("apply")
	Equal(t, "calls", w.ReadFile("calls"), "store.sh put\nstore.sh get\nportal.sh get\nportal.sh publish\nportal.sh get\n")
}

// logCalls has the scripts write each of their calls to the file "calls".
func (w *workspace) logCalls() {
	w.TB.Helper()
	w.WriteFile("calls", "")
	w.startScriptsWith(`echo "$0 $1" >>calls`)
}
