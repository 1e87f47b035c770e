package recording

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/pipeline"
)

const fixture, fixtureHz = "../../testdata/synthetic", 250

// whole is a recording read to its end.
type whole struct {
	acquire.Layout
	mv    [][]float32
	notes string
}

func readWhole(t testing.TB, path string, options Options) (w whole, err error) {
	options.Note = func(note string) { w.notes += note + "\n" }
	reader, err := Open(path, options)
	if err != nil {
		return w, err
	}
	defer reader.Close()
	w.Layout, w.mv = reader.Layout(), make([][]float32, len(reader.Layout().Leads))
	for block := new(acquire.Block); ; {
		if err := reader.Read(t.Context(), block); errors.Is(err, io.EOF) {
			return w, nil
		} else if err != nil {
			return w, err
		}
		for i := range w.mv {
			w.mv[i] = append(w.mv[i], block.MV[i]...)
		}
	}
}

func mustRead(t testing.TB, path string, options Options) whole {
	t.Helper()
	w, err := readWhole(t, path, options)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func save(t testing.TB, content string) string {
	t.Helper()
	return saveAs(t, filepath.Join(t.TempDir(), "r.csv"), content)
}

func saveAs(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func beatsOf(t *testing.T, path string, options Options) (beats []pipeline.Beat) {
	t.Helper()
	analyse(t, path, options, func(step *monitor.Step) { beats = append(beats, step.Beats...) })
	return beats
}

func analyse(t *testing.T, path string, options Options, see func(*monitor.Step)) {
	t.Helper()
	reader, err := Open(path, options)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	m, err := monitor.New(reader.Layout(), monitor.DefaultSettings())
	if err == nil {
		err = m.Run(t.Context(), reader, func(step *monitor.Step) error {
			see(step)
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
}

// sheet writes the fixture's first lead as text.
type sheet []float32

func newSheet(t testing.TB) sheet { return mustRead(t, fixture, Options{}).mv[0][:20*fixtureHz] }

// rows fills a format whose arguments are: 1 the row's number, 2 seconds, 3 whole milliseconds, 4 a time of day
// that passes midnight, 5 mV, 6 µV, 7 V, 8 counts, and 9 a row's number that wraps.
func (s sheet) rows(format string) string {
	var text strings.Builder
	start := time.Date(2026, 12, 31, 23, 59, 58, 0, time.UTC)
	for i, sample := range s {
		mv, ms := math.Round(float64(sample)*1e3)/1e3, i*1000/fixtureHz
		fmt.Fprintf(&text, format+"\n", i, float64(ms)/1e3, ms, start.Add(time.Duration(ms)*time.Millisecond).Format("15:04:05.000"),
			mv, math.Round(mv*1e3), mv/1e3, int(math.Round(mv*1e3))*7+32768, i%16)
	}
	return text.String()
}

func (s sheet) inRowsOf(samples int) string {
	var text strings.Builder
	for row := range slices.Chunk(s, samples) {
		text.WriteString(strings.Trim(fmt.Sprintf("%.3f", row), "[]") + "\n")
	}
	return text.String()
}

func commas(text string) string { return strings.ReplaceAll(text, ".", ",") }

func encode(e encoding.Encoding, text string) string {
	encoded, _ := e.NewEncoder().String(text) // a fault leaves it empty, which no test accepts
	return encoded
}

const openSignals = `# OpenSignals Text File Format. Version 1
# {"00:07:80:00:00:01": {"sensor": ["EDA", "ECG"], "column": ["nSeq", "DI", "CH1", "CH2"], "sampling rate": 250, "resolution": [16, 16]}}
# EndOfHeader
`

func TestText_EveryWayOfSavingGivesTheSameBeats(t *testing.T) {
	s := newSheet(t)
	clean := "time (s),II (mV)\n" + s.rows("%.3[2]f,%.3[5]f")
	micro := "t [ms]\tECG [µV]\r\n" + s.rows("%[3]d\t%.0[6]f\r")
	want := beatsOf(t, save(t, clean), Options{})
	if len(want) < 20 {
		t.Fatalf("the clean file has %d beats", len(want))
	}
	rate := Options{RateHz: fixtureHz}
	for name, c := range map[string]struct {
		text    string
		options Options
		note    string
		counts  bool
	}{
		"semicolons, decimal comma": {text: "Zeit (s);EKG (mV)\n" + commas(s.rows("%.3[2]f;%.3[5]f"))},
		"quoted decimal comma":      {text: "\"time\",\"ecg_mV\"\n" + commas(s.rows(`"%.3[2]f","%.3[5]f"`))},
		"spaces, decimal comma":     {text: "time (s)  ecg (mV)\n" + commas(s.rows("  %.3[2]f   %.3[5]f"))},
		"numpy":                     {text: "# time ecg_mV\n" + s.rows("%.18[2]e %.18[5]e")},
		"pandas":                    {text: ",time,ecg_mV,label\n" + s.rows("%[1]d,%[2]g,%[5]g,rest")},
		"rdsamp":                    {text: "'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n" + s.rows("'%[4]s',%.3[5]f")},
		"dated clock":               {text: "stamp;II (mV)\n" + s.rows("31 Dec 2026 %[4]s;%.3[5]f")},
		"epoch":                     {text: "timestamp,II (mV)\n" + s.rows("17000%08[3]d,%.3[5]f")},
		"packets":                   {text: "Phone timestamp;sensor timestamp [ns];ecg [uV]\n" + s.rows("2026-01-01T10:00:00.000;6000%08[3]d000000;%.0[6]f")},
		"volts":                     {text: "Time/s,Lead II/V\n" + s.rows("%.3[2]f,%.6[7]f")},
		"byte-order mark":           {text: "\uFEFF" + micro},
		"UTF-16":                    {text: encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), micro)},
		"UTF-16, no mark":           {text: encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), micro)},
		"Windows-1252":              {text: encode(charmap.Windows1252, micro)},
		"carriage returns":          {text: strings.ReplaceAll(clean, "\n", "\r")},
		"empty rows":                {text: "sep=,\nStudy 12,\n,\n" + strings.ReplaceAll(clean, "\n", "\n\n,\n")},
		"footer":                    {text: clean + "Total,12.5\n", note: "from line 5002 on"},
		"other channels": {text: "sample,time,Resp,II (mV),ECG HR (bpm),flag,x\n" +
			s.rows("%[1]d,%.3[2]f,%[8]d,%.3[5]f,72,0,%[8]d")},
		"watch": {text: "Name,A 1\nDate of Birth,\"Jan 1, 1980\"\nSoftware Version,1.90\nDevice,\"Watch6,2\"\nSample Rate,250 hertz\n,\n" +
			"Lead,Lead I\nUnit,µV\n\n" + s.rows("%.3[6]f")},
		"watch in German": {text: "Softwareversion,2\nMessrate,\"250,000 Hertz\"\n\nAbleitung,Ableitung I\nEinheit,µV\n\n" +
			commas(s.rows("%.3[6]f"))},
		"rate beside a filter's": {text: "# low-pass 150 Hz\n# fs = 0.25 kHz\n# units: mV\n" + s.rows("%.3[5]f")},
		"sampling interval":      {text: "Sampling interval: 4 ms\nmV\n" + s.rows("%.3[5]f")},
		"OpenSignals":            {text: openSignals + s.rows("%[9]d\t0\t%[8]d\t%[8]d\t"), note: "look like counts", counts: true},
		"no heading":             {text: s.rows("%.3[2]f,%.3[5]f"), note: "look like mV"},
		"no heading, whole":      {text: s.rows("%[3]d,%.0[6]f"), note: "look like µV"},
		"bare volts":             {text: s.rows("%[7]g"), options: rate, note: "look like V"},
		"bare decimal comma":     {text: commas(s.rows("%[5]g")), options: rate, note: "look like mV"},
		"bare counts":            {text: s.rows("%[1]d,%[8]d"), options: Options{RateHz: fixtureHz, Unit: "counts"}, counts: true},
		"unit set right":         {text: "ecg (mV)\n" + s.rows("%.0[6]f"), options: Options{RateHz: fixtureHz, Unit: "uV"}},
		"times set aside":        {text: "time,II (mV)\n" + s.rows("%[9]d,%.3[5]f"), options: rate, note: "evenly spaced"},
		"signal by name":         {text: "a (mV),ecg\n" + s.rows("%.3[5]f,1"), options: Options{RateHz: fixtureHz, Signals: []string{"A"}}},
	} {
		t.Run(name, func(t *testing.T) {
			path := save(t, c.text)
			got := mustRead(t, path, c.options)
			if got.RateHz != fixtureHz || len(got.mv) != 1 || len(got.mv[0]) != len(s) {
				t.Fatalf("got %+v with %d samples", got.Layout, len(got.mv[0]))
			}
			if !strings.Contains(got.notes, c.note) || c.note == "" && got.notes != "" {
				t.Errorf("got the notes %q, want %q", got.notes, c.note)
			}
			if !c.counts && !same(got.mv[0], s) {
				t.Errorf("it starts with %v, want %v", got.mv[0][:3], s[:3])
			}
			// The size of counts is not known, so a peak may move by a sample.
			if beats := beatsOf(t, path, c.options); !slices.EqualFunc(beats, want, func(a, b pipeline.Beat) bool {
				return a.Class == b.Class && (a.At == b.At || c.counts && (a.At-b.At).Abs() <= time.Second/fixtureHz)
			}) {
				t.Errorf("got the beats %v, want %v", beats, want)
			}
		})
	}
}

func same(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool {
		return math.Abs(float64(x-y)) < 1e-5 || math.IsNaN(float64(x)) && math.IsNaN(float64(y))
	})
}

