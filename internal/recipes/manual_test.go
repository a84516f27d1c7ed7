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

// These tests follow the manual's links, and run the blocks that belong to no larger task.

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

func TestResourcePageKeepsCustomersApart(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", Block(t, "resources/subuser.md", "Example Usage"))
	w.With(`TF_VAR_customers=["a", "b", "c"]`).OK("apply")
	before := w.Instances(SubUserType)
	w = w.With(`TF_VAR_customers=["a", "c"]`)
	Contains(t, w.Fails("apply"), "is protected from deletion")
	w.With(fmt.Sprint("NETTS_FORCE_DESTROY_IDS=", before[1].Attributes.UserID)).OK("apply")
	w.Tracks(2)
	Equal(t, "the last customer's ID", w.Instances(SubUserType)[1].Attributes.UserID, before[2].Attributes.UserID)
}

func TestStepsToClearAnOrphanAway(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("deletion_protection = true"))
	orphan := fmt.Sprint(w.CreateOutside().ID)
	check := func(id string) string {
		command := Block(t, recovery, "When an empty SUB-user may exist")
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
	Contains(t, w.Shell(Block(t, "guides/testing.md", "A module that seals keys")), "1 passed, 0 failed")
}

func TestGuidesThatMessagesNameExist(t *testing.T) {
	t.Parallel()
	read := func(patterns ...string) (all string) {
		for _, pattern := range patterns {
			files, err := filepath.Glob(pattern)
			Must(t, err)
			for _, file := range files {
				text, err := os.ReadFile(file)
				Must(t, err)
				all += string(text)
			}
		}
		return all
	}
	messages := read("../provider/wording_*.go", "../rescue/state.go", "../../examples/fleet/"+workflow)
	guides := read("../../docs/guides/*.md")
	named := regexp.MustCompile(`the guide \\?"([\w ]+)`).FindAllStringSubmatch(messages, -1)
	Equal(t, "messages name some", len(named) > 0, true)
	for _, match := range named {
		Equal(t, match[0]+" exists", strings.Contains(guides, "\n# "+match[1]+"\n"), true)
	}
}

func TestEachFormOfImportOnTheResourcePage(t *testing.T) {
	Each(t, map[string]int{"by ID": 0, "by identity": 1, "by command": 2}, func(t *testing.T, form int) {
		w := NewWorkspace(t, "", "").With(`TF_VAR_customers=["shop"]`)
		example := Block(t, "resources/subuser.md", "Example Usage")
		step := strings.Replace(Blocks(t, "resources/subuser.md", "Import")[form], "1234", FirstIDText, 1)
		w.Write(ImportKeys(w.CreateOutside()), example)
		switch {
		case strings.HasPrefix(step, "terraform import"):
			w.Shell(step)
		case strings.Contains(step, "identity") && w.TerraformBefore("1.12.0"):
			t.Skip("this CLI has no resource identity")
		default:
			w.WriteFile("import.tf", step)
		}
		Contains(t, w.OK("apply"), "0 added, 0 changed")
		w.Tracks(1)
	})
}

func TestRecipeToTestAProtectedSubUser(t *testing.T) {
	t.Parallel()
	files := Blocks(t, "guides/testing.md", "A module with a protected SUB-user")
	w := NewWorkspace(t, "", files[0])
	w.WriteFile("main.tftest.hcl", files[1])
	Contains(t, w.Shell(Block(t, "guides/testing.md", "Testing modules")), "2 passed, 0 failed")

	withoutLastRun, _, _ := strings.Cut(files[1], `run "lift_protection"`)
	w.WriteFile("main.tftest.hcl", withoutLastRun)
	out, _ := w.Sh("-c", "terraform test -no-color").CombinedOutput()
	Contains(t, string(out), "is protected from deletion")
}

func TestTearDownKeepsOnlyTheMoney(t *testing.T) {
	t.Parallel()
	steps := Blocks(t, "guides/destroying.md", "Tear down an environment")
	w := (&workspace{NewWorkspace(t, "", "")}).with("TF_CLI_ARGS=-no-color")
	w.WriteFile("main.tf", RequiredProviders+steps[0]+BlockA(`for_each = toset(["a b", "c", "d"])`)+
		`resource "terraform_data" "other" {}`)
	w.OK("apply")
	w.DeleteOutside(FirstID)
	w.Fund(FirstID+1, "500")

	Contains(t, w.exits(1, steps[1]), "was forgotten, not deleted: "+FirstIDText, "holds 500 TRX")
	w.Tracks(1)
	Equal(t, "the balance that is kept", w.SubUsers()[0].Balance.String(), "500")

	w.Fund(FirstID+1, "0")
	w.exits(0, steps[1])
	w.Tracks(0)
	Equal(t, "resources left", w.OK("state", "list"), "")
}

func TestTearDownKeepsTheKeyOfASubUserThatOnlySeemsDeleted(t *testing.T) {
	t.Parallel()
	steps := Blocks(t, "guides/destroying.md", "Tear down an environment")
	w := &workspace{NewWorkspace(t, "", "")}
	w.WriteFile("main.tf", RequiredProviders+steps[0]+Fleet(3))
	w.OK("apply")
	hidden := w.subUser(w.Instances(SubUserType)[0].Attributes.UserID)
	w.Fund(hidden.ID, "500")
	w.MoveWhitelistOf(hidden)

	w.exits(0, steps[1])
	w.exits(0, steps[1]) // a second run must not write over the copy
	keys := w.Shell(fmt.Sprintf("for copy in *.tfstate*; do terraform-provider-netts key %d $copy || true; done", hidden.ID))
	Contains(t, keys, hidden.Key)
}

func TestRecipeToDeleteByForce(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("deletion_protection = true")).With("TF_CLI_ARGS_destroy=-auto-approve")
	w.Fund(FirstID, "5")
	w.Shell(strings.Replace(Block(t, "guides/destroying.md", "Deleting one SUB-user by force"), "1234", FirstIDText, 1))
	w.Tracks(0)
}

func TestRecipesToGetAKeyOut(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Write("", BlockA("deletion_protection = true"))
	w.OK("apply") // leaves a backup
	for _, command := range Blocks(t, "guides/keys.md", "Getting a key out")[:2] {
		Equal(t, command, w.Shell(strings.Replace(command, "1234", FirstIDText, 1)), w.StoredKey()+"\n")
	}
}
