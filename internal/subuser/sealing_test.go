package subuser

import (
	"strings"
	"testing"

	"filippo.io/age"

	"terraform-provider-netts/internal/seal"
	"terraform-provider-netts/internal/settings"
)

func TestPlannedAndRealReseal(t *testing.T) {
	identities, recipients := map[rune]string{}, map[rune]string{}
	for _, name := range "ab" {
		identity, err := age.GenerateX25519Identity()
		must(t, err)
		identities[name], recipients[name] = identity.String(), identity.Recipient().String()
	}
	pick := func(from map[rune]string, names string) (picked []string) {
		for _, name := range names {
			picked = append(picked, from[name])
		}
		return picked
	}
	holding := func(f *fixture, names string) *Run {
		f.env[settings.IdentityVariable] = strings.Join(pick(identities, names), "\n")
		return f.run()
	}

	type situation struct {
		sealedTo, stored, wanted, held string
		reseal                         bool
		planned                        string
	}
	each(t, map[string]situation{
		"plain":                    {"", "", "", "", false, quiet},
		"unchanged":                {"ab", "ab", "ba", "", false, quiet},
		"imported sealed":          {"a", "", "", "a", false, quiet},
		"seal":                     {"", "", "a", "a", true, quiet},
		"rotate":                   {"a", "a", "b", "ab", true, quiet},
		"unseal":                   {"a", "a", "", "a", true, warns(KeyBecomesPlain)},
		"without the old identity": {"a", "a", "b", "b", true, fails(Resealing)},
		"without the new identity": {"a", "a", "b", "a", true, fails(Resealing)},
		"plain under recipients":   {"", "a", "a", "a", true, warns(KeyDoesNotFit)},
		"under other recipients":   {"a", "b", "b", "ab", true, warns(KeyDoesNotFit)},
	}, func(t *testing.T, c situation) {
		f := newFixture(t)
		key := f.user.Key
		f.user.SealKeyTo = pick(recipients, c.sealedTo)
		must(t, holding(f, "ab").store(&f.user, settings.PlainKey(key)))
		f.user.SealKeyTo = pick(recipients, c.stored)

		next := SubUser{SealKeyTo: pick(recipients, c.wanted)}
		change, planned := holding(f, c.held).PlanUpdate(t.Context(), &f.user, Planned{SealKeyTo: next.SealKeyTo, RecipientsKnown: true})
		equal(t, "the plan", describeOutcome(planned), c.planned)
		equal(t, "planned to reseal", change == Reseal, c.reseal)
		done := holding(f, c.held).Update(&f.user, &next)
		equal(t, "the update fails", done.Failure != nil, planned.Failure != nil)
		equal(t, "the key has changed", next.Key != f.user.Key, c.reseal && done.Failure == nil)
		if done.Failure == nil {
			opened, _ := holding(f, "ab").OpenKey(next.Key)
			equal(t, "the key inside", opened, key)
			equal(t, "sealed", seal.IsSealed(next.Key), c.wanted != "" || !c.reseal && c.sealedTo != "")
			equal(t, "it fits", holding(f, "ab").fits(&next), true)
		}
		equal(t, "requests", f.requests(), "")
	})
}
