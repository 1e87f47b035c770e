package console

import (
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor/strip"
)

// restarted returns a console that has restored what a folder holds, and the alarms that it found latched.
func restarted(dir, owner string) (r *rig, k *keeper, latched *[]string) {
	latched = new([]string)
	r = newRig(func(o *Options) {
		o.HistoryDir, o.Latch = dir, func(id string, _ alarms.Kind) { *latched = append(*latched, id) }
	})
	r.Begin(Stream{ID: "later", Owner: owner})
	k = &keeper{Console: r.Console}
	k.tend(true)
	return r, k, latched
}

// saveHistory leaves a minute of rate, two VTs that are over, and an asystole that is not.
func saveHistory(dir string) {
	r := newRig(func(o *Options) { o.HistoryDir = dir })
	r.step.RateBPM, r.step.RateKnown = 72, true
	for r.step.Now < time.Minute {
		r.advance()
	}
	for id := range uint64(2) {
		run := alarms.Event{ID: id + 1, Kind: alarms.VentricularTachycardia, State: alarms.Raised, Priority: alarms.High}
		r.advance(run)
		run.State = alarms.Cleared
		r.advance(run)
	}
	r.advance(alarms.Event{ID: 3, Kind: alarms.Asystole, State: alarms.Raised, Priority: alarms.High})
	r.AddStrip(&strip.Strip{Alarm: alarms.Event{ID: 2}, Leads: r.options.Layout.Leads, MV: [][]float32{{1}, {2}}})
	(&keeper{Console: r.Console}).tend(true)
}

func TestHistory_OutlastsARestartButNotItsPatient(t *testing.T) {
	fresh, golden := t.TempDir(), t.TempDir()
	saveHistory(fresh)
	if err := os.CopyFS(golden, os.DirFS("testdata/history1")); err != nil {
		t.Fatal(err)
	}
	for _, dir := range []string{fresh, golden} {
		r, k, latched := restarted(dir, "first")
		u := r.nextUpdate(new(viewer))
		if !slices.Equal(u.Trend, []trendPoint{{30, 72, 72, 72}, {60, 72, 72, 72}}) || len(u.Alarms) != 3 || !u.Alarms[2].Interrupted || !slices.Equal(*latched, []string{"s-2", "s-3"}) {
			t.Errorf("got the trend %v, %d alarms, and latched %v", u.Trend, len(u.Alarms), *latched)
		}
		if got := r.ask(http.MethodGet, "/page/alarms/s-2/strip", ""); !strings.Contains(got.Body.String(), `"mv":["AACAPw==","AAAAQA=="]`) {
			t.Errorf("the strip is %d %s", got.Code, got.Body)
		}
		r.Unlatch("s-3", "nurse")
		k.tend(false)
		if _, _, latched = restarted(dir, "first"); !slices.Equal(*latched, []string{"s-2"}) {
			t.Errorf("after an acknowledgement, %v are latched", *latched)
		}

		r, _, latched = restarted(dir, "second")
		if left, _ := os.ReadDir(dir); len(left)+len(*latched)+len(r.alarms.list)+len(r.trend.points) > 0 {
			t.Errorf("the next patient has the files %v, and %d alarms", left, len(r.alarms.list))
		}
	}
}

func TestCommands_ThePageCannotAdmitOrSetLimits(t *testing.T) {
	for body, want := range map[string]int{`{"command":"admit","patient":"B"}`: http.StatusForbidden, `{"command":"set_limits"}`: http.StatusForbidden, `mark`: http.StatusBadRequest} {
		if got := newRig(nil).ask(http.MethodPost, "/page/commands", body).Code; got != want {
			t.Errorf("%s: status %d", body, got)
		}
	}
}
