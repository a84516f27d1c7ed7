package subuser

import (
	"testing"

	"filippo.io/age"
)

func TestCreate(t *testing.T) {
	type situation struct {
		prepare  func(*scene, *SubUser)
		outcome  gist
		status   KeyStatus // none if nothing is to be saved
		requests string
	}
	stranger, err := age.GenerateX25519Identity()
	must(t, err)
	each(t, map[string]situation{
		"healthy":              {func(*scene, *SubUser) {}, quiet, Accepted, "Cs"},
		"the try is lost":      {func(s *scene, _ *SubUser) { s.drop("s") }, says(NewKeyUnchecked), Unchecked, "Cs"},
		"the answer is lost":   {func(s *scene, _ *SubUser) { s.drop("C"); s.args.MaxRetries = nil }, fails(AwaitingCreate), "", "C"},
		"refused":              {func(s *scene, _ *SubUser) { s.env["NETTS_API_KEY"] = "wrong" }, fails(Creating), "", "C"},
		"not the parent named": {func(s *scene, _ *SubUser) { s.args.ParentUserID = 7 }, fails(ConfirmingParent), "", "p"},
		"no identity":          {func(_ *scene, u *SubUser) { u.SealKeyTo = []string{stranger.Recipient().String()} }, fails(Creating), "", ""},
	}, func(t *testing.T, c situation) {
		s, user := newScene(t), SubUser{}
		c.prepare(s, &user)
		equal(t, "outcome", summary(s.run().Create(t.Context(), &user)), c.outcome)
		equal(t, "status", user.KeyStatus, c.status)
		equal(t, "it has an ID and a key", user.ID != 0 && user.Key != "", c.status != "")
		equal(t, "requests", s.requests(), c.requests)
	})
}
