package subuser

import (
	"fmt"
	"testing"
)

func TestJudge(t *testing.T) {
	type situation struct {
		policy   policy
		evidence evidence
		want     error
	}
	holds := func(amount string) evidence { return evidence{balance: trx(amount)} }
	limit := *trx("0.3")
	each(t, map[string]situation{
		"empty":                   {policy{}, holds("0"), nil},
		"in debt":                 {policy{}, holds("-1"), nil},
		"one sun":                 {policy{}, holds("0.000001"), FundedError{Balance: *trx("0.000001")}},
		"at the limit":            {policy{limit: limit}, holds("0.30"), nil},
		"above it by a hair":      {policy{limit: limit}, holds("0.30000000000000000001"), FundedError{*trx("0.30000000000000000001"), limit}},
		"unknown":                 {policy{limit: limit}, evidence{err: ErrNoKey}, UnreadBalanceError{ErrNoKey}},
		"forced, funded":          {policy{forced: true}, holds("9"), nil},
		"forced, unknown":         {policy{forced: true}, evidence{}, nil},
		"protected, forced":       {policy{protected: true, forced: true}, holds("0"), ErrProtected},
		"a lost delete":           {policy{}, evidence{finishesLostDelete: true}, nil},
		"a lost delete, but kept": {policy{protected: true}, evidence{finishesLostDelete: true}, ErrProtected},
		"seems deleted, forced":   {policy{forced: true, overridden: true}, evidence{seemsDeleted: true}, errSeemsDeleted},
		"overridden":              {policy{protected: true, overridden: true}, holds("9"), nil},
	}, func(t *testing.T, c situation) {
		equal(t, "verdict", fmt.Sprint(judge(c.policy, c.evidence)), fmt.Sprint(c.want))
	})
}

func TestPlannedAndRealDelete(t *testing.T) {
	type situation struct {
		prepare       func(*scene)
		planned, real gist
		requests      string // of the plan, and of the delete
	}
	loseAnswer := func(s *scene) {
		s.drop("D")
		_, outcome := s.run().Delete(s.t.Context(), &s.user)
		equal(s.t, "the first delete", summary(outcome), fails(AwaitingDelete))
		s.drop("")
	}
	refused := fails(Guarding)
	each(t, map[string]situation{
		"empty":     {func(*scene) {}, quiet, quiet, "sp sD"},
		"funded":    {func(s *scene) { s.fund("5") }, refused, refused, "s s"},
		"protected": {func(s *scene) { s.user.Protected = true }, refused, refused, " "},
		"no key":    {func(s *scene) { s.user.Key = "" }, refused, refused, " "},
		"dead key":  {func(s *scene) { s.replaceKey() }, refused, refused, "s s"},
		"funded since the refresh": {func(s *scene) { s.run().Refresh(s.t.Context(), &s.user); s.fund("5") },
			refused, refused, "s s"},
		"within the limit": {func(s *scene) { s.user.MaxForfeit = *trx("5"); s.fund("5") },
			says(WillStrand, "5"), says(Stranded, "5"), "sp sD"},
		"forced, dead key": {func(s *scene) { s.user.ForceDestroy = true; s.replaceKey() },
			says(WillStrandUnknown), says(StrandedUnknown), "sp sD"},
		"overridden": {func(s *scene) { s.user.Protected = true; s.fund("5"); s.override() },
			says(WillDeleteUnguarded, "5"), says(Stranded, "5"), "s sD"},
		"another parent's": {func(s *scene) { s.env["NETTS_API_KEY"] = s.user.Key },
			fails(CheckingOwner), fails(Deleting), "ss sD"},
		"not the parent named": {func(s *scene) { s.args.ParentUserID = 7; s.override() },
			fails(ConfirmingParent), fails(ConfirmingParent), "p p"},
		"after a lost answer": {func(s *scene) { s.user.MaxForfeit = *trx("5"); s.fund("2"); loseAnswer(s) },
			quiet, says(Stranded, "2"), "sp sD"},
		"seems deleted": {func(s *scene) { s.args.RecreateMissing = true; s.replaceKey() },
			says(WillForget), says(Forgotten), "ssp ssp"},
		"seems deleted, forced": {func(s *scene) { s.args.RecreateMissing = true; s.user.ForceDestroy = true; s.replaceKey() },
			says(WillForget), says(Forgotten), "ssp ssp"},
		"after a forced one's": {func(s *scene) { s.user.ForceDestroy = true; loseAnswer(s); s.user.ForceDestroy = false },
			refused, refused, "s s"},
	}, func(t *testing.T, c situation) {
		s := newScene(t)
		c.prepare(s)
		s.requests()
		planned := s.user
		equal(t, "the plan", summary(s.run().PlanDelete(t.Context(), &planned)), c.planned)
		ofPlan := s.requests()
		_, outcome := s.run().Delete(t.Context(), &s.user)
		equal(t, "the delete", summary(outcome), c.real)
		equal(t, "requests", ofPlan+" "+s.requests(), c.requests)
	})
}

func TestOwnLostDeleteIsNotTakenForAnothers(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	s.args.RecreateMissing = true
	s.args.MaxRetries = new(int32(1))
	s.drop("D")
	_, outcome := s.run().Delete(t.Context(), &s.user)
	equal(t, "outcome", summary(outcome), fails(AwaitingDelete))
	equal(t, "requests", s.requests(), "sDsspD")
}
