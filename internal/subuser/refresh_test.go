package subuser

import (
	"fmt"
	"testing"
)

func TestRefresh(t *testing.T) {
	type situation struct {
		prepare  func(*scene)
		outcome  gist
		status   KeyStatus
		requests string
	}
	offer := func(s *scene, key string) { s.args.ImportKeys = map[string]string{fmt.Sprint(s.user.ID): key} }
	each(t, map[string]situation{
		"healthy":            {func(s *scene) { s.user.KeyStatus = Unchecked }, quiet, Accepted, "s"},
		"no answer":          {func(s *scene) { s.drop("s") }, fails(Reading), Accepted, "s"},
		"no key":             {func(s *scene) { s.user.Key = "" }, says(KeyMissing), Missing, ""},
		"dead key":           {func(s *scene) { s.replaceKey() }, says(KeyRefused), Refused, "sp"},
		"off the whitelist":  {func(s *scene) { s.env["NETTS_REAL_IP"] = "192.0.2.2" }, fails(ReadingParent), Accepted, "sp"},
		"missing setting":    {func(s *scene) { s.override(); s.env["NETTS_REAL_IP"] = "" }, fails(Configuring), Accepted, ""},
		"overridden":         {func(s *scene) { s.override(); s.fund("5") }, says(Unguarded, "5"), Accepted, "s"},
		"overridden, unread": {func(s *scene) { s.override(); s.drop("s") }, says(UnguardedAndUnread), Accepted, "s"},
		"seems deleted":      {func(s *scene) { s.replaceKey(); s.args.RecreateMissing = true }, says(KeyRefused), Refused, "ssp"},
		"a needless offer":   {func(s *scene) { offer(s, "other") }, quiet, Accepted, "s"},
		"adopted":            {func(s *scene) { offer(s, s.replaceKey()) }, says(KeyAdopted), Accepted, "ss"},
		"the parent's offer": {func(s *scene) { s.replaceKey(); offer(s, s.ParentKey()) }, says(KeyNotAdopted) + says(KeyRefused), Refused, "spp"},
	}, func(t *testing.T, c situation) {
		s := newScene(t)
		c.prepare(s)
		want := s.user.Key
		if t.Name() == "TestRefresh/adopted" {
			want = s.SubUsers()[0].Key
		}
		outcome := s.run().Refresh(t.Context(), &s.user)
		equal(t, "outcome", summary(outcome), c.outcome)
		equal(t, "seems deleted", s.user.Record.SeemsDeleted, s.args.RecreateMissing)
		equal(t, "status", s.user.KeyStatus, c.status)
		equal(t, "key", s.user.Key, want)
		equal(t, "requests", s.requests(), c.requests)
	})
}

func TestMayForget(t *testing.T) {
	each(t, map[string]func(*SubUser){
		"protected":       func(u *SubUser) { u.Protected = true },
		"never accepted":  func(u *SubUser) { u.Record = Record{} },
		"another route":   func(u *SubUser) { u.Record.AcceptedOn = "elsewhere" },
		"balance unknown": func(u *SubUser) { u.Record.Forfeit = nil },
		"limit lowered":   func(u *SubUser) { u.Record.Forfeit = trx("1") },
	}, func(t *testing.T, change func(*SubUser)) {
		user := &SubUser{Record: Record{AcceptedOn: "here", Forfeit: trx("0")}}
		equal(t, "while all holds", mayForget(user, "here"), true)
		change(user)
		equal(t, "after the change", mayForget(user, "here"), false)
	})
}

func TestOnlyItsOwnParentMakesASubUserSeemDeleted(t *testing.T) {
	each(t, map[string]int64{"another parent": 8, "parent not known": 0}, func(t *testing.T, parentID int64) {
		s := newScene(t)
		s.args.RecreateMissing = true
		s.replaceKey()
		equal(t, "under its own parent", s.run().look(t.Context(), &s.user, patiently).seemsDeleted, true)
		s.user.ParentID = parentID
		equal(t, "after the change", s.run().look(t.Context(), &s.user, patiently).seemsDeleted, false)
	})
}
