package subuser

import (
	"testing"

	"filippo.io/age"
)

func TestCreate(t *testing.T) {
	type situation struct {
		prepare  func(*fixture, *SubUser)
		outcome  string
		status   KeyStatus // none if nothing is to be saved
		requests string
	}
	stranger, err := age.GenerateX25519Identity()
	must(t, err)
	each(t, map[string]situation{
		"healthy":              {func(*fixture, *SubUser) {}, quiet, Accepted, inOrder(postCreate, getSubUser)},
		"the try is lost":      {func(f *fixture, _ *SubUser) { f.loseAnswersTo(getSubUser) }, warns(NewKeyUnchecked), Unchecked, inOrder(postCreate, getSubUser)},
		"the answer is lost":   {func(f *fixture, _ *SubUser) { f.loseAnswersTo(postCreate); f.args.MaxRetries = nil }, fails(AwaitingCreate), "", postCreate},
		"refused":              {func(f *fixture, _ *SubUser) { f.env["NETTS_API_KEY"] = "wrong" }, fails(Creating), "", postCreate},
		"not the parent named": {func(f *fixture, _ *SubUser) { f.args.ParentUserID = 7 }, fails(ConfirmingParent), "", getParent},
		"no identity":          {func(_ *fixture, u *SubUser) { u.SealKeyTo = []string{stranger.Recipient().String()} }, fails(Creating), "", ""},
	}, func(t *testing.T, c situation) {
		f, user := newFixture(t), SubUser{}
		c.prepare(f, &user)
		equal(t, "outcome", describeOutcome(f.run().Create(t.Context(), &user)), c.outcome)
		equal(t, "status", user.KeyStatus, c.status)
		equal(t, "it has an ID and a key", user.ID != 0 && user.Key != "", c.status != "")
		equal(t, "requests", f.requests(), c.requests)
	})
}
