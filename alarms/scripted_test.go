package alarms_test

import (
	"slices"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording/synth"
	"ecgd/internal/testkit/monitortest"
)

const (
	second = time.Second
	onset  = 40 * second
)

type kinds = []alarms.Kind

// play returns what is found when some episodes come between two stretches of sinus rhythm.
func play(t *testing.T, seed uint64, leads int, episodes ...synth.Segment) monitortest.Result {
	t.Helper()
	segments := slices.Concat([]synth.Segment{{Duration: onset}}, episodes, []synth.Segment{{Duration: 130 * second}})
	result, _ := monitortest.Script(t, synth.Script{RateHz: 250 * float64(1+seed%2), Seed: seed, Leads: synth.Leads(leads), Segments: segments}, monitor.DefaultSettings())
	return result
}

// raisedAndCleared returns the kinds raised, in order, and fails the test unless each alarm was cleared once.
func raisedAndCleared(t *testing.T, result monitortest.Result) (raised kinds) {
	t.Helper()
	for _, event := range result.Alarms {
		if event.State != alarms.Raised {
			continue
		}
		raised = append(raised, event.Kind)
		if cleared := result.Events(event.Kind, alarms.Cleared); len(cleared) != 1 || cleared[0].ID != event.ID || cleared[0].End < event.Onset {
			t.Errorf("%+v is followed by %+v", event, cleared)
		}
	}
	return raised
}

func ectopy(kind synth.Ectopic, every int) synth.Segment {
	return synth.Segment{Duration: 90 * second, Ectopy: synth.Ectopy{Kind: kind, Every: every}}
}

func TestEachKindIsRaisedOnceAndClearedOnce(t *testing.T) {
	standstill := kinds{alarms.Pause, alarms.Asystole}
	for name, c := range map[string]struct {
		episode synth.Segment
		want    kinds
	}{
		"110 bpm":           {synth.Segment{Duration: 60 * second, BPM: 110}, nil},
		"sinus arrhythmia":  {synth.Segment{Duration: 180 * second, Rhythm: synth.SinusArrhythmia}, nil},
		"bundle block":      {synth.Segment{Duration: 60 * second, Rhythm: synth.BundleBranchBlock}, nil},
		"paced":             {synth.Segment{Duration: 60 * second, Rhythm: synth.Paced}, nil},
		"180 bpm":           {synth.Segment{Duration: 60 * second, BPM: 180}, kinds{alarms.Tachycardia}},
		"250 bpm":           {synth.Segment{Duration: 60 * second, BPM: 250}, kinds{alarms.Tachycardia}},
		"32 bpm":            {synth.Segment{Duration: 60 * second, BPM: 32}, kinds{alarms.Bradycardia}},
		"pause":             {synth.Segment{Duration: 2600 * time.Millisecond, Rhythm: synth.Asystole}, kinds{alarms.Pause}},
		"asystole":          {synth.Segment{Duration: 30 * second, Rhythm: synth.Asystole}, standstill},
		"P waves alone":     {synth.Segment{Duration: 60 * second, Rhythm: synth.PWavesOnly}, standstill},
		"spikes alone":      {synth.Segment{Duration: 60 * second, Rhythm: synth.PacingWithoutCapture}, standstill},
		"VT":                {synth.Segment{Duration: 120 * second, Rhythm: synth.VentricularTachycardia}, kinds{alarms.VentricularTachycardia}},
		"slow V rhythm":     {synth.Segment{Duration: 180 * second, Rhythm: synth.VentricularTachycardia, BPM: 70}, kinds{alarms.IdioventricularRhythm}},
		"four V beats":      {synth.Segment{Duration: 1400 * time.Millisecond, Rhythm: synth.VentricularTachycardia}, kinds{alarms.VentricularRun}},
		"VF":                {synth.Segment{Duration: 60 * second, Rhythm: synth.VentricularFibrillation}, kinds{alarms.VentricularTachycardia, alarms.VentricularFibrillation}},
		"flutter":           {synth.Segment{Duration: 60 * second, Rhythm: synth.VentricularFlutter}, kinds{alarms.VentricularTachycardia, alarms.VentricularFibrillation}},
		"AF":                {synth.Segment{Duration: 180 * second, Rhythm: synth.AtrialFibrillation}, kinds{alarms.AtrialFibrillation}},
		"atrial trigeminy":  {ectopy(synth.PAC, 3), kinds{alarms.IrregularRhythm}},
		"bigeminy":          {ectopy(synth.PVC, 2), kinds{alarms.Bigeminy}},
		"trigeminy":         {ectopy(synth.PVC, 3), kinds{alarms.Trigeminy}},
		"frequent PVCs":     {ectopy(synth.PVC, 5), kinds{alarms.FrequentPVCs}},
		"couplets":          {ectopy(synth.Couplet, 20), kinds{alarms.Couplet}},
		"R on T":            {ectopy(synth.ROnT, 20), kinds{alarms.ROnT}},
		"an electrode off":  {synth.Segment{Duration: 30 * second, Off: acquire.RA}, kinds{alarms.LeadOff}},
		"a railed signal":   {synth.Segment{Duration: 30 * second, Railed: true}, kinds{alarms.PoorSignal}},
		"a constant signal": {synth.Segment{Duration: 30 * second, Constant: true}, kinds{alarms.PoorSignal}},
		"motion":            {synth.Segment{Duration: 40 * second, Noise: synth.Noise{MotionMV: 2, MuscleMV: 1}}, kinds{alarms.PoorSignal}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, leads := range []int{1, 2} {
				if raised := raisedAndCleared(t, play(t, uint64(leads), leads, c.episode)); !slices.Equal(raised, c.want) {
					t.Errorf("%d leads raise %v, want %v", leads, raised, c.want)
				}
			}
		})
	}
}

