package provider

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// These tests hold the manual to what it says.

func page(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../../docs", name))
	must(t, err)
	return string(text)
}

// codeAfter gives the first block of code that follows words on a page.
func codeAfter(t *testing.T, name, words string) string {
	t.Helper()
	block := regexp.MustCompile("(?s)" + regexp.QuoteMeta(words) + ".*?```\\w*\n(.*?)```").FindStringSubmatch(page(t, name))
	if block == nil {
		t.Fatalf("%s has no code after %q", name, words)
	}
	return block[1]
}

func TestLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	link := regexp.MustCompile(`\]\(([^:)#]*)(?:#([^)]*))?\)`)
	// The registry serves the index at .../docs, with no last slash, so a relative link there lands
	// one folder too high.
	equal(t, "relative link on the index", link.FindString(page(t, "index.md")), "")

	files, err := filepath.Glob("../../docs/*/*.md")
	must(t, err)
	for _, file := range append(files, "../../README.md", "../../.github/CONTRIBUTING.md") {
		text, err := os.ReadFile(file)
		must(t, err)
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target := text
			if match[1] != "" {
				target, err = os.ReadFile(filepath.Join(filepath.Dir(file), match[1]))
				must(t, err)
			}
			heading := regexp.MustCompile(`(?im)^#+ ` + strings.ReplaceAll(match[2], "-", `\W+`) + `$|id="` + match[2] + `"`)
			if match[2] != "" && !heading.Match(target) {
				t.Errorf("%s: %s has no such heading", file, match[0])
			}
		}
	}
}

func TestResourcePageKeepsCustomersApart(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", codeAfter(t, "resources/subuser.md", "Do not use `count`"))
	w.with(`TF_VAR_customers=["a", "b", "c"]`).ok("apply")
	before := w.instances(subuserType)
	w.with(`TF_VAR_customers=["a", "c"]`).ok("apply")
	w.tracks(2 + 1)
	equal(t, "the last customer's ID", w.instances(subuserType)[1].Attributes.UserID, before[2].Attributes.UserID)
}

func TestImportRecipe(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t, "", "")
	recipe := strings.NewReplacer("1234", firstIDText, "1235", "9000000000002").Replace(codeAfter(t, "guides/importing.md", "# Importing"))
	must(t, os.WriteFile(filepath.Join(w.dir, "main.tf"), []byte(requiredProviders+recipe), 0o600))
	w = w.with(fmt.Sprintf(`TF_VAR_import_keys={"9000000000001": %q, "9000000000002": %q}`, w.createOutside().Key, w.createOutside().Key))
	w.ok("plan", "-out=saved")
	contains(t, w.ok("apply", "saved"), "2 imported, 0 added, 0 changed")
	w.tracks(2)
}

func TestGuardScript(t *testing.T) {
	t.Parallel()
	w := example(t, "fleet")
	w.shell("sh -e guard.sh")
	w.tracks(1)
}

// In TestSplitSteps, terraform_data stands in for the secret store, and leaves a file if it is
// destroyed.
func TestSplitSteps(t *testing.T) {
	t.Parallel()
	config := func(names string) string {
		return `resource "netts_subuser" "customer" { for_each = toset([` + names + `]) }
			resource "terraform_data" "copy" {
			  for_each = netts_subuser.customer
			  provisioner "local-exec" {
			    when    = destroy
			    command = "touch destroyed"
			  }
			}`
	}
	old := applied(t, "", config(`"exchange", "shop"`))
	shop := old.instances(subuserType)[1].Attributes
	next := workspaceOn(t, old.fakeNetts, importKeys(old.SubUsers()...), config(`"shop"`)+fmt.Sprintf(`
		import {
		  to = netts_subuser.customer["shop"]
		  id = "%d"
		}
		import {
		  to = terraform_data.copy["shop"]
		  id = "the-copy"
		}`, shop.UserID))
	contains(t, next.ok("apply"), "2 imported, 0 added, 0 changed, 0 destroyed")
	old.ok("state", "rm", `netts_subuser.customer["shop"]`, `terraform_data.copy["shop"]`)
	contains(t, old.ok("plan"), "2 to add")
	old.write("", config(`"exchange"`))
	contains(t, old.ok("apply"), "0 added, 0 changed, 0 destroyed")

	_, err := os.Stat(filepath.Join(old.dir, "destroyed"))
	equal(t, "no copy was destroyed", os.IsNotExist(err), true)
	equal(t, "POSTs and DELETEs", old.count(post)+old.count(del), 0)
	equal(t, "the key in the new workspace", next.storedKey(), *shop.APIKey)
}

func TestRemovedBlockWithNoLifecycle(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA(""))
	w.write("", "removed { from = netts_subuser.a }")
	w.ok("apply")
	equal(t, "SUB-users in state", len(w.instances(subuserType)), 0)
	equal(t, "it lives on", len(w.SubUsers()) == 1, w.isOpenTofu())
}

func TestKeylessImportFailsTheStoreRecipe(t *testing.T) {
	each(t, map[string]bool{"plain": false, "sealed": true}, func(t *testing.T, sealed bool) {
		ci := newHolder(t)
		w := example(t, "fleet", "TF_VAR_customers={shop={}}", identities(ci))
		w.addRecipes(t)
		w.ok("init")
		w.createOutside()
		w.writeFile("import.tf", "import {\n to = netts_subuser.customer[\"shop\"]\n id = \""+firstIDText+"\"\n}")
		if sealed {
			w.writeFile("seal_override.tf", "resource \"netts_subuser\" \"customer\" {\n"+sealedTo(ci)+"}")
		}

		if sealed || w.isOpenTofu() {
			w.ok("plan", "-out=saved")
			contains(t, w.fails("apply", "saved"), "Error: Invalid api_key")
		}
		contains(t, w.fails("plan"), "Error: Invalid api_key")
		equal(t, "the copy", w.keyInStore("shop"), "")
	})
}

func TestStepsToClearAnOrphanAway(t *testing.T) {
	t.Parallel()
	w := applied(t, "", blockA("deletion_protection = true"))
	orphan := fmt.Sprint(w.createOutside().ID)
	check := func(id string) string {
		command := codeAfter(t, "guides/troubleshooting.md", "## When an empty SUB-user may exist")
		out, _ := w.sh("-c", strings.Replace(command, "1234", id, 1)).CombinedOutput()
		return string(out)
	}
	equal(t, "the answer for a customer", check(firstIDText), "")
	contains(t, check(orphan), "has no SUB-user "+orphan)

	w.write("", blockA("deletion_protection = true")+`resource "netts_subuser" "orphan" { force_destroy = true }`)
	w.ok("import", "netts_subuser.orphan", orphan)
	w.ok("apply")
	w.write("", blockA("deletion_protection = true"))
	w.ok("apply")
	w.tracks(1)
}

func TestRecipeToTestASealedModule(t *testing.T) {
	t.Parallel()
	module, err := os.ReadFile("../../examples/ephemeral-resources/netts_api_key/ephemeral-resource.tf")
	must(t, err)
	w := newWorkspace(t, "", string(module))
	w.writeFile("main.tftest.hcl", `run "sealed" {
		  assert {
		    condition     = startswith(netts_subuser.customer.api_key, "age:")
		    error_message = "The key is plain."
		  }
		}`)
	contains(t, w.shell(codeAfter(t, "guides/testing.md", "## A module that seals keys")), "1 passed, 0 failed")
}
