package recording

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
)

// capture is a way in which a device saves a sheet.
type capture struct {
	text    string
	options Options
	note    string
	// lost is the span of rows that must read as missing.
	lost [2]int
}

// each writes a line for each sample, or none if it is given "".
func (s sheet) each(write func(i int, mv float64) string) string {
	var text strings.Builder
	for i, mv := range s {
		if line := write(i, math.Round(float64(mv)*1e3)/1e3); line != "" {
			text.WriteString(line + "\n")
		}
	}
	return text.String()
}

// with writes the rows of a span in another format.
func (s sheet) with(format string, span [2]int, other string) string {
	rows, others := strings.SplitAfter(s.rows(format), "\n"), strings.SplitAfter(s.rows(other+"%.0[4]s"), "\n")
	copy(rows[span[0]:span[1]], others[span[0]:])
	return strings.Join(rows, "")
}

// bursts stamps each row as a host does that is handed so many at once, and takes withinMS for each.
func (s sheet) bursts(rows int, withinMS float64, write func(ms, mv float64) string) string {
	return s.each(func(i int, mv float64) string {
		return write(float64(i/rows*rows*1000/fixtureHz)+float64(i%rows)*withinMS, mv)
	})
}

func clockAt(ms float64) string {
	return time.Date(2026, 1, 1, 23, 59, 55, 0, time.UTC).Add(time.Duration(ms) * time.Millisecond).Format("15:04:05.000")
}

