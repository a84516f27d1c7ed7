package provider

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "terraform-provider-netts/internal/harness"
	"terraform-provider-netts/internal/sandbox"
)

const importA = "import {\n to = netts_subuser.a\n id = \"9000000000001\"\n}\n"

func TestEntryIsOnDiskBeforeTheNewKeyIsTested(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(""))
	entriesAtTheTest := make(chan int, 1)
	w.On(Get, First(1, func(rw http.ResponseWriter, r *http.Request, netts *sandbox.Sandbox) {
		entriesAtTheTest <- len(w.Journal())
		Healthy(rw, r, netts)
	}))
	w.OK("apply")
	Equal(t, "entries", <-entriesAtTheTest, 1)

	user, file := w.SubUsers()[0], w.Journal()[0]
	content, err := os.ReadFile(file)
	Must(t, err)
	Lacks(t, file+string(content), user.Key, w.ParentKey())
	Contains(t, w.Shell("terraform-provider-netts journal"), FirstIDText+" "+user.DepositAddress)
	// The plugin types the passphrase that age would ask a terminal for.
	Contains(t, w.Shell(`AGE_PASSPHRASE=$NETTS_API_KEY age -d -j batchpass "$NETTS_JOURNAL"/*`), user.Key)

	w.OK("plan", "-refresh=false")
	Equal(t, "entries after a plan with no refresh", len(w.Journal()), 1)
	w.EmptyPlan()
	Equal(t, "entries after a plan", len(w.Journal()), 0)
}

// lostState has made a SUB-user whose key is only in the journal.
func lostState(t *testing.T) *Workspace {
	t.Helper()
	w := Applied(t, NoRetries, BlockA(""))
	w.OK("state", "rm", AddressA)
	return w
}

func TestEntryStaysUntilSavedStateHasItsKey(t *testing.T) {
	Each(t, map[string]func(*Workspace){
		"an import that is never applied": func(w *Workspace) {
			w.Write(ImportKeys(w.SubUsers()...), BlockA("")+importA)
			w.OK("plan")
		},
		"an import without a key": func(w *Workspace) {
			w.OK("import", AddressA, FirstIDText)
			w.OK("apply")
			Equal(w.TB, "the key in state", w.StoredKey(), "")
		},
		"an adoption that is never applied": func(w *Workspace) {
			w.OK("import", AddressA, FirstIDText)
			w.Write(ImportKeys(w.SubUsers()...), BlockA(""))
			Contains(w.TB, w.OK("plan")+w.Fails("plan", "-destroy"), "was adopted")
		},
		"another key in state": func(w *Workspace) {
			w.ReplaceKey(FirstID)
			w.Write(ImportKeys(w.SubUsers()...), BlockA("")+importA)
			w.OK("apply")
			w.EmptyPlan()
		},
		"a delete that fails": func(w *Workspace) {
			w.OK("import", AddressA, FirstIDText)
			w.On(Delete, Dropped)
			w.With(forceFirst).Fails("destroy")
		},
		"a delete of the same ID in another sandbox": func(w *Workspace) {
			other := NewWorkspace(w.TB, "", BlockA("")).With("NETTS_JOURNAL=" + filepath.Dir(w.Journal()[0]))
			other.OK("apply")
			other.OK("destroy")
		},
	}, func(t *testing.T, trap func(*Workspace)) {
		w := lostState(t)
		key := w.SubUsers()[0].Key
		trap(w)
		Equal(t, "entries", len(w.Journal()), 1)
		Contains(t, w.Shell("terraform-provider-netts journal "+FirstIDText), key)
	})
}

func TestEntryStaysWhenATestsCleanUpIsRefused(t *testing.T) {
	t.Parallel()
	w := NewWorkspace(t, "", BlockA(protected))
	if w.IsOpenTofu() || w.TerraformBefore("1.13.0") {
		t.Skip("under this CLI, a test's refresh is a new process, which takes its state for a saved one")
	}
	w.WriteFile("main.tftest.hcl", "provider \"netts\" {}\nrun \"create\" {}\nrun \"again\" {}")
	Contains(t, w.Fails("test"), isProtected)
	Contains(t, w.Shell("terraform-provider-netts journal "+FirstIDText), w.SubUsers()[0].Key)
}