func TestEmergenciesAreRaisedWithinTenSeconds(t *testing.T) {
	for name, c := range map[string]struct {
		episode synth.Segment
		want    alarms.Kind
	}{
		"asystole with hum and drift": {synth.Segment{Rhythm: synth.Asystole, Noise: synth.Noise{MainsMV: 0.2, WanderMV: 0.2, MuscleMV: 0.02}}, alarms.Asystole},
		"large P waves":               {synth.Segment{Rhythm: synth.PWavesOnly, AmplitudeMV: 1.5}, alarms.Asystole},
		"slow VT":                     {synth.Segment{Rhythm: synth.VentricularTachycardia, BPM: 115}, alarms.VentricularTachycardia},
		"small fast VT":               {synth.Segment{Rhythm: synth.VentricularTachycardia, BPM: 206, AmplitudeMV: 0.35}, alarms.VentricularTachycardia},
		"large fast VT":               {synth.Segment{Rhythm: synth.VentricularTachycardia, BPM: 195, AmplitudeMV: 2.7}, alarms.VentricularTachycardia},
		"VT in muscle noise":          {synth.Segment{Rhythm: synth.VentricularTachycardia, Noise: synth.Noise{MuscleMV: 0.15}}, alarms.VentricularTachycardia},
		"coarse VF":                   {synth.Segment{Rhythm: synth.VentricularFibrillation, AmplitudeMV: 2}, alarms.VentricularFibrillation},
		"fine VF":                     {synth.Segment{Rhythm: synth.VentricularFibrillation, AmplitudeMV: 0.3}, alarms.VentricularFibrillation},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.episode.Duration = 15 * second
			for leads := 1; leads <= 3; leads++ {
				raised := play(t, uint64(leads), leads, c.episode).Events(c.want, alarms.Raised)
				if len(raised) != 1 || raised[0].At > onset+10*second || (raised[0].Onset-onset).Abs() > 2*second {
					t.Errorf("%d leads: %+v", leads, raised)
				}
			}
		})
	}
}

func TestAnEmergencyOutlastsAnUnreadableSignal(t *testing.T) {
	for kind, rhythm := range map[alarms.Kind]synth.Rhythm{
		alarms.Asystole: synth.Asystole, alarms.VentricularTachycardia: synth.VentricularTachycardia, alarms.VentricularFibrillation: synth.VentricularFibrillation,
	} {
		plain := synth.Segment{Duration: 15 * second, Rhythm: rhythm}
		detached, shaken := plain, plain
		detached.Off, shaken.Noise = acquire.RA, synth.Noise{MotionMV: 2, MuscleMV: 1}
		cleared := play(t, 1, 2, plain, detached, shaken, plain).Events(kind, alarms.Cleared)
		if len(cleared) != 1 || cleared[0].At < onset+4*plain.Duration {
			t.Errorf("%s: %+v", kind, cleared)
		}
	}
}

func TestFibrillationThatFadesBecomesAsystole(t *testing.T) {
	result := play(t, 1, 1,
		synth.Segment{Duration: 20 * second, Rhythm: synth.VentricularFibrillation}, synth.Segment{Duration: 20 * second, Rhythm: synth.Asystole})
	ended, began := result.Events(alarms.VentricularFibrillation, alarms.Cleared), result.Events(alarms.Asystole, alarms.Raised)
	if len(ended) != 1 || len(began) != 1 || began[0].At > onset+28*second || ended[0].At > onset+30*second || ended[0].At < began[0].At {
		t.Errorf("fibrillation %+v, asystole %+v", ended, began)
	}
}

func TestEmergenciesAreFoundFromTheFirstSecond(t *testing.T) {
	for rhythm, kind := range map[synth.Rhythm]alarms.Kind{
		synth.Asystole: alarms.Asystole, synth.PWavesOnly: alarms.Asystole, synth.PacingWithoutCapture: alarms.Asystole,
		synth.VentricularTachycardia: alarms.VentricularTachycardia, synth.VentricularFibrillation: alarms.VentricularFibrillation,
	} {
		result, _ := monitortest.Script(t, synth.Script{Segments: []synth.Segment{{Duration: time.Minute, Rhythm: rhythm}}}, monitor.DefaultSettings())
		if raised := result.Events(kind, alarms.Raised); len(raised) != 1 || raised[0].At > 10*second || len(result.Events(kind, alarms.Cleared)) > 0 {
			t.Errorf("rhythm %d: %+v", rhythm, result.Alarms)
		}
	}
}