func captures(s sheet) map[string]capture {
	const rated, timed, headed = "fs=250\nunit: mV\n", "%.3[2]f,%.3[5]f", "time,ecg (mV)\n"
	rate, n := Options{RateHz: fixtureHz}, len(s)
	early, middle, late := [2]int{0, n / 2}, [2]int{n / 2, n * 6 / 10}, [2]int{n * 9 / 10, n}
	unix := func(ms, mv float64) string { return fmt.Sprintf("%.3f,%.6f", mv, 1.7e9+ms/1e3) }
	monitor := func(format string) string {
		return s.bursts(8, 0, func(ms, mv float64) string { return clockAt(ms) + " -> " + fmt.Sprintf(format, mv) })
	}
	oneRow := func(format string) string { return strings.ReplaceAll(s.rows(format), "\n", "") }
	besideBreath := func(i int, mv float64) string { return fmt.Sprintf("%.6f,%.3f", sine(0.02, i), mv) }
	withRate := func(stamp string) func(int, float64) string {
		return func(i int, mv float64) string {
			return fmt.Sprintf("%s%.3f", stamp, mv) + map[int]string{7: "\n" + stamp + "BPM: 72"}[i%200]
		}
	}
	return map[string]capture{
		"units, some unknown": {text: "D_Timestamp\tD_ECG_Status\tD_ECG_RESP\tD_ECG_LA-RA\tD_Mag\nms\tno_units\tmV\tmV\tlocal_flux\n" +
			s.rows("%[3]d\t128\t0.00%[9]d\t%.3[5]f\t%[8]d\t")},
		"four rows of heading": {text: "Dev\tDev\tDev\nTimestamp\tAccel X\tECG LL-RA\nCAL\tCAL\tCAL\nmSecs\tm/(sec^2)\tmVolts*\n" + s.rows("%[3]d\t%[8]d\t%.3[5]f")},
		"counted channels": {text: "a.acq\n4 msec/sample\n3 channels\nPulse\n\nEDA\nmicrosiemens\nECG (.05 - 150 Hz)\nmV\nmin\tCH1\tCH2\tCH9\t\n\t5000\t625\t5000\t\n" +
			s.each(func(i int, mv float64) string {
				return fmt.Sprintf("%.6g\t%g\t%g\t%g\t", float64(i)/60/fixtureHz, 9*mv, 2*mv, mv)
			}), note: "number of samples"},
		"one counted channel":   {text: "4 msec/sample\n1 channels\nECG\nmV\nCH1,\n5000,\n" + s.rows("%.3[5]f,"), note: "number of samples"},
		"channel by heading":    {text: "4 ms/sample\n2 channels\nResp\nmV\nECG\nmV\nCH1,CH2\n" + s.rows("%.3[5]f,0"), options: Options{Signals: []string{"CH1"}}},
		"channels moved":        {text: "2 channels\nResp\nmV\nECG\nmV\nCH7,sec,CH2\n" + s.rows("%.3[5]f,%.3[2]f,%[8]d")},
		"a channel deleted":     {text: "2 channels\nResp\nV\nECG\nmV\nsec,CH2\n" + s.rows(timed)},
		"channels with a time":  {text: "# Columns: time, flow, ecg\n# Units: ms, mV, uV\n" + s.rows("%[3]d,%.3[5]f,%.0[6]f")},
		"paired channels":       {text: "250 samples/sec\nRespiration\nVolts\nLead II\nmicrovolts\n" + s.rows("%.3[5]f %.0[6]f")},
		"numbered channels":     {text: "# Channel 1: EMG (mV)\n# Channel 2: ECG (uV)\n" + s.rows("%.3[2]f,%.3[5]f,%.0[6]f")},
		"listed channels":       {text: "Interval=\t0.004 s\nChannelTitle=\tFlow\tECG\nUnitName=\tmV\tV\n" + s.rows("%.3[2]f\t%.3[5]f\t%.6[7]f")},
		"a channel that climbs": {text: "4 msec/sample\n2 channels\nRSP\nVolts\nECG\nmV\nCH1,CH2\n" + s.each(besideBreath)},
		"volts that climb":      {text: "fs=250\nResp (V),ECG (mV)\n" + s.each(besideBreath)},
		"ticks, raw and in ms":  {text: "Timestamp,Timestamp,ECG\nRAW,CAL,CAL\nno units,mSecs,mVolts\n" + s.rows("%[1]d28,%[3]d,%.3[5]f")},
		"count beside a time":   {text: "time,ecg (uV)\n5000,5000\n" + s.rows("%.3[2]f,%.0[6]f"), note: "ahead of those below"},
		"rows before a reset":   {text: headed + "53.1,0.1\n53.104,0.2\n" + s.rows(timed), note: "line 2 holds a time ahead"},
		"garbled at start-up":   {text: "r\x00\xff\x02l\n\x01\n" + headed + s.rows(timed)},
		"ms after a colon": {note: "look like mV", text: s.each(func(i int, mv float64) string {
			return fmt.Sprintf("%s -> %.3f", strings.Replace(clockAt(float64(4*i)), ".", ":", 1), mv)
		})},
		"a rate now and then": {text: rated + s.each(withRate("")), note: "25 lines hold a named value"},
		"arrows, and a rate":  {text: rated + s.each(withRate("12:00:00 -> ")), note: "25 lines hold a named value"},
		"marks in a sentence": {text: rated + s.with("%.3[5]f", middle, "Warning: ECG lead is not connected"), lost: middle, note: "lead-off"},
		"one row, numbered":   {text: rated + oneRow("%[1]d,") + "\n" + oneRow("%.3[5]f,")},
		"counts in words":     {text: "time,ecg (mV)\n5000 samples,5000 samples\n" + s.rows(timed)},
		"count among counts":  {text: fmt.Sprintf("fs=250\necg (uV)\n%d\n", n) + s.rows("%.0[6]f"), note: "number of samples"},

		"labels":               {text: "ready\n" + s.rows("ECG:%.3[5]f,BPM:72"), options: rate, note: "look like mV"},
		"labels with spaces":   {text: s.rows("Time: %[3]d ms  Lead II = %.3[5]f mV  Temp 1: 36.6")},
		"labels, bare time":    {text: s.rows("%[3]d\tADS1293_CH1:%.0[6]fuV")},
		"labels, commas":       {text: commas(s.rows("t=%.3[2]f;ecg_mV=%.3[5]f"))},
		"labels, a line each":  {text: rated + s.rows(">resp:%[8]d\n>ecg:%.3[5]f")},
		"labels now and then":  {text: rated + s[:n-9].rows("ecg:%.3[5]f") + s[n-9:].rows("bpm:70\nhr:71 ecg:%.3[5]f")},
		"labels in JSON":       {text: s.rows(`{"t": %[3]d, "ecg_mV": %.3[5]f}`)},
		"labels and marks":     {text: rated + s.with("ECG:%.3[5]f x:1", middle, "!"), lost: middle, note: "lead-off"},
		"arrows":               {text: "23:59:54.100 -> ecg (mV)\n23:59:54.200 -> \n" + monitor("%.3f"), note: "whole span gives 250 Hz"},
		"arrows and columns":   {text: s.rows("%[4]s -> %[3]d %.3[5]f"), note: "look like mV"},
		"arrows and labels":    {text: monitor("ECG:%.3f,HR:70"), note: "whole span"},
		"arrows and marks":     {text: s.with("%[4]s -> %.3[5]f", early, "%[4]s -> Leads off!"), lost: early, note: "lead-off"},
		"stamps in brackets":   {text: s.rows("[2026-01-01 %[4]s] %.3[5]f"), note: "look like mV"},
		"cells left out":       {text: "time,ecg (mV),hr,rr,marker\n" + s.with(timed, [2]int{n - 9, n - 8}, timed+",72,830")},
		"cells left out early": {text: "time,ecg (mV),hr\n" + s.with(timed+",72", [2]int{0, 300}, timed)},
		"cells left out, no heading": {note: "look like mV", options: rate, text: s.each(func(i int, mv float64) string {
			return fmt.Sprintf("%.3f", mv) + map[int]string{7: fmt.Sprint(",", 60+i%11)}[i%200]
		})},
		"a shorter column":      {text: "time,ecg (mV),resp\n" + s.with(timed, [2]int{0, 400}, timed+",%[8]d")},
		"a shorter lead":        {text: "time,resp,ecg (mV)\n" + s.with("%.3[2]f,1,%.3[5]f", late, "%.3[2]f,1"), lost: late},
		"a shorter time":        {text: headed + s.with(timed, late, ",%.3[5]f")},
		"marks":                 {text: rated + s.with("%.3[5]f", middle, "!"), lost: middle, note: "500 rows have a lead-off mark"},
		"marks from the start":  {text: rated + s.with("%.3[5]f", early, "Leads off"), lost: early, note: "lead-off"},
		"marks beside the time": {text: headed + s.with(timed, early, "%.3[2]f,-"), lost: early, note: "lead-off"},
		"marks without a time":  {text: headed + s.with(timed, middle, "!"), lost: middle, note: "lead-off"},
		"marks at a slower pace": {lost: middle, note: "lead-off",
			text: headed + strings.ReplaceAll(s.with(timed, middle, "LO"), "LO\nLO\n", "LO\n")},
		"a row of zeros":      {text: "Index,ecg (mV),Timestamp\n0.0,0.0,0.0\n0,0,0\n" + s.rows("%[9]d,%.3[5]f,17000%08[3]d"), note: "zeros"},
		"cut in the time":     {text: headed + s.rows(timed) + "2", note: "cut short"},
		"cut, and saved anew": {text: headed + s.rows(timed) + "2\r\n", note: "cut short"},
		"cut in a number":     {text: headed + s.rows(timed) + "20.000,1.2e", note: "cut short"},
		"cut in a last time":  {text: "ecg (mV),time\n" + s.rows("%.3[5]f,%[3]d") + "0.1,200", note: "cut short"},
		"no last line break":  {text: strings.TrimSpace(headed + s.rows(timed))},

		"one row":                 {text: rated + oneRow("%.3[5]f,")},
		"one long row":            {text: rated + oneRow("%.18[5]e\t") + "\r\n"},
		"one row, as a list":      {text: rated + "[" + strings.TrimSuffix(oneRow("%.3[5]f, "), ", ") + "]\n"},
		"one row, named":          {text: "ECG (mV);" + commas(oneRow("%.3[5]f;")), options: rate},
		"one row, spaces":         {text: rated + commas(oneRow("  %.3[5]f"))},
		"one row with empty cell": {text: rated + strings.ReplaceAll(s.with("%.3[5]f,", middle, ","), "\n", ""), lost: middle},

		"bursts":              {text: "ecg (mV),Timestamp\n" + s.bursts(100, 0.01, unix), note: "whole span gives 250 Hz"},
		"bursts, stated rate": {text: rated + s.bursts(120, 0.01, unix)},
		"slow bursts":         {text: "ecg (mV),Timestamp\n" + s.bursts(50, 1, unix), note: "whole span"},
		"short bursts":        {text: "ecg (mV),Timestamp\n" + s.bursts(4, 0.1, unix), note: "whole span"},
		"whole seconds":       {text: "unit: mV\n" + s.bursts(fixtureHz, 0, unix), note: "whole span"},
		"one stamp for all":   {text: rated + "ecg,time\n" + s.bursts(n, 0, unix)},
		"a stamp on each packet": {note: "whole span", text: "ecg (mV),time\n" + s.each(func(i int, mv float64) string {
			return fmt.Sprintf("%.3f,%s", mv, map[int]string{0: fmt.Sprint(4 * i)}[i%73])
		})},
		"bursts and a gap": {lost: [2]int{2500, 3500}, note: "whole span", text: "ecg (mV),Timestamp\n" + s.bursts(100, 0.01, func(ms, mv float64) string {
			return map[bool]string{true: unix(ms, mv)}[ms < 10_000 || ms >= 14_000]
		})},
	}
}

