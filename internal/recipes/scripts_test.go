package recipes

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests are of store.sh and portal.sh as they come.

func TestScriptsKeepEveryNameInsideTheirFolders(t *testing.T) {
	t.Parallel()
	outer := t.TempDir()
	w := repository(t, "XDG_STATE_HOME="+filepath.Join(outer, "a/b/c"), "NETTS_SANDBOX=")
	names := []string{"../../../out", "..", ".", "/root", "a/b", "a//b", "a/./b", "a/b/", "-n", "a=b", "*", " padded "}
	var shown, entries []string
	for i, name := range names {
		address, entry := fmt.Sprint("T", i), "netts/"+name+"/7"
		w.Script("portal.sh", "publish", name, address)
		w.with("ENTRY=" + entry).Shell("echo key" + address + ` | sh store.sh put "$ENTRY"`)
		shown = append(shown, address+" "+name)
		entries = append(entries, entry)
	}

	Equal(t, "the portal", sorted(lines(w.Script("portal.sh", "list"))), sorted(shown))
	Equal(t, "the store", sorted(lines(w.Script("store.sh", "list"))), sorted(entries))
	Equal(t, "files elsewhere", w.Shell("cd "+outer+" && find . -type f ! -path './a/b/c/netts/portal/*' ! -path './a/b/c/netts/store/*'"), "")
	for i, name := range names {
		Equal(t, "the key of "+name, w.Script("store.sh", "get", entries[i]), fmt.Sprintln("keyT"+fmt.Sprint(i)))
		Equal(t, "the address of "+name, w.inPortal(name), fmt.Sprint("T", i))
		w.Script("portal.sh", "withdraw", name)
	}
	Equal(t, "the portal at the end", w.Script("portal.sh", "list"), "")
}

func sorted(texts []string) string { return fmt.Sprintf("%q", slices.Sorted(slices.Values(texts))) }

func TestScriptsPrintWhatTheGuideSays(t *testing.T) {
	t.Parallel()
	trial := CodeAfter(t, "guides/pipeline.md", "Try them by hand")
	var want string
	for _, line := range lines(trial) {
		if _, printed, found := strings.Cut(line, "# "); found && printed != "nothing" {
			want += strings.ReplaceAll(printed, ", ", "\n") + "\n"
		}
	}
	w := repository(t)
	Equal(t, "what the trial prints", w.Shell(trial), want)
	Equal(t, "what it leaves in the fleet", w.Shell("sh store.sh list; sh portal.sh list"), "")
}

func TestPortalScriptNeedsAName(t *testing.T) {
	t.Parallel()
	for _, action := range []string{"withdraw", "get"} {
		Equal(t, action+" fails", repository(t).Sh("portal.sh", action).Run() != nil, true)
	}
}

func TestListFailsIfTheFolderCannotBeRead(t *testing.T) {
	t.Parallel()
	broken := t.TempDir()
	Must(t, os.WriteFile(filepath.Join(broken, "find"), []byte("#!/bin/sh\nexit 1\n"), 0o700))
	for _, script := range []string{"store.sh", "portal.sh"} {
		err := repository(t).Sh("-c", "PATH="+broken+":$PATH sh "+script+" list").Run()
		Equal(t, script+" fails", err != nil, true)
	}
}

func TestRepositoryCalledAsAModule(t *testing.T) {
	t.Parallel()
	w := repository(t)
	w.Shell("rm provider.tf && mkdir 'the module' && mv *.* 'the module'")
	call := func(customers string) {
		w.WriteFile("main.tf", `module "netts" {
			  source    = "./the module"
			  customers = `+customers+`
			}`)
		w.OK("init")
		w.OK("apply")
	}
	inModule := func(command string) string { return strings.TrimSpace(w.Shell("cd 'the module' && " + command)) }

	call("{ shop = {} }")
	shop := w.SubUsers()[0]
	Equal(t, "the key", inModule("sh store.sh get netts/shop/"+FirstIDText), shop.Key)
	Equal(t, "the portal", inModule("sh portal.sh list"), addressOf(shop)+" shop")
	call("{ shop = { retired = true } }")
	Equal(t, "the portal", inModule("sh portal.sh list"), "")
}
