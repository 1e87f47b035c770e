package console

import (
	"bytes"
	"fmt"
	"maps"
	"math"
	"net/http"
	"runtime"
	"runtime/metrics"
	"slices"
	"strconv"
	"strings"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// totals counts from the stream's start. Every key is there from the first, as Prometheus's rate() needs.
type totals struct {
	published map[pipeline.Class]int64
	withheld  int64
	levels    map[pipeline.Level]time.Duration
	raised    map[alarms.Kind]int64
}

func newTotals() totals {
	return totals{
		published: zeroFor[int64](message.Classes), levels: zeroFor[time.Duration](message.Levels),
		raised: zeroFor[int64](alarms.Kinds()),
	}
}

func zeroFor[V any, K comparable](keys []K) map[K]V {
	values := make(map[K]V, len(keys))
	for _, key := range keys {
		values[key] = *new(V)
	}
	return values
}

func (t *totals) add(step *monitor.Step, elapsed time.Duration) {
	t.levels[step.Quality.Level] += elapsed
	for _, beat := range step.Beats {
		if beat.Published {
			t.published[beat.Class]++
		} else {
			t.withheld++
		}
	}
	for _, event := range step.Alarms {
		if event.State == alarms.Raised {
			t.raised[event.Kind]++
		}
	}
}

// exposition writes Prometheus's text format. The official client would add megabytes
// to the binary and to resident memory, for the sake of these few lines.
type exposition struct {
	bytes.Buffer
	name string
}

var labelEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func (e *exposition) family(name, help string) *exposition {
	kind := "gauge"
	if strings.HasSuffix(name, "_total") {
		kind = "counter"
	}
	e.name = name
	fmt.Fprintf(e, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, kind)
	return e
}

// sample adds a value to the last family. labels alternates names and values.
func (e *exposition) sample(value float64, labels ...string) {
	var pairs []string
	for pair := range slices.Chunk(labels, 2) {
		pairs = append(pairs, pair[0]+`="`+labelEscapes.Replace(pair[1])+`"`)
	}
	e.WriteString(e.name)
	if pairs != nil {
		e.WriteString("{" + strings.Join(pairs, ",") + "}")
	}
	e.WriteString(" " + strconv.FormatFloat(value, 'f', -1, 64) + "\n")
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func (c *Console) serveMetrics(w http.ResponseWriter, _ *http.Request) {
	var e exposition
	c.writeSignal(&e)
	c.writeCare(&e)
	c.writeKit(&e)
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	_, _ = e.WriteTo(w) // only the scraper's leaving can fail it
}

func (c *Console) writeSignal(e *exposition) {
	c.mu.Lock()
	now, listed := c.now, slices.Clone(c.alarms.list)
	sums := totals{maps.Clone(c.totals.published), c.totals.withheld, maps.Clone(c.totals.levels), maps.Clone(c.totals.raised)}
	c.mu.Unlock()

	rateBPM := math.NaN()
	if now.rateKnown && now.fresh() {
		rateBPM = math.Round(now.rateBPM*10) / 10
	}
	e.family("ecgd_healthy", "1 while samples are being read and analysed.").sample(oneIf(now.fresh() && now.fault == ""))
	e.family("ecgd_heart_rate_bpm", "The heart rate, or NaN while it is unknown.").sample(rateBPM)
	e.family("ecgd_signal_quality", "1 for the signal's present level.")
	for _, level := range message.Levels {
		e.sample(oneIf(level == now.quality.Level), "level", string(level))
	}
	e.family("ecgd_signal_seconds_total", "Signal analysed, by level.")
	for _, level := range message.Levels {
		e.sample(sums.levels[level].Seconds(), "level", string(level))
	}
	e.family("ecgd_electrode_off", "1 while an electrode is detached.")
	for _, name := range c.electrodes() {
		e.sample(oneIf(slices.Contains(now.off.Names(), name)), "electrode", name)
	}
	e.family("ecgd_beats_total", "Beats that passed the quality gate, by class.")
	for _, class := range message.Classes {
		e.sample(float64(sums.published[class]), "class", string(class))
	}
	e.family("ecgd_beats_withheld_total", "Beats that the quality gate held back.").sample(float64(sums.withheld))
	e.family("ecgd_alarm_active", "1 while an alarm is active. One about the patient is NaN, not 0, until the signal has been read.")
	for _, kind := range alarms.Kinds() {
		active := oneIf(slices.ContainsFunc(listed, func(a listedAlarm) bool { return a.Kind == kind && a.State != alarms.Cleared }))
		if active == 0 && !now.judged && !kind.Technical() {
			active = math.NaN()
		}
		e.sample(active, "kind", string(kind))
	}
	e.family("ecgd_alarms_total", "Alarms raised.")
	for _, kind := range alarms.Kinds() {
		e.sample(float64(sums.raised[kind]), "kind", string(kind))
	}
}

// writeCare says what people have set. A patient's ID is no label: metrics are kept where patients' data is not.
func (c *Console) writeCare(e *exposition) {
	c.mu.Lock()
	admitted := c.stream.Patient != ""
	c.mu.Unlock()
	settings := c.options.Settings()
	e.family("ecgd_patient_admitted", "1 while a patient is admitted.").sample(oneIf(admitted))
	e.family("ecgd_standby", "1 during a standby, in which a missing or poor signal raises no alarm.").sample(oneIf(c.options.Standby() != nil))
	e.family("ecgd_alarm_enabled", "0 for an alarm that is turned off.")
	for _, kind := range alarms.Kinds() {
		e.sample(oneIf(!slices.Contains(settings.Disabled, kind)), "kind", string(kind))
	}
	e.family("ecgd_alarm_limit", "The limits in force, by their keys in the configuration. A duration is in seconds.")
	for _, kind := range alarms.Kinds() {
		for _, key := range slices.Sorted(maps.Keys(settings.Alarms[kind])) {
			if value, isNumber := numberOf(settings.Alarms[kind][key]); isNumber {
				e.sample(value, "kind", string(kind), "key", key)
			}
		}
	}
}

func numberOf(limit any) (value float64, isNumber bool) {
	text := fmt.Sprint(limit)
	if duration, err := time.ParseDuration(text); err == nil {
		return duration.Seconds(), true
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

func (c *Console) writeKit(e *exposition) {
	status := c.options.Status()
	e.family("ecgd_info", "The kit's name and version.").
		sample(1, "device", c.options.Device, "version", status.Version, "emulated", strconv.FormatBool(status.Emulated))
	e.family("ecgd_broker_connected", "1 while there is a link to a broker.").sample(oneIf(c.options.Linked()))
	e.family("ecgd_backlog_messages", "Durable messages that no broker has acknowledged.").sample(float64(status.Backlog))
	e.family("ecgd_samples_lost_total", "Samples that were lost or dropped.").sample(float64(status.Drops.Samples))
	e.family("ecgd_messages_dropped_total", "Messages that were given up.")
	e.sample(float64(status.Drops.Durable), "delivery", "durable")
	e.sample(float64(status.Drops.Live), "delivery", "live")
	e.family("ecgd_raw_lost_seconds_total", "Signal that the raw ring did not keep.").sample(c.options.RawLost().Seconds())
	e.family("ecgd_log_lines_dropped_total", "Lines that a blocked log did not take.").sample(float64(c.options.LogDropped()))
	e.family("ecgd_clock_synced", "1 while the clock is synchronised.").sample(oneIf(status.ClockSynced))
	e.family("ecgd_console_viewers", "Open console pages.").sample(float64(c.viewers.count()))

	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(heap)
	e.family("go_memstats_heap_alloc_bytes", "Bytes of heap objects.").sample(float64(heap[0].Value.Uint64()))
	e.family("go_goroutines", "Goroutines that exist.").sample(float64(runtime.NumGoroutine()))
}
