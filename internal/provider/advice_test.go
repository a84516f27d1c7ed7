package provider

import (
	"testing"

	. "terraform-provider-netts/internal/harness"
)

// These tests do just what a diagnostic says, and look at what that has cost.

// pasted gives the variable that a diagnostic offers, and checks that the same sentence has its
// price.
func pasted(t *testing.T, out string) string {
	t.Helper()
	sentence := Advised(t, out, `[^.]*NETTS_FORCE_DESTROY_IDS=[^.]*`)
	Advised(t, sentence, `loses? (any|the) balance`)
	return Advised(t, sentence, `NETTS_FORCE_DESTROY_IDS=\d+`)
}

func TestAdviceToSaveOrUseAKey(t *testing.T) {
	Each(t, map[string]func(*Workspace, Holder) string{
		"funded, with its block removed": func(w *Workspace, _ Holder) string {
			w.Fund(FirstID, "5")
			w.Write("", "")
			return w.Fails("apply")
		},
		"about to be given up": func(w *Workspace, ci Holder) string {
			w.Fund(FirstID, "5")
			w.Write("", BlockA(forced+SealedTo(ci)))
			w.OK("apply")
			return w.OK("plan", "-destroy")
		},
		"refused": func(w *Workspace, _ Holder) string {
			w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
			return w.OK("plan")
		},
		"about to be replaced": func(w *Workspace, ci Holder) string {
			w.Write(recreate, BlockA(SealedTo(ci)))
			w.On(Get, SubUsersGet(Answer(401, KeyRefusal)))
			out := w.OK("plan")
			Contains(w.TB, out, "Warning: SUB-user seems deleted, and will be replaced")
			return out
		},
		"not a SUB-user": func(w *Workspace, _ Holder) string {
			w.On(Delete, Answer(400, `{"detail":"User 42 is NOT a mock user (google_id=1). Only users with google_id starting with 'SUB' can be deleted."}`))
			return w.Fails("destroy")
		},
	}, func(t *testing.T, provoke func(*Workspace, Holder) string) {
		ci := NewHolder(t)
		w := sealedWorkspace(t, "", ci)
		saved := w.KeyAsAdvised(provoke(w, ci))
		w.OK("state", "rm", AddressA)
		Equal(t, "the key that was saved", saved, w.SubUsers()[0].Key)
	})
}

func TestAdviceGivesTheKeyOfADeposedSubUser(t *testing.T) {
	t.Parallel()
	w := deposed(t)
	Equal(t, "the key", w.KeyAsAdvised(w.Fails("plan")), w.SubUsers()[0].Key)
}

func TestPastedVariableNamesItsPrice(t *testing.T) {
	type situation struct {
		arguments string
		prepare   func(*Workspace) []string // gives the flags of the plan
	}
	destroy := func(*Workspace) []string { return []string{"-destroy"} }
	Each(t, map[string]situation{
		"funded":      {"", destroy},
		"unrefreshed": {"", func(*Workspace) []string { return []string{"-destroy", "-refresh=false"} }},
		"replaced":    {"", func(*Workspace) []string { return []string{"-replace=" + AddressA} }},
		"tainted":     {"", func(w *Workspace) []string { w.OK("taint", AddressA); return nil }},
	}, func(t *testing.T, c situation) {
		w := Applied(t, "", BlockA(c.arguments))
		w.Fund(FirstID, "5000")
		flags := c.prepare(w)
		w = w.With(pasted(t, w.Fails(append([]string{"apply"}, flags...)...)))
		Advised(t, w.OK(append([]string{"plan", "-out=saved"}, flags...)...), `Warning: [^:]*: `+FirstIDText+`, 5000 TRX`)
		Contains(t, w.OK("apply", "saved"), "Warning: SUB-user's balance was given up: "+FirstIDText+", 5000 TRX")
		Equal(t, "DELETEs", w.Count(Delete), 1)
	})
}