func TestText_RateFromRoundedTimes(t *testing.T) {
	for _, c := range []struct {
		rateHz, tolerance float64
		decimals          int
	}{{100, 0, 2}, {360, 0, 3}, {360, 0.2, 2}, {512.414, 0.002, 4}, {1600.0 / 3, 0.001, 6}, {8000, 0, 6}} {
		var text strings.Builder
		const samples = 12_000
		for i := range samples {
			fmt.Fprintf(&text, "%.*f,%.3f\n", c.decimals, float64(i)/c.rateHz, math.Sin(float64(i)))
		}
		if got := mustRead(t, save(t, text.String()), Options{}); math.Abs(got.RateHz-c.rateHz) > c.tolerance || len(got.mv[0]) != samples {
			t.Errorf("%+v: got %d samples at %v Hz", c, len(got.mv[0]), got.RateHz)
		}
	}
}

func TestText_LostRowsAndEmptyCellsKeepTheirTime(t *testing.T) {
	s := newSheet(t)
	rows := strings.SplitAfter(s.rows("%.3[2]f,%.3[5]f"), "\n")
	rows[0], rows[20], rows[30] = "0,\n", "0.08,NaN\n", "0.12,#N/A\n"
	want := slices.Clone(s)
	for i := range want {
		if i == 10 || i >= 3000 && i < 3700 {
			rows[i] = ""
		}
		if rows[i] == "" || i == 0 || i == 20 || i == 30 {
			want[i] = float32(math.NaN())
		}
	}
	if got := mustRead(t, save(t, strings.Join(rows, "")), Options{}); got.RateHz != fixtureHz || !same(got.mv[0], want) {
		t.Errorf("got %d samples at %v Hz", len(got.mv[0]), got.RateHz)
	}
}