func TestConfirmedDeleteRemovesAnEntry(t *testing.T) {
	t.Parallel()
	w := lostState(t)
	w.OK("import", AddressA, FirstIDText)
	w.With(forceFirst).OK("destroy")
	Equal(t, "entries", len(w.Journal()), 0)
}

func TestDeleteThatFindsNoLiveSubUserKeepsItsEntry(t *testing.T) {
	t.Parallel()
	w := Applied(t, "", BlockA(""))
	w.On(Delete, Answer(400, `{"detail":"User with id=9000000000001 not found"}`))
	Contains(t, w.OK("destroy", "-refresh=false"), "did not find a SUB-user whose key worked")
	Equal(t, "entries", len(w.Journal()), 1)
}

func TestSealedEntryComesBackSealedAndGoesAfterAReseal(t *testing.T) {
	t.Parallel()
	first, second := NewHolder(t), NewHolder(t)
	w := NewWorkspace(t, "", BlockA(SealedTo(first))).With(Identities(first, second))
	w.OK("apply")
	Equal(t, "the keys", w.Shell("terraform-provider-netts journal "+FirstIDText), fmt.Sprintf("{%q:%q}\n", FirstIDText, w.StoredKey()))

	w.Write("", BlockA(SealedTo(second)))
	w.OK("apply", "-refresh=false")
	w.With(Identities(first)).Fails("plan")
	Equal(t, "entries while the key in state cannot be opened", len(w.Journal()), 1)
	w.EmptyPlan()
	Equal(t, "entries", len(w.Journal()), 0)
}

func TestJournalThatCannotBeWrittenStopsNoCreate(t *testing.T) {
	const warning = "Warning: New keys are not saved in the journal"
	Each(t, map[string][]string{
		"a file in the way": {"NETTS_JOURNAL=main.tf/journal"},
		"no home":           {"NETTS_JOURNAL=", "HOME="},
	}, func(t *testing.T, env []string) {
		w := NewWorkspace(t, "", Fleet(3))
		out := w.With(env...).OK("apply")
		Contains(t, out, warning, "NETTS_JOURNAL")
		Lacks(t, out, "similar warning")
		w.Tracks(3)
		Lacks(t, w.With(env...).OK("destroy"), "Warning")
	})
}

func TestJournalIsInTheUsersHomeUnlessItIsOff(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	entries := "find . " + home + " -name '*.age'"
	w := NewWorkspace(t, "", BlockA("")).With("HOME=" + home)
	Lacks(t, w.With("NETTS_JOURNAL= Off\r\n").OK("apply"), "Warning")
	Equal(t, "entries while it is off", w.Shell(entries), "")

	w.Write("", BlockA("")+blockB)
	w.With("NETTS_JOURNAL=").OK("apply")
	Advised(t, w.Shell(entries), home+`/.*/terraform-provider-netts/journal/9000000000002-`)
}

func TestSandboxLeavesNoJournalBehind(t *testing.T) {
	t.Parallel()
	home := t.TempDir()
	w := NewWorkspace(t, "", BlockA("")).With("HOME="+home, "NETTS_JOURNAL=")
	out := w.Shell(`terraform-provider-netts sandbox -- sh -ec 'terraform apply -auto-approve >/dev/null
		terraform-provider-netts journal; echo "$NETTS_JOURNAL" >folder'`)
	Contains(t, out, FirstIDText)
	Equal(t, "entries in the home", w.Shell("find "+home+" -name '*.age'"), "")
	_, err := os.Stat(strings.TrimSpace(w.ReadFile("folder")))
	Equal(t, "the sandbox's journal is gone", os.IsNotExist(err), true)
}