func TestAdviceOnANewSubUserWithoutAKey(t *testing.T) {
	Each(t, map[string]func(*testing.T, *Workspace, string){
		"replace it": func(t *testing.T, w *Workspace, out string) {
			Contains(t, w.With(pasted(t, out)).OK("apply"), "deleted with its balance unknown: "+FirstIDText)
		},
		"keep it": func(t *testing.T, w *Workspace, out string) {
			Advised(t, out, `terraform untaint.*import_keys`)
			w.OK("untaint", AddressA)
			w.Write(ImportKeys(w.SubUsers()...), BlockA(""))
			w.OK("apply")
			Equal(t, "DELETEs", w.Count(Delete), 0)
		},
	}, func(t *testing.T, follow func(*testing.T, *Workspace, string)) {
		w := NewWorkspace(t, "", BlockA(""))
		w.On(Post, First(1, ActThen(Answer(200, `{"user_id":9000000000001}`))))
		follow(t, w, w.Fails("apply"))
		w.Tracks(1)
	})
}

func TestAdviceOnAnOrphan(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.On(Post, First(1, ActThen(Dropped)))
	Contains(t, w.Fails("apply"), "safe to apply again", `"Recovery"`)
	w.Write("", BlockA(forced))
	w.OK("import", AddressA, FirstIDText)
	w.OK("apply")
	Contains(t, w.OK("destroy"), "will be deleted with its balance unknown: "+FirstIDText)
	w.Tracks(0)
}

// terraform state rm takes an address, so for a deposed object it would forget the successor too.
func TestAdviceToForgetSendsADeposedSubUserToTheGuide(t *testing.T) {
	t.Parallel()
	w := deposed(t)
	w.ReplaceKey(FirstID)
	out := w.Fails("apply", "-refresh=false")
	Contains(t, out, "balance cannot be checked", `deposed, first read the guide "Rare cases"`)
	w.With(pasted(t, out)).OK("apply")
	w.Tracks(1)
}

// deposed has a first SUB-user that holds 5 TRX and is deposed, and its successor, at one address.
func deposed(t *testing.T) *Workspace {
	t.Helper()
	w := Applied(t, "", BlockA(createFirst))
	w.OK("plan", "-replace="+AddressA, "-out=saved")
	w.Fund(FirstID, "5")
	Contains(t, w.Fails("apply", "saved"), "holds 5 TRX", forceFirst)
	w.Tracks(2)
	w.ForgetRequests()
	return w
}

const createFirst = "lifecycle { create_before_destroy = true }"

const blockB = "resource \"netts_subuser\" \"b\" {}\n"

// Netts takes no withdrawal under 3 TRX.
func TestAdviceOnABalanceThatCannotBeWithdrawn(t *testing.T) {
	Each(t, map[string]string{"a sun": "0.000001", "1.2": "1.2", "just under 3": "2.999999"}, func(t *testing.T, sum string) {
		w := Applied(t, "", BlockA(""))
		w.Fund(FirstID, sum)
		w.Write("", "")
		out := w.Fails("apply")
		Contains(t, out, "Error: SUB-user still holds a balance", "Less than 3 TRX cannot be withdrawn")
		Lacks(t, out, "the TRX has arrived")
		advice := Advised(t, out, `To lose the balance, .*first apply its block with max_forfeit_trx = [\d.]*\d`)

		w.Write("", BlockA(Advised(t, advice, `max_forfeit_trx.*`)))
		w.OK("apply")
		w.Write("", "")
		out = w.OK("apply")
		Contains(t, out, "will be given up: "+FirstIDText+", "+sum+" TRX", "Less than 3 TRX cannot be withdrawn")
		Lacks(t, out, "the TRX has arrived")
		w.Tracks(0)
	})
}

func TestThreeTRXCanBeWithdrawn(t *testing.T) {
	Each(t, map[string]string{"refused": "", "given up": forced}, func(t *testing.T, arguments string) {
		w := Applied(t, "", BlockA(arguments))
		w.Fund(FirstID, "3")
		Contains(t, w.Run(arguments == forced, "plan", "-destroy"), "the TRX has arrived")
	})
}

