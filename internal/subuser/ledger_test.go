package subuser

import "testing"

func TestLedger(t *testing.T) {
	// The steps are k for a keep, d for a delete, and r for the second half of a replacement.
	each(t, map[string]bool{"k": false, "kk": false, "dd": false, "kr": false, "r": false, "kd": true, "dk": true, "kkr": true, "krk": true},
		func(t *testing.T, want bool) {
			var l ledger
			user, clash := &SubUser{ID: 7}, l.delete(8)
			for _, step := range t.Name()[len("TestLedger/"):] {
				switch step {
				case 'k':
					deleted, _ := l.keep(user)
					clash = deleted || clash
				case 'd':
					clash = l.delete(7) || clash
				default:
					clash = l.takeBack(7) != nil && l.delete(7) || clash
				}
			}
			equal(t, "clash", clash, want)
		})
}
