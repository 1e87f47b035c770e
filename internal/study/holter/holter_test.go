package holter

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"ecgd/alarms"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

// stream writes a kit's messages into an Input.
type stream struct {
	*Input
	name  string
	start time.Time
}

func newStream(length time.Duration) stream {
	return stream{&Input{From: noon, To: noon.Add(length)}, "a", noon}
}

func (s stream) at(offsetS float64) message.Time {
	return message.Time{Time: s.start.Add(time.Duration(offsetS * float64(time.Second)))}
}

func (s stream) header(offsetS float64) message.Header {
	return message.Header{Stream: s.name, Time: s.at(offsetS), ClockSynced: true}
}

// minute adds a summary of a steady rate, and returns it for changes.
func (s stream) minute(index int, bpm float64) *message.SummaryFields {
	fromS := 60 * float64(index)
	s.Summaries = append(s.Summaries, message.Summary{Header: s.header(fromS + 60), SummaryFields: message.SummaryFields{
		FromS: fromS, ToS: fromS + 60, MinBPM: new(bpm - 2), MeanBPM: &bpm, MaxBPM: new(bpm + 2), MinAtS: fromS + 10, MaxAtS: fromS + 50,
		CountedS: new(60.0), Beats: map[pipeline.Class]int{pipeline.Normal: int(bpm)},
	}})
	return &s.Summaries[len(s.Summaries)-1].SummaryFields
}

func (s stream) episode(kind pipeline.EpisodeKind, onsetS, endS float64, beats int, bpm float64) {
	s.Episodes = append(s.Episodes, message.Episode{Header: s.header(endS + 1), Onset: s.at(onsetS), EpisodeFields: message.EpisodeFields{
		Kind: kind, OffsetS: endS + 1, OnsetS: onsetS, EndS: endS, Beats: beats, RateBPM: bpm,
	}})
}

func (s stream) find(t *testing.T) *Findings {
	t.Helper()
	findings, err := Find(*s.Input)
	if err != nil {
		t.Fatal(err)
	}
	return findings
}

func TestTheMeanRateWeighsEachMinuteByItsReadableTime(t *testing.T) {
	s := newStream(2 * time.Hour)
	s.minute(0, 60)
	noisy := s.minute(1, 120)
	noisy.CountedS, noisy.UnusableS = new(20.0), 40
	silent := s.minute(2, 0)
	silent.MinBPM, silent.MeanBPM, silent.MaxBPM, silent.CountedS = nil, nil, nil, new(20.0)
	s.minute(60, 60)
	f := s.find(t)
	if w := f.Whole; *w.MeanBPM != 60 || w.RecordedS != 240 || w.UnusableS != 40 || len(f.Hours) != 2 || *f.Hours[1].MaxBPM != 62 {
		t.Errorf("got %v bpm in %+v", *w.MeanBPM, w)
	}
	for name, want := range map[MomentName]Moment{
		LowestRate: {OnsetS: 10, EndS: 10, RateBPM: 58}, HighestRate: {OnsetS: 110, EndS: 110, RateBPM: 122}, MeanRate: {OnsetS: 3660, EndS: 3660, RateBPM: 60},
	} {
		if f.Moments[name] != want {
			t.Errorf("%s: got %+v, want %+v", name, f.Moments[name], want)
		}
	}
}

func TestVariabilityIsThatOfAllIntervalsTogether(t *testing.T) {
	s := newStream(time.Hour)
	for i, meanMS := range []float64{800, 1000} { // each with 50 intervals, 20 ms to either side
		m := s.minute(i, 60)
		m.NNIntervals, m.MeanNNMS, m.SDNNMS, m.RMSSDMS = 50, meanMS, new(20*math.Sqrt(50.0/49)), new(30+10*float64(i))
	}
	// SDNN is √((20² + 100²) × 100/99), and RMSSD √((30² + 40²) / 2).
	if w := s.find(t).Whole; *w.SDNNMS != 102.5 || *w.RMSSDMS != 35.4 {
		t.Errorf("SDNN %v, RMSSD %v", *w.SDNNMS, *w.RMSSDMS)
	}
}

func TestEachMessageCountsOnceInAnyOrder(t *testing.T) {
	s := newStream(2 * time.Hour)
	for _, each := range []stream{s, {s.Input, "b", noon.Add(time.Hour)}} { // the same offsets, after a restart
		each.minute(0, 70).VSingles = 3
		each.episode(pipeline.Couplet, 5, 5.4, 2, 150)
		each.episode(pipeline.Pause, 10, 12.5, 0, 0)
		each.episode(pipeline.Pause, 12.5, 16, 0, 0)
	}
	s.episode(pipeline.VentricularRun, 20, 21, 4, 180)
	s.episode(pipeline.VentricularRun, 30, 34, 5, 60)
	s.episode(pipeline.VentricularRun, 40, 43, 7, 120)
	s.episode(pipeline.Couplet, 7200, 7200.4, 2, 150) // after the span
	want := s.find(t)
	if w := want.Whole; w.VSingles != 6 || w.Episodes[pipeline.Couplet].Episodes != 2 || w.Episodes[pipeline.Pause] != (Count{4, 12}) ||
		want.Hours[1].Episodes[pipeline.Pause].Episodes != 2 {
		t.Errorf("got %+v", w)
	}
	if m := want.Moments; m[LongestVRun].Beats != 7 || m[FastestVRun].RateBPM != 180 || m[LongestPause].OnsetS != 12.5 {
		t.Errorf("got %+v", m)
	}
	s.Summaries, s.Episodes = slices.Repeat(s.Summaries, 2), slices.Repeat(s.Episodes, 2)
	slices.Reverse(s.Summaries)
	slices.Reverse(s.Episodes)
	if got := s.find(t); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got.Whole, want.Whole)
	}
}

