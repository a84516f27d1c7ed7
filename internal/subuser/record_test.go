package subuser

import (
	"testing"
	"time"
)

func TestUnfinishedDeleteLastsADay(t *testing.T) {
	t.Parallel()
	sent := time.Date(2026, time.January, 1, 0, 0, 0, 0, time.UTC)
	var rec Record
	equal(t, "before any delete", rec.deleteUnfinished("here", sent), false)
	rec.noteLostDelete("here", sent)
	rec.noteLostDelete("here", sent.Add(12*time.Hour))
	equal(t, "on a slower clock", rec.deleteUnfinished("here", sent.Add(-time.Minute)), true)
	equal(t, "within the day", rec.deleteUnfinished("here", sent.Add(24*time.Hour-time.Second)), true)
	equal(t, "a day after the first", rec.deleteUnfinished("here", sent.Add(24*time.Hour)), false)
	equal(t, "on another route", rec.deleteUnfinished("there", sent), false)
}
