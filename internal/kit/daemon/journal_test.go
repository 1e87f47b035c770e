package daemon

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestJournalLinesHaveAPriorityAndDoNotFlood(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log := slog.New(newJournalHandler(&out))
		for range floodLines + 7 {
			log.Warn("again")
		}
		log.With("a", 1).Error("other")
		time.Sleep(floodWindow)
		log.Info("again")
		if want := strings.Repeat("<4>level=WARN msg=again\n", floodLines) + "<3>level=ERROR msg=other a=1\n<6>level=INFO msg=again lines_omitted=7\n"; out.String() != want {
			t.Errorf("got\n%s", &out)
		}
	})
}
