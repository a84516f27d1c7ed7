package recipes

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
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

// guidesOf gives the text of each guide in one part of the manual, by its file's name.
func guidesOf(t *testing.T, part string) map[string]string {
	t.Helper()
	files, err := os.ReadDir("../../docs/guides")
	Must(t, err)
	guides := map[string]string{}
	for _, file := range files {
		if text := Page(t, "guides/"+file.Name()); strings.Contains(text, `subcategory: "`+part) {
			guides[file.Name()] = text
		}
	}
	return guides
}

func TestReadmeListsEachGuideInItsPart(t *testing.T) {
	t.Parallel()
	_, tables, _ := strings.Cut(Page(t, "../README.md"), "| Provider |")
	provider, pipeline, _ := strings.Cut(tables, "| The example pipeline |")
	var all []string
	for part, table := range map[string]string{"Provider": provider, "The example pipeline": pipeline} {
		var listed []string
		for _, match := range regexp.MustCompile(`docs/guides/([\w-]+\.md)`).FindAllStringSubmatch(table, -1) {
			listed = append(listed, match[1])
		}
		Equal(t, part, sorted(listed), sorted(slices.Collect(maps.Keys(guidesOf(t, part)))))
		all = append(all, listed...)
	}
	files, err := os.ReadDir("../../docs/guides")
	Must(t, err)
	Equal(t, "guides in a part", len(all), len(files))
}

func TestProvidersPagesNeedNoPipeline(t *testing.T) {
	t.Parallel()
	pages := guidesOf(t, "Provider")
	Equal(t, "it has the guides", len(pages) > 0, true)
	for _, name := range []string{"../README.md", "index.md", "resources/subuser.md", "data-sources/userinfo.md", "ephemeral-resources/api_key.md"} {
		pages[name] = Page(t, name)
	}
	for name, text := range pages {
		Equal(t, "a word of the pipeline's in "+name, regexp.MustCompile(`(job|store|portal)\.sh|retired`).FindString(text), "")
	}
}

// Released copies of the scripts cite these titles for good.
func TestTitlesThatMessagesCiteExist(t *testing.T) {
	t.Parallel()
	cited := regexp.MustCompile(`(?:"([^"]+)",? in )?the guide "([^"]+)"`)
	guides := slices.Collect(maps.Values(guidesOf(t, "")))
	found := 0
	for _, pattern := range []string{"../../examples/pipeline/*.*", "testdata/*/*", "../provider/wording_errors.go", "../rescue/state.go"} {
		files, err := filepath.Glob(pattern)
		Must(t, err)
		for _, file := range files {
			text, _ := os.ReadFile(file) // a folder has none
			for _, match := range cited.FindAllStringSubmatch(strings.ReplaceAll(string(text), `\"`, `"`), -1) {
				found++
				hasBoth := func(guide string) bool {
					return strings.Contains(guide, "\n# "+match[2]+"\n") && strings.Contains(guide, "# "+match[1])
				}
				Equal(t, file+" cites "+match[0]+", which exists", slices.ContainsFunc(guides, hasBoth), true)
			}
		}
	}
	Equal(t, "it has found some", found > 0, true)
}

func TestResourcePageKeepsCustomersApart(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", CodeAfter(t, "resources/subuser.md", "Do not use `count`"))
	w.With(`TF_VAR_customers=["a", "b", "c"]`).OK("apply")
	before := w.Instances(SubUserType)
	w.With(`TF_VAR_customers=["a", "c"]`).OK("apply")
	w.Tracks(2 + 1)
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

func TestMovingACustomerBetweenWorkspaces(t *testing.T) {
	t.Parallel()
	old := storedFleet(t)
	shop := old.account("shop")
	next := old.newCopy().withKeys(shop).with("TF_VAR_customers={shop={}}", fmt.Sprintf("TF_VAR_import_ids={shop=%d}", shop.ID))
	Contains(t, next.Shell("sh job.sh plan && sh job.sh apply"), "1 imported")

	old.Shell(CodeAfter(t, "guides/day-two.md", "## Move a customer"))
	Contains(t, old.with("TF_VAR_customers={exchange={}}").OK("apply"), "0 added, 0 changed, 0 destroyed")
	next.serves("shop")
	Equal(t, "POSTs and DELETEs", old.Count(Post)+old.Count(Delete), 2)
}

func TestSubUserThatTheCLIDroppedIsTakenBack(t *testing.T) {
	t.Parallel()
	const protected = "deletion_protection = true\n"
	const limit = `variable "limit" { default = null }`
	w := Applied(t, "", BlockA(protected))
	if !w.TerraformBefore("1.14.2") {
		t.Skip("Terraform 1.14.2 keeps the SUB-user, and OpenTofu refuses this expression at plan")
	}
	cause := Advised(t, Page(t, "guides/rare-cases.md"), `max_forfeit_trx = format\(.*?\)`)
	w.Write("", BlockA(protected+cause)+limit)
	Contains(t, w.Fails("apply"), "Configuration contains unknown value")
	Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)

	command := CodeAfter(t, "guides/rare-cases.md", "## A SUB-user has dropped out of state")
	key := w.Shell(strings.Replace(command, "1234", FirstIDText, 1))
	w.Write(ImportKeys(sandbox.Account{ID: FirstID, Key: strings.TrimSpace(key)}), BlockA(protected))
	w.OK("import", AddressA, FirstIDText)
	w.OK("apply")
	w.Tracks(1)
}

func TestRemoteStateHandsOnEveryKey(t *testing.T) {
	t.Parallel()
	fleet := example(t, "fleet", "TF_VAR_customers={shop={}}")
	fleet.OK("apply")
	reader := NewWorkspace(t, "", fmt.Sprintf(`
		data "terraform_remote_state" "fleet" {
		  backend = "local"
		  config  = { path = %q }
		}
		output "addresses" { value = data.terraform_remote_state.fleet.outputs.deposit_addresses }`,
		filepath.Join(fleet.Dir, "terraform.tfstate")))
	reader.OK("apply")
	Equal(t, "the reader's state has the key", strings.Contains(string(reader.StateFile()), fleet.SubUsers()[0].Key), true)
}

func TestRemovedBlockWithNoLifecycle(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", "removed { from = netts_subuser.a }")
	w.OK("apply")
	Equal(t, "SUB-users in state", len(w.Instances(SubUserType)), 0)
	Equal(t, "it lives on", len(w.SubUsers()) == 1, w.IsOpenTofu())
}

func TestKeylessImportFailsTheStoreRecipe(t *testing.T) {
	Each(t, map[string]bool{"plain": false, "sealed": true}, func(t *testing.T, sealed bool) {
		ci := NewHolder(t)
		w := repository(t, "TF_VAR_customers={shop={}}", "TF_VAR_import_ids={shop="+FirstIDText+"}", Identities(ci))
		w.OK("init")
		w.CreateOutside()
		if sealed {
			w.WriteFile("terraform.tfvars", SealedTo(ci))
		}

		if sealed || w.IsOpenTofu() {
			w.OK("plan", "-out=saved")
			Contains(t, w.Fails("apply", "saved"), "Error: Invalid api_key")
		}
		Contains(t, w.Fails("plan"), "Error: Invalid api_key")
		Equal(t, "entries in the store", len(w.store()), 0)
	})
}

func TestStepsToClearAnOrphanAway(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("deletion_protection = true"))
	orphan := fmt.Sprint(w.CreateOutside().ID)
	check := func(id string) string {
		command := CodeAfter(t, "guides/rare-cases.md", "## When an empty SUB-user may exist")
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