func TestAdviceOnARenameWithoutAMovedBlock(t *testing.T) {
	type situation struct {
		arguments, balance string
		reads              Fault
	}
	Each(t, map[string]situation{
		"funded":             {balance: "500"},
		"too little to take": {balance: "1.2"},
		"protected":          {balance: "0", arguments: "deletion_protection = true"},
		"unread":             {balance: "500", reads: SubUsersGet(Answer(403, Firewall))},
	}, func(t *testing.T, c situation) {
		named := func(name string) string { return BlockA(`for_each = toset(["` + name + `"])` + "\n" + c.arguments) }
		w := Applied(t, "", named("shop"))
		w.Fund(FirstID, c.balance)
		w.On(Get, c.reads)
		w.Write("", named("market"))
		Advised(t, w.Fails("apply"), `rename[^.]*moved block`)

		w.Write("", named("market")+"moved {\n from = netts_subuser.a[\"shop\"]\n to = netts_subuser.a[\"market\"]\n}")
		w.OK("apply")
		w.Tracks(1)
		Equal(t, "POSTs and DELETEs", w.Count(Post)+w.Count(Delete), 0)
	})
}

func TestAdviceOnARenameByImport(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.Fund(FirstID, "5000")
	w.Write("", blockB)
	w.OK("import", "netts_subuser.b", FirstIDText)
	Contains(t, w.Fails("plan"), "terraform state rm the resource that you imported to", "moved block")
	w.OK("state", "rm", "netts_subuser.b")
	w.Write("", blockB+"moved {\n from = netts_subuser.a\n to = netts_subuser.b\n}")
	Contains(t, w.OK("apply"), "0 added, 0 changed, 0 destroyed")
	w.Tracks(1)
}

func TestAdviceOnAnImportOfADeposedSubUser(t *testing.T) {
	t.Parallel()
	w := deposed(t)
	w.Fund(FirstID, "0")
	w.Write("", BlockA(createFirst)+blockB)
	w.OK("import", "netts_subuser.b", FirstIDText)
	Contains(t, w.Fails("plan"), "terraform state rm the resource that you imported to")
	w.OK("state", "rm", "netts_subuser.b")
	w.Tracks(2)
}

func TestOneIDAtTwoAddressesWarnsAtEachPlan(t *testing.T) {
	t.Parallel()
	const warning = "Warning: Two resources manage the same SUB-user: " + FirstIDText
	config := func(walletID string) string {
		return BlockA("for_each = local.ids") + `
			locals { ids = { shop = "9000000000001", wallet = "` + walletID + `" } }
			import {
			  for_each = local.ids
			  to       = netts_subuser.a[each.key]
			  id       = each.value
			}`
	}
	w := NewWorkspace(t, "", "")
	keys := ImportKeys(w.CreateOutside(), w.CreateOutside())
	w.Write(keys, config(FirstIDText))
	Contains(t, w.OK("apply"), warning)
	Contains(t, w.OK("plan", "-refresh=false"), warning)
	out := w.EmptyPlan()
	Contains(t, out, warning, "terraform state rm")
	Lacks(t, out, "more similar warning")
	Equal(t, "the key that was saved", w.KeyAsAdvised(out), w.SubUsers()[0].Key)

	w.OK("state", "rm", `netts_subuser.a["wallet"]`)
	w.Write(keys, config("9000000000002"))
	Lacks(t, w.OK("apply"), "Warning")
	w.Tracks(2)
	Lacks(t, w.OK("apply", `-replace=netts_subuser.a["shop"]`)+w.OK("destroy"), "Warning")
}