func TestFibrillationCountsWhetherOrNotItHasEnded(t *testing.T) {
	s := newStream(10 * time.Minute)
	s.start = noon.Add(-2 * time.Minute)
	for i := 2; i < 12; i++ {
		m := s.minute(i, 100)
		open := message.EpisodeFields{Kind: pipeline.AtrialFibrillation, OffsetS: m.ToS, OnsetS: 30, EndS: m.ToS - 1}
		if i >= 9 {
			open.OnsetS = 540
		}
		if i < 4 || i >= 9 {
			m.Ongoing = append(m.Ongoing, open)
		}
		if i == 10 {
			m.UnusableS = 60
		}
	}
	s.episode(pipeline.AtrialFibrillation, 30, 270, 0, 0)
	f := s.find(t)
	if want := [][2]float64{{0, 150}, {420, 599}}; !slices.Equal(f.AF, want) || f.Whole.ReadableAFS != 329-60 {
		t.Errorf("got %v, with %v s readable", f.AF, f.Whole.ReadableAFS)
	}
	if got := f.Moments[LongestAF]; got != (Moment{OnsetS: 420, EndS: 599, Open: true}) {
		t.Errorf("got %+v", got)
	}
}

func TestAKitWithoutEpisodesStillGivesRatesAndAFTime(t *testing.T) {
	s := newStream(time.Hour)
	m := s.minute(0, 80)
	m.CountedS, m.MinAtS, m.AFS = nil, 0, 45
	if f := s.find(t); *f.Whole.MeanBPM != 80 || f.Whole.ReadableAFS != 45 || f.Whole.WithoutEpisodesS != 60 || f.Moments[LowestRate].OnsetS != 30 {
		t.Errorf("got %+v", f.Whole)
	}
}

func TestAnAlarmLastsUntilItClearsOrItsStreamEnds(t *testing.T) {
	s := newStream(24 * time.Hour)
	s.minute(1, 60)
	event := func(id string, state alarms.State, atS, onsetS float64, endS *float64) message.Alarm {
		return message.Alarm{Header: s.header(atS), AlarmEvent: message.AlarmEvent{ID: id, Onset: s.at(onsetS), AlarmFields: message.AlarmFields{
			Kind: alarms.Asystole, State: state, OnsetS: onsetS, EndS: endS,
		}}}
	}
	restart := event("a-2", alarms.Cleared, 50_000, 100, nil)
	restart.Stream, restart.Interrupted = "b", true
	s.Alarms = []message.Alarm{
		restart, event("a-2", alarms.Raised, 104, 100, nil), event("a-1", alarms.Cleared, 30, 10, new(25.0)), event("a-1", alarms.Raised, 14, 10, nil),
		event("a-0", alarms.Cleared, -5, -20, new(-10.0)),
	}
	var got [][3]float64
	for _, alarm := range s.find(t).Alarms {
		got = append(got, [3]float64{alarm.OnsetS, *alarm.RaisedS, *alarm.EndS})
	}
	if want := [][3]float64{{10, 14, 25}, {100, 104, 120}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHoursAndDaysFollowTheWallClock(t *testing.T) {
	zone, err := time.LoadLocation("Australia/Adelaide") // half an hour off UTC's hours
	if err != nil {
		t.Fatal(err)
	}
	from := time.Date(2026, 4, 4, 23, 40, 0, 0, zone) // summer time ends at 3:00
	f := stream{Input: &Input{From: from, To: from.Add(26 * time.Hour)}}.find(t)
	if len(f.Hours) != 27 || f.Hours[0].ToS != 1200 || len(f.Days) != 3 || f.Days[1].ToS-f.Days[1].FromS != 25*3600 {
		t.Errorf("%d hours, from %+v; %d days", len(f.Hours), f.Hours[0], len(f.Days))
	}
	if z := f.Clock.Zones; len(z) != 2 || z[1].FromS != 1200+3*3600 || time.Unix(int64(z[1].FromS+z[1].ShiftS), 0).UTC().Format(time.DateTime) != "2026-04-05 02:00:00" {
		t.Errorf("got %+v", z)
	}
	for _, to := range []time.Time{from.Add(-time.Second), from.AddDate(2, 0, 0)} {
		if _, err := Find(Input{From: from, To: to}); err == nil {
			t.Errorf("a report until %v", to)
		}
	}
}
