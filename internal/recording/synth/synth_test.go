package synth

import (
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/internal/testkit/alloctest"
)

const testRateHz = 500

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t testing.TB, script Script) *Synth {
	t.Helper()
	s, err := New(script)
	must(t, err)
	return s
}

func drain(t *testing.T, source acquire.Source) [][]float64 {
	t.Helper()
	leads := make([][]float64, len(source.Layout().Leads))
	for block := new(acquire.Block); ; {
		err := source.Read(t.Context(), block)
		if errors.Is(err, io.EOF) {
			return leads
		}
		must(t, err)
		if block.Start != int64(len(leads[0])) {
			t.Fatalf("a block starts at %d, after %d samples", block.Start, len(leads[0]))
		}
		for i := range leads {
			for _, mv := range block.MV[i] {
				leads[i] = append(leads[i], float64(mv))
			}
		}
	}
}

func render(t *testing.T, script Script) [][]float64 {
	t.Helper()
	return drain(t, start(t, script))
}

// play gives a minute of one segment in lead II.
func play(t *testing.T, segment Segment) ([]float64, []Beat) {
	t.Helper()
	segment.Duration = time.Minute
	s := start(t, Script{Segments: []Segment{segment}})
	return drain(t, s)[0], s.Beats()
}

func sampleOf(at time.Duration) int { return int(math.Round(at.Seconds() * testRateHz)) }

func rms(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(values)))
}

func near(got, want, fraction float64) bool { return math.Abs(got-want) <= fraction*math.Abs(want) }

func TestSinus_HasItsRateAndAmplitudeAtTheTrueBeats(t *testing.T) {
	for _, bpm := range []float64{30, 72, 150, 250} {
		for _, mv := range []float64{0.15, -1, 5} {
			signal, beats := play(t, Segment{BPM: bpm, AmplitudeMV: mv, Noise: Noise{AmplifierMV: 1e-6}})
			if math.Abs(float64(len(beats))-bpm) > 3 {
				t.Errorf("%g bpm: %d beats in a minute", bpm, len(beats))
			}
			for _, beat := range beats {
				if got := signal[sampleOf(beat.At)]; !near(got, mv, 0.06) {
					t.Fatalf("%g bpm, %g mV: the beat at %v is %g mV", bpm, mv, beat.At, got)
				}
			}
		}
	}
}

func TestTallT_HasItsHeightAndTiming(t *testing.T) {
	signal, beats := play(t, TallT(0, 1.2))
	onset := beats[5].At - 45*time.Millisecond
	for ms, want := range map[int]float64{-2: 0, 102: 0, 170: 0, 260: 1.2, 350: 0} {
		if got := signal[sampleOf(onset+time.Duration(ms)*time.Millisecond)]; math.Abs(got-want) > 0.02 {
			t.Errorf("%d ms after the QRS onset: %.3f mV, want %g", ms, got, want)
		}
	}
}

func TestRhythms_HaveTheirClassAndVariability(t *testing.T) {
	for rhythm, want := range map[Rhythm]struct {
		class     byte
		low, high float64 // the RMS of successive RR differences, over the mean RR
	}{
		Sinus: {'N', 0.01, 0.05}, SinusArrhythmia: {'N', 0.08, 0.2}, AtrialFibrillation: {'N', 0.25, 0.45},
		AtrialFlutter: {'N', 0, 0.02}, BundleBranchBlock: {'N', 0.01, 0.05},
		Paced: {'Q', 0, 1e-6}, VentricularTachycardia: {'V', 0, 0.03},
	} {
		_, beats := play(t, Segment{Rhythm: rhythm})
		var changes []float64
		for i := 2; i < len(beats); i++ {
			changes = append(changes, (beats[i].At - 2*beats[i-1].At + beats[i-2].At).Seconds())
		}
		got := rms(changes) * float64(len(beats)) / 60
		if !within(got, want.low, want.high) || beats[3].Class != want.class || !near(float64(len(beats)), rhythms[rhythm].bpm, 0.08) {
			t.Errorf("rhythm %d: %d beats of class %c, variability %.3f; want %v", rhythm, len(beats), beats[3].Class, got, want)
		}
	}
}

func TestRhythms_WithoutBeatsKeepTheirWaves(t *testing.T) {
	for rhythm, want := range map[Rhythm][2]float64{
		Asystole: {0.01, 0.03}, PWavesOnly: {0.1, 0.2}, PacingWithoutCapture: {1.5, 2.2},
		VentricularFlutter: {0.8, 1.4}, VentricularFibrillation: {0.5, 2},
	} {
		signal, beats := play(t, Segment{Rhythm: rhythm})
		if peak := max(slices.Max(signal), -slices.Min(signal)); len(beats) != 0 || !within(peak, want[0], want[1]) {
			t.Errorf("rhythm %d: %d beats, peak %.3f mV; want none and %v", rhythm, len(beats), peak, want)
		}
	}
}

