package subuser

import (
	"fmt"
	"testing"
)

func TestRefresh(t *testing.T) {
	type situation struct {
		prepare  func(*fixture)
		outcome  string
		status   KeyStatus
		requests string
	}
	offer := func(f *fixture, key string) { f.args.ImportKeys = map[string]string{fmt.Sprint(f.user.ID): key} }
	each(t, map[string]situation{
		"healthy":            {func(f *fixture) { f.user.KeyStatus = Unchecked }, quiet, Accepted, getSubUser},
		"no answer":          {func(f *fixture) { f.loseAnswersTo(getSubUser) }, fails(Reading), Accepted, getSubUser},
		"rotated":            {func(f *fixture) { f.RotateAddress(f.user.ID) }, warns(AddressChanged), Accepted, getSubUser},
		"no key":             {func(f *fixture) { f.user.Key = "" }, warns(KeyMissing), Missing, ""},
		"dead key":           {func(f *fixture) { f.replaceKey() }, warns(KeyRefused), Refused, inOrder(getSubUser, getParent)},
		"off the whitelist":  {func(f *fixture) { f.env["NETTS_REAL_IP"] = "192.0.2.2" }, fails(ReadingParent), Accepted, inOrder(getSubUser, getParent)},
		"missing setting":    {func(f *fixture) { f.override(); f.env["NETTS_REAL_IP"] = "" }, fails(Configuring), Accepted, ""},
		"overridden":         {func(f *fixture) { f.override(); f.fund("5") }, warns(Unguarded, "5"), Accepted, getSubUser},
		"overridden, unread": {func(f *fixture) { f.override(); f.loseAnswersTo(getSubUser) }, warns(UnguardedAndUnread), Accepted, getSubUser},
		"seems deleted":      {func(f *fixture) { f.replaceKey(); f.args.RecreateMissing = true }, warns(KeyRefused), Refused, inOrder(getSubUser, getSubUser, getParent)},
		"a needless offer":   {func(f *fixture) { offer(f, "other") }, quiet, Accepted, getSubUser},
		"adopted":            {func(f *fixture) { offer(f, f.replaceKey()) }, warns(KeyAdopted), Accepted, inOrder(getSubUser, getSubUser)},
		"the parent's offer": {func(f *fixture) { f.replaceKey(); offer(f, f.ParentKey()) }, warns(KeyNotAdopted) + warns(KeyRefused), Refused, inOrder(getSubUser, getParent, getParent)},
	}, func(t *testing.T, c situation) {
		f := newFixture(t)
		c.prepare(f)
		want := f.user.Key
		if t.Name() == "TestRefresh/adopted" {
			want = f.SubUsers()[0].Key
		}
		outcome := f.run().Refresh(t.Context(), &f.user)
		equal(t, "outcome", describeOutcome(outcome), c.outcome)
		equal(t, "seems deleted", f.user.Record.SeemsDeleted, f.args.RecreateMissing)
		equal(t, "status", f.user.KeyStatus, c.status)
		equal(t, "key", f.user.Key, want)
		equal(t, "requests", f.requests(), c.requests)
	})
}

func TestMayForget(t *testing.T) {
	each(t, map[string]func(*SubUser){
		"protected":       func(u *SubUser) { u.Protected = true },
		"never accepted":  func(u *SubUser) { u.Record = Record{} },
		"another route":   func(u *SubUser) { u.Record.AcceptedRoute = "elsewhere" },
		"balance unknown": func(u *SubUser) { u.Record.Forfeit = nil },
		"limit lowered":   func(u *SubUser) { u.Record.Forfeit = trx("1") },
	}, func(t *testing.T, change func(*SubUser)) {
		user := &SubUser{Record: Record{AcceptedRoute: "here", Forfeit: trx("0")}}
		equal(t, "while all holds", mayForget(user, "here"), true)
		change(user)
		equal(t, "after the change", mayForget(user, "here"), false)
	})
}

func TestOnlyItsOwnParentMakesASubUserSeemDeleted(t *testing.T) {
	each(t, map[string]int64{"another parent": 8, "parent not known": 0}, func(t *testing.T, parentID int64) {
		f := newFixture(t)
		f.args.RecreateMissing = true
		f.replaceKey()
		equal(t, "under its own parent", f.run().look(t.Context(), &f.user, patiently).seemsDeleted, true)
		f.user.ParentID = parentID
		equal(t, "after the change", f.run().look(t.Context(), &f.user, patiently).seemsDeleted, false)
	})
}

func TestEarlierAnswerOfTheParentMakesNothingSeemDeleted(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.args.RecreateMissing = true
	run := f.run()
	_, err := run.parentID(t.Context(), anyTime, patiently)
	must(t, err)

	// Every key is refused from here on, as when the address has left each whitelist.
	f.replaceKey()
	f.ReplaceKey(f.user.ParentID)
	equal(t, "seems deleted", run.look(t.Context(), &f.user, patiently).seemsDeleted, false)
}
