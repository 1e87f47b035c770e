package recording

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ecgd/acquire"
	"ecgd/internal/recording/edf"
	"ecgd/internal/testkit/ecgdata"
)

func TestECGSignals(t *testing.T) {
	for all, want := range map[string]string{
		"MLII/mV V5/mV":                            "MLII V5",
		"II/mV PLETH/NU ABP/mmHg RESP/mV":          "II",
		"noise1/mV noise2/mV":                      "noise1 noise2",
		"V4/mV oesophageal/mV x/":                  "V4 oesophageal",
		"C3-M2/uV Chin/uV EKG/uV III/uV":           "EKG III",
		"Fp1/uV Cz/uV O2-A1/uV":                    "",
		"ECG/ ECG_HR/bpm ECG_quality/ ECG_peaks/":  "ECG",
		"ch1/ ch2/counts pressure/kPa accel_x/adu": "ch1 ch2",
	} {
		var signals []signal
		for field := range strings.FieldsSeq(all) {
			name, unit, _ := strings.Cut(field, "/")
			signals = append(signals, signal{name: name, unit: unit, rateHz: 250})
		}
		var got []string
		for _, s := range ecgSignals(signals) {
			got = append(got, s.name)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", all, got, want)
		}
	}
}

// writeEDF saves some of the fixture under a name that does not give its format away.
func writeEDF(t testing.TB, samples int) (path string, mv [][]float32) {
	mv, path = mustRead(t, fixture, Options{}).mv, filepath.Join(t.TempDir(), "holter.rec")
	mv = [][]float32{mv[0][:samples], mv[1][:samples]}
	w, err := edf.Create(path, edf.Info{RateHz: fixtureHz, Leads: []string{"II", "V5"}})
	if err == nil {
		err = errors.Join(w.Write(mv), w.Write(mv), w.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	return path, mv
}

func TestOpen_KnowsEDFByItsContent(t *testing.T) {
	path, mv := writeEDF(t, 10*fixtureHz)
	got := mustRead(t, path, Options{Leads: []int{1}})
	if got.RateHz != fixtureHz || got.Leads[0].Name != "ECG V5" || !same(got.mv[0], slices.Repeat(mv[1], 2)) {
		t.Errorf("got %+v with %d samples", got.Layout, len(got.mv[0]))
	}
	for _, options := range []Options{{RateHz: 500}, {RateHz: math.NaN()}, {Unit: "furlong"}, {Signals: []string{"V6"}}} {
		if _, err := Open(path, options); !errors.Is(err, ErrOption) {
			t.Errorf("%+v: got %v", options, err)
		}
	}
}

func TestOpen_ReadsACutOffEDFAsFarAsItGoes(t *testing.T) {
	path, mv := writeEDF(t, 10*fixtureHz)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	const recordsAt = 236
	for records, want := range map[string]struct {
		seconds int
		note    string
	}{"20": {19, "it lacks 1 of"}, "-1": {19, "is cut off"}, "0 ": {19, "is cut off"}, "12": {12, "only the 12"}} {
		copy(content[recordsAt:], records)
		got := mustRead(t, saveAs(t, path, string(content[:len(content)-1])), Options{})
		if !same(got.mv[1], slices.Repeat(mv[1], 2)[:want.seconds*fixtureHz]) || !strings.Contains(got.notes, want.note) {
			t.Errorf("%s records: got %d samples, and the notes %q", records, len(got.mv[1]), got.notes)
		}
	}
}

func TestOpen_RefusesUnmarkedFormatsByName(t *testing.T) {
	for name, want := range map[string]string{"rest.ACQ": "AcqKnowledge", "val.mat": "MATLAB"} {
		if _, err := Open(saveAs(t, filepath.Join(t.TempDir(), name), "\x1e\x00\x00\x00\x02\x00"), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestRead_JoinsTheSegmentsOfARecord(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"layout.hea": "layout 3 250 0\n~ 0 1 16 0 0 0 0 II\n~ 0 1/mmHg 16 0 0 0 0 ABP\n~ 0 1 16 0 0 0 0 V",
		"a.hea":      "a 2 250 3\nr.dat 16 1 16 0 0 0 0 II\nr.dat 16 1 16 0 0 0 0 V",
		"b.hea":      "b 2 250\nr.dat 16 0.002/uV 16 0 0 0 0 V\nr.dat 16 1/mmHg 16 0 0 0 0 ABP",
		"fast.hea":   "fast 1 500\nr.dat 16",
		"r.dat":      "\x01\x00\x02\x00\x03\x00\x04\x00\x05\x00\x06\x00",
	} {
		saveAs(t, filepath.Join(dir, name), content)
	}
	record, lost := filepath.Join(dir, "r.hea"), float32(math.NaN())
	for header, want := range map[string][2][]float32{
		"r/3 2 250 6\n~ 1\na 3\na 2":           {{lost, 1, 3, 5, 1, 3}, {lost, 2, 4, 6, 2, 4}},
		"r/4 3 250 6\nlayout 0\na 3\n~ 1\nb 2": {{1, 3, 5, lost, lost, lost}, {2, 4, 6, lost, 0.5, 1.5}},
	} {
		if got := mustRead(t, saveAs(t, record, header), Options{}); !same(got.mv[0], want[0]) || !same(got.mv[1], want[1]) {
			t.Errorf("%q: got %v", header, got.mv)
		}
	}
	for segment, want := range map[string]string{
		"absent 1": `segment "absent"`, "fast 1": "its rate is 500 Hz", "a 4": "cut off", "r 1": "segments of its own",
		"~ 999999999999": "limit of 31 days", "b 1": "another unit", "a -1": "not a number of samples",
	} {
		if _, err := Open(saveAs(t, record, "r/2 2 250\na 3\n"+segment), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", segment, err, want)
		}
	}
}

func TestRead_BringsLeadsToTheHighestRate(t *testing.T) {
	const frames = 5000
	wave := func(frame float64) float64 { return math.Sin(2 * math.Pi * 5 * frame / 125) }
	var data []byte
	for i := range frames {
		for _, at := range []float64{0, 0, 0.25, 0.5, 0.75} {
			stored := int16(math.Round(1000 * wave(float64(i)+at)))
			data = append(data, byte(stored), byte(stored>>8))
		}
	}
	path := save(t, string(data))
	if err := os.WriteFile(strings.TrimSuffix(path, "csv")+"hea", []byte("r 2 125\nr.csv 16 1000\nr.csv 16x4 1000\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	got := mustRead(t, path, Options{})
	if got.RateHz != 500 || len(got.mv[0]) != 4*frames {
		t.Fatalf("got %d samples at %v Hz", len(got.mv[0]), got.RateHz)
	}
	for lead, mv := range got.mv {
		for i := 50; i < len(mv)-50; i++ {
			if want := wave(float64(i) / 4); !(math.Abs(float64(mv[i])-want) < 0.005) {
				t.Fatalf("lead %d, sample %d: got %v, want %v", lead, i, mv[i], want)
			}
		}
	}
}

func TestOpen_PublicSamples(t *testing.T) {
	dir := ecgdata.Dir(t, "formats")
	read := func(name string, leads ...int) whole {
		return mustRead(t, filepath.Join(dir, name), Options{Leads: leads})
	}
	for name, want := range map[string][3]int{
		"a103l.mat": {2, 250, 82_500}, "a103l-no-len": {2, 250, 82_500}, "v102s.hea": {2, 250, 75_000}, "binformats.d3": {10, 200, 499},
		"test01_00s_skewframe": {3, 1000, 8000}, "test_generator.bdf": {5, 1000, 30_000},
	} {
		if w := read(name); [3]int{len(w.Leads), int(w.RateHz), len(w.mv[0])} != want {
			t.Errorf("%s: got %+v with %d samples, want %v", name, w.Layout, len(w.mv[0]), want)
		}
	}
	// These headers all describe one signal file.
	plain, framed := read("test01_00s").mv, read("test01_00s_frame", 1).mv[0]
	if !same(read("test01_00s_skew").mv[1][:3997], plain[1][3:]) || !same(read("test01_00s_skewframe", 0).mv[0][:3997], plain[0][3:]) {
		t.Error("a skew of 3 does not move its signal by 3 samples")
	}
	for i := range plain[1] {
		if framed[2*i] != plain[1][i] || framed[2*i+1] != plain[2][i] {
			t.Fatalf("frame %d holds %v", i, framed[2*i:2*i+2])
		}
	}
	for name, want := range map[string]string{"flac_3_constant": "FLAC", "test_utf8.edf": `no ECG signal among ["Fp1"]`} {
		if _, err := Open(filepath.Join(dir, name), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

// fuzzFile checks that a file is refused in one line, or else gives the samples that it promises.
func fuzzFile(f *testing.F, path string) {
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o644); err != nil {
			t.Fatal(err)
		}
		reader, err := Open(path, Options{})
		if err != nil {
			if strings.ContainsAny(err.Error(), "\n\x1b") {
				t.Errorf("the message is not one plain line: %q", err)
			}
			return
		}
		defer reader.Close()
		promised := reader.decoder.Samples()
		if promised <= 0 || !isReadable(reader.Layout().RateHz) {
			t.Fatalf("accepted %d samples at %v Hz", promised, reader.Layout().RateHz)
		}
		for block := new(acquire.Block); reader.next < min(promised, 1e5); {
			if err := reader.Read(t.Context(), block); err != nil && strings.Contains(err.Error(), "data record") {
				return // EDF's time stamps are checked as they come
			} else if err != nil || block.Len() == 0 || reader.next > promised {
				t.Fatalf("got %v after %d of %d samples", err, reader.next, promised)
			}
		}
	})
}

func FuzzWFDB(f *testing.F) {
	data := save(f, strings.Repeat("\x01\x80\xff\x00\x7f", 60))
	f.Add([]byte("r 2 360 20\nr.csv 212x2:1+3 200(3)/uV 12 0 0 0 0 II\nr.csv 212 1/adu 12 0 0 0 0 ECG"))
	f.Add([]byte("r 2\nr.csv 8:2\nr.csv 8x3"))
	f.Add([]byte("r 1 100.5\nr.csv 310"))
	for name, header := range map[string]string{"layout": "layout 2 250 0\n~ 0 1 16 0 0 0 0 I\n~ 0 1 16 0 0 0 0 II", "part": "part 1\nr.csv 16 1/uV 16 0 0 0 0 II"} {
		saveAs(f, filepath.Join(filepath.Dir(data), name+".hea"), header)
	}
	f.Add([]byte("r/4 2 250\nlayout 0\npart 100\n~ 50\npart 7"))
	f.Add([]byte("r/2 1 250 200\npart 100\npart 100"))
	fuzzFile(f, filepath.Join(filepath.Dir(data), "r.hea"))
}

func FuzzEDF(f *testing.F) {
	path, _ := writeEDF(f, fixtureHz)
	continuous, err := os.ReadFile(path)
	if err != nil {
		f.Fatal(err)
	}
	withGap := strings.NewReplacer("EDF+C", "EDF+D", "+1\x14\x14", "+9\x14\x14").Replace(string(continuous))
	for _, content := range [][]byte{continuous, []byte(withGap)} {
		f.Add(content)
		f.Add(content[:len(content)-9])
		f.Add(append([]byte("\xffBIOSEMI"), append(content[8:], content...)...))
	}
	fuzzFile(f, save(f, ""))
}

func FuzzText(f *testing.F) {
	s := newSheet(f)[:8]
	f.Add([]byte("time;II;x\n[s];[mV];-\n" + commas(s.rows("%.3[2]f;%.3[5]f;NaN")) + "1;0\nend\n"))
	f.Add([]byte("Sample Rate,512 hertz\nUnit,µV\n" + s.rows("%.0[6]f")))
	f.Add([]byte(s.rows("2026-01-01T%[4]s,\"%[8]d\"")))
	f.Add([]byte(openSignals + s.rows("%[9]d\t0\t1\t%[8]d\t")))
	f.Add([]byte("\xff\xfe0\x00 \x001\x00\n\x002\x00 \x003\x00"))
	for _, c := range captures(newSheet(f)[:500]) {
		// The fuzzer works best on small inputs.
		lines := strings.SplitAfter(c.text, "\n")
		f.Add([]byte(strings.Join(slices.Delete(lines, min(24, len(lines)), max(len(lines)-3, min(24, len(lines)))), "")))
	}
	f.Add([]byte("fs=250\n" + strings.Repeat("1 2 3 ", 200)))
	f.Add([]byte("fs=250\n" + strings.Repeat("1 2 3\n4 5 6\n5 4 3\n", 70)))
	f.Add([]byte("900,1\n" + newSheet(f)[:210].rows("%[3]d,%.0[6]f")))
	fuzzFile(f, save(f, ""))
}