func TestAdviceOnALostIdentity(t *testing.T) {
	Each(t, map[string]func(*testing.T, *Workspace, Holder){
		"import the plain key": func(t *testing.T, w *Workspace, next Holder) {
			Contains(t, Advised(t, w.Fails("plan"), `[^.]*terraform state rm[^.]*`), "you have the plain key")
			w.OK("state", "rm", AddressA)
			w.Write(ImportKeys(w.SubUsers()...), BlockA(SealedTo(next)))
			w.OK("import", AddressA, FirstIDText)
			Contains(t, w.OK("apply"), "0 added, 1 changed, 0 destroyed")
			keysFit(w, next)
		},
		"destroy it": func(t *testing.T, w *Workspace, _ Holder) {
			Contains(t, w.With(forceFirst).OK("destroy"), "deleted with its balance unknown: "+FirstIDText)
			w.Tracks(0)
		},
		"replace it": func(t *testing.T, w *Workspace, next Holder) {
			Contains(t, w.With(forceFirst).OK("apply", "-replace="+AddressA), "1 added, 0 changed, 1 destroyed")
			keysFit(w, next)
		},
		"the variable reseals nothing": func(t *testing.T, w *Workspace, _ Holder) {
			before := w.Only().Attributes
			Contains(t, w.With(forceFirst).Fails("apply"), unopened)
			Equal(t, "key and recipient", w.StoredKey()+w.Only().Attributes.SealKeyTo[0], *before.APIKey+before.SealKeyTo[0])
		},
	}, func(t *testing.T, follow func(*testing.T, *Workspace, Holder)) {
		next := NewHolder(t)
		w := sealedWorkspace(t, "", NewHolder(t)).With(Identities(next))
		w.Write("", BlockA(SealedTo(next)))
		follow(t, w, next)
	})
}

func TestAdviceOnAKeylessSubUserInTheSecretStoreRecipe(t *testing.T) {
	t.Parallel()
	config := func(leftOut string) string {
		return BlockA(`for_each = toset(["shop", "wallet"])`) + `
			ephemeral "netts_api_key" "a" {
			  for_each = { for name, user in netts_subuser.a : name => user if name != "` + leftOut + `" }
			  api_key  = each.value.api_key
			}`
	}
	w := NewWorkspace(t, "", config("shop"))
	shop := w.CreateOutside()
	w.OK("import", `netts_subuser.a["shop"]`, FirstIDText)
	w.OK("apply")

	w.Write("", config("nobody"))
	Contains(t, w.Fails("plan"), "Error: Invalid api_key", "imported without its key", "import_keys", "destroys any copy")
	w.Write(ImportKeys(shop), config("nobody"))
	w.OK("apply")
	w.Tracks(2)
}

// Planning a new SUB-user dials nothing, whatever becomes of the check.
func TestAdviceOnAnEndpointOutsideTheSandbox(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, `endpoint = "https://netts.invalid"`, BlockA(""))
	Contains(t, w.Fails("plan"), "Error: Endpoint is not the sandbox", "remove the endpoint argument", "unset NETTS_SANDBOX")
	w.With("NETTS_SANDBOX=").OK("plan")
	w.Write("", BlockA(""))
	w.OK("apply")
	w.Tracks(1)
}

func TestAdviceOnDestroyingASubUserThatWasDeletedByHand(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA("")+blockB)
	deleted := w.Instances(SubUserType)[0].Attributes
	w.DeleteOutside(deleted.UserID)
	out := w.Fails("destroy")
	Advised(t, out, `did not delete it\. If it was deleted elsewhere, [^.]*terraform state rm`)
	Lacks(t, Advised(t, out, `Error: .*`), "force_destroy", "rename")
	Equal(t, "the key that was saved", w.KeyAsAdvised(out), *deleted.APIKey)
	w.OK("state", "rm", AddressA)
	w.OK("destroy")
	w.Tracks(0)
}

func TestRefusalSpeaksOnlyOfItsOwnSubUser(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", Fleet(2))
	w.OK("plan", "-destroy", "-out=saved")
	w.Fund(FirstID, "5")
	out := w.Fails("apply", "saved")
	w.Tracks(1)
	Contains(t, out, "The provider did not delete it.")
	Lacks(t, out, "Nothing was")
}

func TestAdviceOnAnImportOfTheWrongID(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	w.Fund(w.CreateOutside().ID, "500")
	w.OK("import", AddressA, FirstIDText)
	w.OK("apply")
	Advised(t, w.Fails("destroy"), `wrong ID, [^.]*state rm.*NETTS_FORCE_DESTROY_IDS`)
	w.OK("state", "rm", AddressA)
	w.OK("destroy")
	Equal(t, "DELETEs", w.Count(Delete), 0)
}
