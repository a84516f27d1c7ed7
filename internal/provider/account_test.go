package provider

import (
	"fmt"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

// These tests give the provider another account's key, and no parent_user_id.

const otherAccount = "Error: Provider's key belongs to another account"

// withStranger has applied netts_subuser.a, and gives the same folder under another account's key.
func withStranger(t *testing.T, config string) (w, foreign *Workspace) {
	t.Helper()
	w = Applied(t, NoRetries, config)
	return w, w.With("NETTS_API_KEY=" + w.CreateOutside().Key)
}

func TestCreateUnderAnotherAccountIsRefused(t *testing.T) {
	type situation struct {
		next  string
		flags []string
		taint bool
	}
	const wallet = `resource "netts_subuser" "wallet" {`
	Each(t, map[string]situation{
		"the create is planned last":  {next: BlockA("") + wallet + "depends_on = [netts_subuser.a] }"},
		"the create is planned first": {next: BlockA("depends_on = [netts_subuser.wallet]") + wallet + "}"},
		"without a refresh":           {next: BlockA("") + blockB, flags: []string{"-refresh=false"}},
		"beside a forced delete":      {next: blockB, flags: []string{"-refresh=false"}},
		"in place of a tainted one":   {next: BlockA(createFirst), taint: true},
	}, func(t *testing.T, c situation) {
		w, foreign := withStranger(t, BlockA(""))
		if c.taint {
			w.OK("taint", AddressA)
		}
		w.Write(NoRetries, c.next)
		out := foreign.With(forceFirst).Fails(append([]string{"apply"}, c.flags...)...)
		Contains(t, out, otherAccount, "account 9000000000000", "account 9000000000002")
		Equal(t, "POSTs and DELETEs", w.Count(Post)+w.Count(Delete), 0)

		w.OK("apply")
		Equal(t, "POSTs under the right key", w.Count(Post), 1)
	})
}

func TestOnlyAPlanThatCreatesLooksTheAccountUp(t *testing.T) {
	t.Parallel()
	w := Applied(t, NoRetries, Fleet(3))
	w.EmptyPlan()
	Equal(t, "look-ups in an empty plan", w.CountWithKey(w.ParentKey()), 0)
	w.Write(NoRetries, Fleet(6))
	w.OK("plan")
	Equal(t, "look-ups in a plan that creates three", w.CountWithKey(w.ParentKey()), 1)

	w.On(Get, WithKey(w.ParentKey(), Answer(502, GatewayPage)))
	Contains(t, w.OK("plan"), "3 to add")
	Equal(t, "look-ups after one that settles nothing", w.CountWithKey(w.ParentKey()), 2)
}

func TestStateWithTwoParentsStaysUsable(t *testing.T) {
	t.Parallel()
	w, foreign := withStranger(t, BlockA(""))
	w.Write("parent_user_id = 9000000000002", BlockA("")+blockB)
	foreign.OK("apply")

	w.Write("", BlockA(forced)+blockB)
	foreign.OK("plan")
	w.OK("apply")

	three := BlockA("") + blockB + `resource "netts_subuser" "c" {}`
	w.Write("", three)
	Contains(t, w.Fails("plan"), otherAccount, "parent_user_id")
	w.ReplaceKey(FirstID + 2)
	w.Write("parent_user_id = 9000000000000", three)
	Contains(t, w.OK("apply"), "1 added", "Netts refuses a SUB-user's key")
}

// Under terraform test, one process plans and applies each run.
func TestOneProcessCreatesBesideWhatItHasCreated(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", `variable "n" {}`+"\n"+BlockA("count = var.n"))
	w.WriteFile("main.tftest.hcl", `provider "netts" {}
		run "one" {
		  variables { n = 1 }
		}
		run "two" {
		  variables { n = 2 }
		}`)
	Contains(t, w.OK("test"), "2 passed")
	Equal(t, "POSTs", w.Count(Post), 2)
}

func TestRealStateInTheSandboxStaysAsItIs(t *testing.T) {
	Each(t, map[string]string{"created": "42", "imported": "null"}, func(t *testing.T, parent string) {
		source := Applied(t, "", BlockA(""))
		asReal := strings.NewReplacer(FirstIDText, "1234", fmt.Sprint(sandbox.ParentID), parent)
		state := asReal.Replace(string(source.StateFile()))

		w := NewWorkspace(t, "", BlockA("")+blockB)
		w.WriteFile("terraform.tfstate", state)
		for _, flag := range []string{"-refresh=true", "-refresh-only"} {
			out := w.Fails("apply", flag)
			Contains(t, out, otherAccount, "sandbox")
			Lacks(t, out, "state rm")
		}
		Contains(t, w.Fails("apply", "-refresh=false"), otherAccount)
		Equal(t, "state", fmt.Sprint(values(t, string(w.StateFile()))), fmt.Sprint(values(t, state)))
		Equal(t, "POSTs", w.Count(Post), 0)
	})
}

// The CLI cannot be made to plan a removal after a create, or before it.
func TestCreateBesideADeleteIsRefusedInEitherOrder(t *testing.T) {
	Each(t, map[string]bool{"the create is first": true, "the delete is": false}, func(t *testing.T, createFirst bool) {
		made := newOneProcess(t, attributes{})
		foreign := newProtocol(t, made.netts, attributes{"api_key": textValue(made.netts.CreateOutside().Key)})
		if createFirst {
			_, err := foreign.plan(nil, attributes{})
			Must(t, err)
		}
		_, err := foreign.plan(made.user, nil)
		if !createFirst {
			_, err = foreign.plan(nil, attributes{})
		}
		Contains(t, fmt.Sprint("Error: ", err), otherAccount)
	})
}

func TestCreateUnderAnImportedSubUsersOwnKeyIsRefused(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", "")
	users := []sandbox.Account{w.CreateOutside(), w.CreateOutside()}
	w.Write(ImportKeys(users...), Fleet(2))
	for i, user := range users {
		w.OK("import", fmt.Sprintf("%s[%d]", AddressA, i), fmt.Sprint(user.ID))
	}
	w.Write("", Fleet(3))
	for _, user := range users {
		Contains(t, w.With("NETTS_API_KEY="+user.Key).Fails("apply"), otherAccount, fmt.Sprint("SUB-user ", user.ID))
	}
	w.OK("apply")
	w.Tracks(3)
}
