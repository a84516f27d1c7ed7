//go:build linux

package recipes

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests follow "Staging and production from one repository".

// twoEnvironments splits a repository that has a customer shop already.
func twoEnvironments(t *testing.T) (staging, production *pipeline) {
	t.Helper()
	p := sealedShop(t, "")
	p.Shell("mkdir environments && mv terraform.tfvars environments/production.tfvars")
	p.WriteFile("environments/staging.tfvars", "customers = { shop = {}, trial = {} }")
	p.follow("In the sandbox, where state is a file")
	staging, production = p.inEnvironment("staging"), p.inEnvironment("production")

	Contains(t, production.runJob("plan", 1), Advised(t, Page(t, dayTwo), `none of this fleet's keys`))
	p.startScriptsWith(CodeAfter(t, dayTwo, "start both scripts with"))
	return staging, production
}

// inEnvironment has the variables that the page exports, which must be those of its workflow too.
func (p *pipeline) inEnvironment(name string) *pipeline {
	p.t.Helper()
	exports := strings.Replace(CodeAfter(p.t, dayTwo, "Choose an environment"), "staging", name, 1)
	variables := lines(p.Shell(exports + "env | grep -E '^(NETTS_FLEET|TF_DATA_DIR|TF_CLI_ARGS_(init|plan))='"))

	var inWorkflow []string
	workflow := strings.ReplaceAll(CodeAfter(p.t, dayTwo, "In the workflow, give the job"), "${{ matrix.fleet }}", name)
	for _, match := range regexp.MustCompile(`([A-Z]\w+): (.*)`).FindAllStringSubmatch(workflow, -1) {
		inWorkflow = append(inWorkflow, match[1]+"="+match[2])
	}
	Equal(p.t, "the workflow's variables", sorted(inWorkflow), sorted(variables))
	return p.withVariables(variables...)
}

func TestStagingAndProductionFromOneRepository(t *testing.T) {
	t.Parallel()
	staging, production := twoEnvironments(t)
	staging.runPipeline()
	Contains(t, production.runPipeline(), "No changes.")
	for _, p := range []*pipeline{staging, production} {
		p.serves("shop")
		p.runJob("drift", 0)
		Equal(t, "leftovers", p.Shell("sh job.sh leftovers 2>/dev/null"), "")
	}
	Equal(t, "production's SUB-user", production.account("shop").ID, FirstID)
	Equal(t, "production's trial", production.inPortal("trial"), "")

	staging.WriteFile("environments/staging.tfvars", "customers = { shop = {}, trial = {}, wallet = {} }")
	staging.runJob("plan", 0)
	Contains(t, production.runJob("apply", 1), "another environment")
	Equal(t, "POSTs", staging.Count(Post), 3)
	staging.Shell("sh guard.sh")

	asBefore := production.withVariables("NETTS_FLEET=")
	asBefore.serves("shop")
	production.WriteFile("environments/production.tfvars", "customers = { shop = { retired = true } }")
	production.runPipeline()
	Equal(t, "the portal that production began with", asBefore.inPortal("shop"), "")
	staging.serves("shop")
}

// The two share a folder, so the later plan takes the place of the earlier.
func TestStagingRefusesProductionsPlan(t *testing.T) {
	type situation struct {
		// change comes before the plans, and gives production's plan command.
		change func(staging, production *pipeline) string
		cause  string
	}
	const job, byHand = "sh job.sh plan", "terraform plan -out=netts.tfplan"
	newRecipient := func(plan string) func(_, _ *pipeline) string {
		return func(_, production *pipeline) string {
			production.replaceInFile("seal.auto.tfvars", "[", `["`+NewHolder(production.t).Recipient+`", `)
			return plan
		}
	}
	Each(t, map[string]situation{
		"a new recipient":        {change: newRecipient(job), cause: `NETTS_FLEET was "production", and is "staging" here`},
		"the same, made by hand": {change: newRecipient(byHand), cause: "made from another state"},
		"a replaced key": {cause: "NETTS_FLEET", change: func(_, production *pipeline) string {
			production.ReplaceKey(FirstID)
			production.workspace = production.withKeys(production.subUser(FirstID))
			return job
		}},
	}, func(t *testing.T, c situation) {
		staging, production := twoEnvironments(t)
		staging.runPipeline()
		production.runPipeline()
		before := fmt.Sprint(staging.store())

		plan := c.change(staging, production)
		staging.runJob("plan", 0)
		production.Shell(plan)
		Contains(t, staging.runJob("apply", 1), "Nothing was applied", c.cause)
		Equal(t, "staging's store is as it was", fmt.Sprint(staging.store()) == before, true)
		production.runJob("apply", 0)
		production.serves("shop")
	})
}