func TestEctopy_FollowsItsPatternAndComesEarly(t *testing.T) {
	for ectopy, pattern := range map[Ectopy]string{
		{PVC, 2}: "NVNVNV", {PVC, 3}: "NNVNNV", {PAC, 4}: "NNNSNNNS", {Couplet, 3}: "NNVVNNVV", {ROnT, 3}: "NNVNNV",
	} {
		_, beats := play(t, Segment{BPM: 60, Ectopy: ectopy})
		latest := 750 * time.Millisecond
		if ectopy.Kind == ROnT {
			latest = 390 * time.Millisecond // the QT interval
		}
		for i, class := range []byte(pattern) {
			if beats[i].Class != class || class != 'N' && beats[i].At-beats[i-1].At > latest {
				t.Fatalf("%v: got %v, want %s", ectopy, beats[:len(pattern)], pattern)
			}
		}
	}
}

func TestNoise_HasItsRMS(t *testing.T) {
	for _, noise := range []Noise{{AmplifierMV: 0.3}, {WanderMV: 0.3}, {MainsMV: 0.3, MainsHz: 60}, {MuscleMV: 0.3}, {MotionMV: 0.3}} {
		signal := render(t, Script{Segments: []Segment{{Duration: 5 * time.Minute, Rhythm: Asystole, Noise: noise}}})[0]
		if got := rms(signal); !near(got, 0.3, 0.15) {
			t.Errorf("%+v: RMS %.3f mV", noise, got)
		}
	}
}

func TestElectrodesOff_BlankOnlyTheLeadsThatNeedThem(t *testing.T) {
	for off, want := range map[acquire.Electrodes]string{
		acquire.RA: "I II V5", acquire.RL: "I II V5", acquire.LA: "I V5", acquire.LL: "II V5", acquire.V5: "V5", acquire.V1: "",
	} {
		s := start(t, Script{Leads: Leads(3), Segments: []Segment{{Duration: time.Second, Off: off}}})
		var block acquire.Block
		must(t, s.Read(t.Context(), &block))
		var blank []string
		for i, name := range Leads(3) {
			if math.IsNaN(float64(block.MV[i][0])) {
				blank = append(blank, name)
			}
		}
		if strings.Join(blank, " ") != want || block.Off != off || s.Beats()[0].Hidden != (len(blank) == 3) {
			t.Errorf("%v off: blank %v, beats %v; want %s", off.Names(), blank, s.Beats(), want)
		}
	}
}

func TestRailedAndConstant_DoNotMove(t *testing.T) {
	signal := render(t, Script{Segments: []Segment{
		{Duration: time.Second}, {Duration: time.Second, Constant: true}, {Duration: time.Second, Railed: true},
	}})[0]
	if got, want := slices.Compact(signal[testRateHz:]), []float64{signal[testRateHz-1], RailMV}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSeed_AloneDecidesTheBeats(t *testing.T) {
	script := Script{Leads: Leads(8), Seed: 7, Segments: []Segment{{Duration: 9 * time.Second, Rhythm: AtrialFibrillation}}}
	beats := start(t, script).Beats()
	if first, second := render(t, script), render(t, script); !reflect.DeepEqual(first, second) {
		t.Error("one script gave two signals")
	}
	script.RateHz, script.Segments[0].Noise.MotionMV = 533.33, 1
	if !slices.Equal(start(t, script).Beats(), beats) {
		t.Error("the rate or the noise moved the beats")
	}
	script.Seed++
	if slices.Equal(start(t, script).Beats(), beats) {
		t.Error("the seed changed nothing")
	}
}

func TestEndless_KeepsBeatsToTheirSegmentsAndDoesNotAllocate(t *testing.T) {
	s := start(t, Script{Endless: true, Segments: []Segment{{Duration: 3 * time.Second}, {Duration: 2 * time.Second, Rhythm: Asystole}}})
	beats := s.BeatsUntil(time.Hour)
	if len(beats) < 3*720 || slices.ContainsFunc(beats, func(b Beat) bool { return b.At%(5*time.Second) >= 3*time.Second }) {
		t.Errorf("%d beats in an hour, or one in asystole", len(beats))
	}
	var block acquire.Block
	alloctest.None(t, "500 blocks", func() {
		for range 500 {
			must(t, s.Read(t.Context(), &block))
		}
	})
}

func TestNew_NamesTheFault(t *testing.T) {
	for want, script := range map[string]Script{
		"no segments": {},
		"Hz":          {RateHz: math.NaN()},
		`lead "aVX"`:  {Leads: []string{"aVX"}},
		"duration":    {Segments: []Segment{{}}},
		"rhythm 99":   {Segments: []Segment{{Rhythm: 99}}},
		"bpm":         {Segments: []Segment{{Duration: time.Second, BPM: -1}}},
		"Every":       {Segments: []Segment{{Duration: time.Second, Ectopy: Ectopy{Kind: PVC}}}},
		"with beats":  {Segments: []Segment{{Duration: time.Second, Rhythm: Asystole, Ectopy: Ectopy{PVC, 2}}}},
	} {
		if _, err := New(script); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkRead_ThreeLeads(b *testing.B) {
	s := start(b, Script{Endless: true, Leads: Leads(3), Segments: []Segment{{Duration: time.Hour}}})
	var block acquire.Block
	for b.Loop() {
		if err := s.Read(b.Context(), &block); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(block.Start)/s.Layout().RateHz/b.Elapsed().Seconds(), "x-real-time")
}