func TestText_ReadsWhatDevicesSave(t *testing.T) {
	s := newSheet(t)
	for name, c := range captures(s) {
		t.Run(name, func(t *testing.T) {
			got, want := mustRead(t, save(t, c.text), c.options), slices.Clone(s)
			for i := c.lost[0]; i < c.lost[1]; i++ {
				want[i] = float32(math.NaN())
			}
			if got.RateHz != fixtureHz || len(got.mv) != 1 || !same(got.mv[0], want) {
				t.Errorf("got %+v with %d samples from %v, want %d from %v", got.Layout, len(got.mv[0]), got.mv[0][:3], len(want), want[:3])
			}
			if !strings.Contains(got.notes, c.note) || c.note == "" && got.notes != "" {
				t.Errorf("got the notes %q, want %q", got.notes, c.note)
			}
		})
	}
}

func TestText_TakesRegularLossesForGapsAndNotBursts(t *testing.T) {
	s := newSheet(t)
	got := mustRead(t, save(t, s.each(func(i int, mv float64) string {
		return map[bool]string{true: fmt.Sprintf("%d,%.3f", 4*i, mv)}[i%300 < 200]
	})), Options{})
	if got.RateHz != fixtureHz || len(got.mv[0]) != len(s) {
		t.Errorf("got %d samples at %v Hz", len(got.mv[0]), got.RateHz)
	}
}