func TestText_NamesTheFault(t *testing.T) {
	s := newSheet(t)
	clean := "time,ecg\n" + s.rows("%.3[2]f,%.3[5]f")
	change := func(from, to string) string { return strings.Replace(clean, from, to, 1) }
	for want, text := range map[string]string{
		"10 samples of one lead":                "fs=250\n" + s.inRowsOf(10),
		`line 5010: "LO: 1" is not`:             "fs=250\n" + s.rows("%.3[5]f") + strings.Repeat("LO: 1\n", 99) + s.rows("%.3[5]f"),
		"is not EDF, BDF or text":               strings.Repeat("1\n\x00\n", 99),
		"holds no samples":                      "\n\n",
		"no column of numbers":                  "time,ecg\n",
		"no time column; give the sampling":     s.rows("%[1]d,%.3[5]f"),
		"no time that can be read":              "time,ecg\n" + s.rows("%.3[2]f s,%.3[5]f"),
		"no column of samples":                  "time\n" + s.rows("%.3[2]f"),
		`line 2: "#REF!" is not a number`:       change("0.000", "#REF!"),
		`line 2: "-0.025mV" is not`:             "time,ecg\n" + s.rows("%.3[2]f,%.3[5]fmV"),
		`line 3002: "oops`:                      change("\n12.000,", "\n12.000,oops"),
		`line 3002: "time" is not a number`:     change("\n12.000,", "\ntime,ecg\n12.000,"),
		"line 3002 has 3 columns":               change("\n12.000,", "\n12.000,1,"),
		"line 3002: the time goes backwards":    change("\n12.000,", "\n2.000,"),
		"line 3002 has no time":                 change("\n12.000,", "\n,"),
		"limit of 31 days":                      clean + "9e9,0\n",
		"gives 250 Hz, not 500 Hz":              "Sample rate: 500\n" + clean,
		"rates of both 250 and 500":             "fs=250\nfs=500\n" + clean,
		"25 Hz is outside 100 to 8000":          "time (s),ecg\n" + s.rows("%[3]de-2,%.3[5]f"),
		"in no unit is a rate":                  "time,ecg\n" + s.rows("%[3]de-2,%.3[5]f"),
		"commas both between and within":        commas(clean),
		"seems to separate thousands":           "fs=250\n" + strings.Repeat("987\n1.024\n", 50),
		`has a ',' where the lines above have`:  "fs=250\n" + strings.Repeat("0.5;1\n", 50) + "0,5;1\n",
		`no ECG signal among ["Resp" "SpO2"]`:   "time,Resp,SpO2\n" + s.rows("%.3[2]f,%.3[5]f,%[8]d"),
		`among ["EEG  [2J"]`:                    "time,EEG \x1b[2J\n" + s.rows("%.3[2]f,%.3[5]f"),
		"both over the limit of 512":            strings.Repeat(strings.Repeat("0.5,", 600)+"\n", 2),
		"longer than the limit of 64 KiB":       strings.Repeat("5", 1<<20),
		"an ISHNE Holter file":                  "ISHNE1.0\x00\x01",
		"a workbook such as Excel's .xlsx":      "PK\x03\x04",
		"not EDF, BDF or text, and no WFDB hea": "\x01\x02\x03\x04\x05",
	} {
		if _, err := readWhole(t, save(t, text), Options{}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, want)
		}
	}
}

func BenchmarkReadText(b *testing.B) {
	s := newSheet(b)
	path := save(b, "time,ecg (mV)\n"+slices.Repeat(s, 100).rows("%.3[2]f,%.3[5]f"))
	b.ReportAllocs()
	for b.Loop() {
		mustRead(b, path, Options{})
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*100*len(s)), "ns/row")
}