func TestEnvironmentsShareTheirMovedBlocks(t *testing.T) {
	t.Parallel()
	staging, production := twoEnvironments(t)
	staging.runPipeline()
	staging.WriteFile("moved.tf", CodeAfter(t, everyday, "## Rename a customer"))
	staging.replaceInFile("environments/staging.tfvars", "shop", "market")
	staging.runPipeline()
	Contains(t, production.runJob("plan", 1), Advised(t, Page(t, dayTwo), `Moved object still exists`))
	production.replaceInFile("environments/production.tfvars", "shop", "market")
	production.runPipeline()
	production.serves("market")
}

func TestEnvironmentsShareTheImportsInTerraformTfvars(t *testing.T) {
	t.Parallel()
	staging, production := twoEnvironments(t)
	staging.WriteFile("terraform.tfvars", "import_ids = { shop = "+FirstIDText+" }")
	production.runPipeline()
	staging.withVariables(keysVariable(staging.subUser(FirstID))).runPipeline()
	Equal(t, "staging's SUB-user", staging.account("shop").ID, production.account("shop").ID)
}

func TestEmptyStatesAreToldApartByTheirFleets(t *testing.T) {
	t.Parallel()
	unnamed := newLocalPipeline(t)
	staging := unnamed.withVariables("NETTS_FLEET=staging")
	unnamed.setCustomers("shop")
	unnamed.runJob("plan", 0)
	Contains(t, staging.runJob("apply", 1), "Nothing was applied", "NETTS_FLEET")
	staging.runJob("refill", 0)
	Contains(t, unnamed.runJob("apply", 1), "Nothing was applied", "NETTS_FLEET")
	Equal(t, "POSTs", unnamed.Count(Post), 0)
	staging.runJob("apply", 0)
	staging.serves("shop")
}

func TestPlanThatNamesNoFleetIsApplied(t *testing.T) {
	Each(t, map[string]string{
		"made by hand":      "terraform init && terraform plan -out=netts.tfplan",
		"by a released job": `sh "$RELEASED/job.sh" plan`,
	}, func(t *testing.T, plan string) {
		p := newLocalPipeline(t).withVariables("NETTS_FLEET=staging")
		released := p.with()
		released.useReleasedCopy("fe50ea9")
		p.setCustomers("shop")
		p.with("RELEASED=" + released.Dir).Shell(plan)
		p.runJob("apply", 0)
		p.serves("shop")
	})
}

func TestVariableOfEncryptionMustComeFromTheEnvironment(t *testing.T) {
	t.Parallel()
	p := newLocalPipeline(t)
	if !p.IsOpenTofu() {
		t.Skip("this CLI has no state encryption")
	}
	p.WriteFile("encryption.tf", stateEncryption)
	p.WriteFile("staging.tfvars", "customers = { shop = {} }\npassphrase = \"long enough for a test\"")
	p = p.withVariables("TF_CLI_ARGS_plan=-var-file=staging.tfvars")
	Contains(t, p.runJob("plan", 1), "passphrase")

	p.WriteFile("staging.tfvars", "customers = { shop = {} }")
	p = p.withVariables("TF_VAR_passphrase=long enough for a test")
	p.runPipeline()
	p.runJob("drift", 0)
}