func TestText_ReadsLeadsThatAreAlikeAsLeads(t *testing.T) {
	s := newSheet(t)
	for _, format := range []string{"%.3[5]f,%.3[5]f,%.3[5]f", "%.1[5]f,%.2[5]f,%.3[5]f"} {
		if got := mustRead(t, save(t, "fs=250\nI,II,III\n"+s.rows(format)), Options{}); len(got.mv) != 3 {
			t.Errorf("%s: got %+v", format, got.Layout)
		}
	}
}

func TestText_DropsANumberThatLacksItsLastDigits(t *testing.T) {
	s := newSheet(t)
	if got := mustRead(t, save(t, s.rows("%[8]d")+"327"), Options{RateHz: fixtureHz}); len(got.mv[0]) != len(s) {
		t.Errorf("got %d samples", len(got.mv[0]))
	}
}

// stream reads a file without keeping it.
func stream(t testing.TB, path string) {
	reader, err := Open(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	for block := new(acquire.Block); reader.Read(t.Context(), block) == nil; {
	}
}

// streamed has a file for each path that rows can take.
func streamed(s sheet) map[string]string {
	return map[string]string{
		"table":   s.with("%.3[2]f,%.3[5]f,rest", [2]int{len(s) / 2, len(s) * 6 / 10}, "!"),
		"labels":  "fs=250\n" + s.rows(">resp:%[8]d\n>ecg:%.3[5]f"),
		"arrows":  s.bursts(8, 0, func(ms, mv float64) string { return fmt.Sprintf("%s -> ECG:%.3f", clockAt(ms), mv) }),
		"one row": "fs=250\n" + strings.ReplaceAll(s.rows("%.3[5]f"), "\n", ","),
		"bursts":  s.bursts(100, 0.01, func(ms, mv float64) string { return fmt.Sprintf("%.2f,%.3f", ms, mv) }),
	}
}

func TestText_TakesNoMoreMemoryForMoreRows(t *testing.T) {
	s := newSheet(t)
	allocated := func(text string) float64 {
		path := save(t, text)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		stream(t, path)
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	short, long := streamed(slices.Repeat(s, 3)), streamed(slices.Repeat(s, 9))
	for name := range short {
		// No allocation is as small as 4 bytes for each further row.
		if more := allocated(long[name]) - allocated(short[name]); more > float64(4*6*len(s)) {
			t.Errorf("%s: three times the rows take %.0f bytes more", name, more)
		}
	}
}

func BenchmarkTextLength(b *testing.B) {
	s := newSheet(b)
	for _, times := range []int{15, 150} {
		for name, text := range streamed(slices.Repeat(s, times)) {
			path := save(b, text)
			b.Run(fmt.Sprintf("%s/%dmin", name, times/3), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					stream(b, path)
				}
			})
		}
	}
}
