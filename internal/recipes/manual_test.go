package recipes

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests hold the manual to what it says.

// anchors gives those of a page's headings as GitHub makes them, and those that it declares.
func anchors(text string) (all []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, match := range regexp.MustCompile(`(?m)^#+ (.*)$|id="(.*?)"`).FindAllStringSubmatch(text, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		all = append(all, strings.ReplaceAll(words, " ", "-")+match[2])
	}
	return all
}

func TestLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	link := regexp.MustCompile(`\]\(([^:)#]*)(?:#([^)]*))?\)`)
	// The registry serves the index at .../docs, with no last slash, so a relative link there lands
	// one folder too high.
	Equal(t, "relative link on the index", link.FindString(Page(t, "index.md")), "")

	files, err := filepath.Glob("../../docs/*/*.md")
	Must(t, err)
	for _, file := range append(files, "../../README.md", "../../.github/CONTRIBUTING.md") {
		text, err := os.ReadFile(file)
		Must(t, err)
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target := text
			if match[1] != "" {
				target, err = os.ReadFile(filepath.Join(filepath.Dir(file), match[1]))
				Must(t, err)
			}
			if match[2] != "" && !slices.Contains(anchors(string(target)), match[2]) {
				t.Errorf("%s: %s has no such heading", file, match[0])
			}
		}
	}
}

func TestReadmeLinksToEachGuide(t *testing.T) {
	t.Parallel()
	guides, err := os.ReadDir("../../docs/guides")
	Must(t, err)
	for _, guide := range guides {
		Contains(t, Page(t, "../README.md"), "(docs/guides/"+guide.Name()+")")
	}
}

func TestMovingACustomerBetweenWorkspaces(t *testing.T) {
	t.Parallel()
	old, shop := appliedFleet(t)
	next := newFleet(t).with(old.Env...).withKeys(shop)
	next.setCustomers("shop = {}")
	Contains(t, next.OK("apply", fmt.Sprintf("-var=import_ids={shop=%d}", shop.ID)), "1 imported, 0 added")

	old.OK("state", "rm", `netts_subuser.customer["shop"]`)
	old.setCustomers("exchange = {}")
	Contains(t, old.OK("apply"), "0 added, 0 changed, 0 destroyed")
	Equal(t, "the key in the new workspace", next.StoredKey(), shop.Key)
	Equal(t, "POSTs and DELETEs", old.Count(Post)+old.Count(Delete), 2)
}

func TestRemoteStateHandsOnEveryOutput(t *testing.T) {
	t.Parallel()
	source := Applied(t, "", BlockA("")+`
		output "id" { value = netts_subuser.a.id }
		output "key" {
		  value     = netts_subuser.a.api_key
		  sensitive = true
		}`)
	reader := NewWorkspace(t, "", fmt.Sprintf(`
		data "terraform_remote_state" "a" {
		  backend = "local"
		  config  = { path = %q }
		}
		output "id" { value = data.terraform_remote_state.a.outputs.id }`, filepath.Join(source.Dir, "terraform.tfstate")))
	reader.OK("apply")
	Contains(t, string(reader.StateFile()), source.StoredKey())
}

func TestResourcePageKeepsCustomersApart(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", CodeAfter(t, "resources/subuser.md", "Do not use `count`"))
	w.With(`TF_VAR_customers=["a", "b", "c"]`).OK("apply")
	before := w.Instances(SubUserType)
	w = w.With(`TF_VAR_customers=["a", "c"]`)
	Contains(t, w.Fails("apply"), "is protected from deletion")
	w.With(fmt.Sprint("NETTS_FORCE_DESTROY_IDS=", before[1].Attributes.UserID)).OK("apply")
	w.Tracks(2)
	Equal(t, "the last customer's ID", w.Instances(SubUserType)[1].Attributes.UserID, before[2].Attributes.UserID)
}

func TestImportRecipe(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	recipe := strings.NewReplacer("1234", FirstIDText, "1235", "9000000000002").Replace(CodeAfter(t, "guides/importing.md", "# Importing") + CodeAfter(t, "guides/importing.md", "Then import each"))
	Must(t, os.WriteFile(filepath.Join(w.Dir, "main.tf"), []byte(RequiredProviders+recipe), 0o600))
	w = w.With(fmt.Sprintf(`TF_VAR_import_keys={"9000000000001": %q, "9000000000002": %q}`, w.CreateOutside().Key, w.CreateOutside().Key))
	w.OK("plan", "-out=saved")
	Contains(t, w.OK("apply", "saved"), "2 imported, 0 added, 0 changed")
	w.Tracks(2)
}

func TestRemovedBlockWithNoLifecycle(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", "removed { from = netts_subuser.a }")
	w.OK("apply")
	Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
	Equal(t, "it lives on", len(w.SubUsers()) == 1, w.IsOpenTofu())
}

func TestStepsToClearAnOrphanAway(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("deletion_protection = true"))
	orphan := fmt.Sprint(w.CreateOutside().ID)
	check := func(id string) string {
		command := CodeAfter(t, recovery, "## When an empty SUB-user may exist")
		out, _ := w.Sh("-c", strings.Replace(command, "1234", id, 1)).CombinedOutput()
		return string(out)
	}
	Equal(t, "the answer for a customer", check(FirstIDText), "")
	Contains(t, check(orphan), "has no SUB-user "+orphan)

	w.Write("", BlockA("deletion_protection = true")+`resource "netts_subuser" "orphan" { force_destroy = true }`)
	w.OK("import", "netts_subuser.orphan", orphan)
	w.OK("apply")
	w.Write("", BlockA("deletion_protection = true"))
	w.OK("apply")
	w.Tracks(1)
}

func TestRecipeToTestASealedModule(t *testing.T) {
	t.Parallel()
	module, err := os.ReadFile("../../examples/ephemeral-resources/netts_api_key/ephemeral-resource.tf")
	Must(t, err)
	w := NewWorkspace(t, "", string(module))
	w.WriteFile("main.tftest.hcl", `run "sealed" {
		  assert {
		    condition     = startswith(netts_subuser.customer.api_key, "age:")
		    error_message = "The key is plain."
		  }
		}`)
	Contains(t, w.Shell(CodeAfter(t, "guides/testing.md", "## A module that seals keys")), "1 passed, 0 failed")
}
