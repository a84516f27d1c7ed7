package provider

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// From Terraform 1.13, one process serves every run of a test file that has a provider block.

func TestRunsOfATestFileShareAProvider(t *testing.T) {
	const module = `
		variable "n" { default = 1 }
		resource "netts_subuser" "a" { count = var.n }`
	const (
		plan    = "command = plan\n"
		removal = "variables { n = 0 }\n"
		replace = "plan_options { replace = [netts_subuser.a[0]] }\n"
	)
	type story struct {
		laterRuns []string
		posts     int
	}
	Each(t, map[string]story{
		"a plan":                      {laterRuns: []string{plan}, posts: 1},
		"a plan without a refresh":    {laterRuns: []string{plan, plan + "plan_options { refresh = false }"}, posts: 1},
		"a removal":                   {laterRuns: []string{plan, removal}, posts: 1},
		"a replacement":               {laterRuns: []string{plan, replace, plan}, posts: 2},
		"a planned removal is undone": {laterRuns: []string{plan + removal, ""}, posts: 1},
	}, func(t *testing.T, s story) {
		w := NewWorkspace(t, "", module)
		file := "provider \"netts\" {}\nrun \"create\" {}\n"
		for i, run := range s.laterRuns {
			file += fmt.Sprintf("run \"later%d\" {\n%s\n}\n", i, run)
		}
		w.WriteFile("main.tftest.hcl", file)

		Lacks(t, w.OK("test"), "Warning", "Error")
		Equal(t, "POSTs", w.Count(Post), s.posts)
		Equal(t, "SUB-users left", len(w.SubUsers()), 0)
	})
}

// The manual gives this limit. Each alias has a process, which does not know what the other made.
func TestRunsUnderTwoAliasesCannotCleanUp(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	w.WriteFile("main.tf", RequiredProviders+BlockA(""))
	w.WriteFile("main.tftest.hcl", `
		provider "netts" { alias = "x" }
		provider "netts" { alias = "y" }
		run "one" { providers = { netts = netts.x } }
		run "two" { providers = { netts = netts.y } }`)
	cleansUp := w.IsOpenTofu() || w.TerraformBefore("1.13.0")
	out := w.Run(cleansUp, "test")
	Equal(t, "it has cleaned up", len(w.SubUsers()) == 0, cleansUp)
	if !cleansUp {
		Contains(t, out, "SUB-user would be deleted while another resource manages it")
	}
}

// oneProcess takes a SUB-user that it has created through further plans, whatever the CLI.
type oneProcess struct {
	*protocol
	netts *FakeNetts
	user  *object
}

func newOneProcess(t *testing.T, config attributes) *oneProcess {
	t.Helper()
	netts := NewNetts(t, sandbox.Options{})
	p := &oneProcess{protocol: newProtocol(t, netts, nil), netts: netts}
	var err error
	p.user, err = p.change(nil, config)
	Must(t, err)
	return p
}

// run refreshes, plans and applies. A nil config removes the SUB-user.
func (p *oneProcess) run(config attributes) (err error) {
	p.user, err = p.refresh(p.user)
	p.must(err)
	p.user, err = p.change(p.user, config)
	return err
}

func (p *oneProcess) replace() error {
	_, err := p.planReplacement(p.user, attributes{})
	return err
}

func TestLatestPlanOfACreatedSubUserCounts(t *testing.T) {
	t.Parallel()
	p := newOneProcess(t, attributes{})
	Must(t, p.run(attributes{}))
	_, err := p.plan(p.user, nil)
	Must(t, err)
	Must(t, p.run(attributes{}))
	Must(t, p.replace())
	Must(t, p.run(nil))

	Equal(t, "warnings", strings.Join(p.warnings, "\n"), "")
	Equal(t, "SUB-users left", len(p.netts.SubUsers()), 0)
}

func TestEarlierPlansForceDestroyPassesNoLaterGuard(t *testing.T) {
	t.Parallel()
	p := newOneProcess(t, attributes{"force_destroy": tftypes.NewValue(tftypes.Bool, true)})
	p.netts.Fund(FirstID, "500")
	Must(t, p.run(attributes{}))
	Contains(t, fmt.Sprint(p.replace()), "still holds a balance")
}

func TestCreatedSubUserCanSeemDeletedInALaterPlan(t *testing.T) {
	t.Parallel()
	netts := NewNetts(t, sandbox.Options{})
	p := newProtocol(t, netts, attributes{"recreate_missing_subusers": tftypes.NewValue(tftypes.Bool, true)})
	user, err := p.change(nil, attributes{})
	Must(t, err)
	netts.DeleteOutside(FirstID)
	user, err = p.refresh(user)
	Must(t, err)
	_, err = p.plan(user, attributes{})
	Must(t, err)
	Contains(t, strings.Join(p.warnings, "\n"), "SUB-user seems deleted, and will be replaced")
}

func TestImportOfACreatedSubUserIsASecondAddress(t *testing.T) {
	Each(t, map[string]bool{"the delete is planned first": true, "the import is": false}, func(t *testing.T, deleteFirst bool) {
		p := newOneProcess(t, attributes{})
		steps := []func() error{
			func() error {
				twin, err := p.importID(FirstID)
				Must(t, err)
				_, err = p.plan(twin, attributes{})
				return err
			},
			func() error {
				_, err := p.plan(p.user, nil)
				return err
			},
		}
		if deleteFirst {
			steps[0], steps[1] = steps[1], steps[0]
		}
		Must(t, steps[0]())
		Contains(t, fmt.Sprint(steps[1]()), "another resource manages it")
	})
}
