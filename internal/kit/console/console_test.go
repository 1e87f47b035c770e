package console

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/testkit/alloctest"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

// rig is a Console with a daemon's side to feed it and to see what it asks.
type rig struct {
	*Console
	step         monitor.Step
	acknowledged string
	inspected    atomic.Bool
}

func newRig(change func(*Options)) *rig {
	r := &rig{step: monitor.Step{Frame: &pipeline.Frame{
		Start: -25, MV: [][]float32{make([]float32, 25), make([]float32, 25)}, Quality: pipeline.Quality{Level: pipeline.Good},
	}}}
	settings := new(message.Settings)
	options := Options{
		Device: "kit", Log: slog.New(slog.DiscardHandler),
		Layout: acquire.Layout{RateHz: 500, Leads: []acquire.Lead{{Name: "II"}, {Name: "V5"}}},
		TimeOf: func(offset time.Duration) message.Time { return message.Time{Time: time.Unix(0, 0).Add(offset)} },
		Status: func() message.Status { return message.Status{Version: "test", Backlog: 7} }, Linked: func() bool { return false },
		RawLost: func() time.Duration { return 0 }, LogDropped: func() uint64 { return 0 },
		Settings: func() *message.Settings { return settings }, Standby: func() *message.Standby { return nil },
		Acknowledge: func(id string) error { r.acknowledged = id; return nil }, AcknowledgedBy: func(alarms.Event) string { return "" },
		Inspect: r.inspected.Store, OwnerKnown: func() bool { return true },
	}
	if change != nil {
		change(&options)
	}
	r.Console = New(options)
	r.Begin(Stream{ID: "s", Owner: "first"})
	return r
}

func (r *rig) advance(events ...alarms.Event) {
	r.step.Start, r.step.Now, r.step.Alarms = r.step.Start+25, r.step.Now+100*time.Millisecond, events
	r.Observe(&r.step)
}

// ask makes a request. headers alternates names and values.
func (r *rig) ask(method, path, body string, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, "http://127.0.0.1:8080"+path, strings.NewReader(body))
	for pair := range slices.Chunk(headers, 2) {
		if request.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	response := httptest.NewRecorder()
	r.handler().ServeHTTP(response, request)
	return response
}

func (r *rig) serve(t *testing.T) (address string) {
	t.Helper()
	address = mosquittotest.FreeAddress(t)
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() { r.Serve(ctx, address); close(done) }()
	t.Cleanup(func() { stop(); <-done })
	mosquittotest.Eventually(t, "the console listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return address
}

// get sends a request on a connection of its own, and reads no more than the response's header.
func get(t *testing.T, address, path string) (status int, body io.Reader, conn net.Conn) {
	t.Helper()
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: %s\r\n\r\n", path, address)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // its connection is closed
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, response.Body, conn
}

func TestObserve_AllocatesNothing(t *testing.T) {
	r := newRig(nil)
	r.step.Beats = []pipeline.Beat{{Class: pipeline.Normal, Published: true}}
	alloctest.None(t, "half the ring", func() {
		for range ringFrames / 2 { // with the warm-up, each slot once
			r.advance()
		}
	})
}

func TestUpdate_GivesEachFrameOnceAndSkipsWhatTheRingLost(t *testing.T) {
	r, v := newRig(nil), new(viewer)
	r.step.MV[1][0] = float32(math.NaN())
	r.advance()
	first, err := json.Marshal(r.nextUpdate(v))
	for _, want := range []string{`"electrodes":["RA","LA","LL","RL","V5"]`, `"backlog":7`, `"alarms":[]`, `"rate_bpm":null`, `","AADAfwAA`} {
		if err != nil || !strings.Contains(string(first), want) {
			t.Errorf("no %s in %s: %v", want, first, err)
		}
	}
	if u := r.nextUpdate(v); len(u.Frames) != 0 || u.Kit != nil || u.Alarms != nil {
		t.Errorf("repeated: %+v", u)
	}
	for range 3 * ringFrames {
		r.advance()
	}
	if frames := r.nextUpdate(v).Frames; len(frames) != ringFrames || frames[ringFrames-1].Start != r.step.Start {
		t.Errorf("got %d frames", len(frames))
	}
}

// stalled is a browser that takes nothing.
type stalled struct {
	*httptest.ResponseRecorder
	writing, release chan struct{}
}

func (s stalled) SetWriteDeadline(time.Time) error { return nil }

func (s stalled) Write([]byte) (int, error) {
	close(s.writing)
	<-s.release
	return 0, io.ErrClosedPipe
}

func TestLive_AStalledBrowserHoldsUpNothing(t *testing.T) {
	r := newRig(nil)
	browser := stalled{httptest.NewRecorder(), make(chan struct{}), make(chan struct{})}
	go r.serveLive(browser, httptest.NewRequest(http.MethodGet, "/page/live", nil))
	<-browser.writing
	for range 10 * ringFrames {
		r.advance()
	}
	if u := r.nextUpdate(new(viewer)); u.OffsetS != 200 {
		t.Errorf("another viewer is at %v s", u.OffsetS)
	}
	close(browser.release)
	mosquittotest.Eventually(t, "its place is free", func() bool { return r.viewers.count() == 0 })
}

func TestLive_LimitsViewersAndInspectsOnlyForThem(t *testing.T) {
	r := newRig(nil)
	address := r.serve(t)
	for range maxViewers - 1 {
		if status, _, _ := get(t, address, "/page/live"); status != http.StatusOK || r.inspected.Load() {
			t.Fatalf("status %d, inspected %v", status, r.inspected.Load())
		}
	}
	_, _, inspector := get(t, address, "/page/live?insides")
	if status, _, _ := get(t, address, "/page/live"); status != http.StatusServiceUnavailable || !r.inspected.Load() {
		t.Errorf("status %d, inspected %v", status, r.inspected.Load())
	}
	if status, _, _ := get(t, address, "/metrics"); status != http.StatusOK {
		t.Errorf("metrics: status %d", status)
	}
	inspector.Close()
	mosquittotest.Eventually(t, "inspection ends", func() bool { return !r.inspected.Load() })
	if status, _, _ := get(t, address, "/page/live"); status != http.StatusOK {
		t.Errorf("a freed place: status %d", status)
	}
}

func TestServe_LimitsConnections(t *testing.T) {
	address := newRig(nil).serve(t)
	var last net.Conn
	for admitted := 0; ; admitted++ {
		status, _, conn := get(t, address, "/")
		if status != http.StatusOK {
			if status != http.StatusServiceUnavailable || admitted < maxConnections-1 { // serve's own may linger
				t.Fatalf("status %d after %d connections", status, admitted)
			}
			break
		}
		if last = conn; admitted == maxConnections {
			t.Fatal("no limit")
		}
	}
	last.Close()
	mosquittotest.Eventually(t, "a connection is admitted again", func() bool {
		status, _, _ := get(t, address, "/")
		return status == http.StatusOK
	})
}

func TestAcknowledge_ReachesOnlyAnActiveAlarmOfThisStream(t *testing.T) {
	r := newRig(nil)
	r.advance(alarms.Event{ID: 1, Kind: alarms.Pause, State: alarms.Cleared}, alarms.Event{ID: 2, Kind: alarms.Asystole, State: alarms.Raised})
	for _, id := range []string{"s-1", "s-3", "earlier-2", "2"} {
		if got := r.ask(http.MethodPost, "/page/alarms/"+id+"/acknowledge", "").Code; got != http.StatusNotFound {
			t.Errorf("%s: status %d", id, got)
		}
	}
	if got := r.ask(http.MethodGet, "/page/alarms/s-2/acknowledge", "").Code; got != http.StatusMethodNotAllowed || r.acknowledged != "" {
		t.Errorf("GET: status %d", got)
	}
	if got := r.ask(http.MethodPost, "/page/alarms/s-2/acknowledge", "").Code; got != http.StatusNoContent || r.acknowledged != "s-2" {
		t.Errorf("status %d, acknowledged %s", got, r.acknowledged)
	}
}

func TestAlarms_AFloodOfMinorOnesSparesTheActiveAndTheUrgent(t *testing.T) {
	r := newRig(nil)
	r.advance(
		alarms.Event{ID: 1, Kind: alarms.Asystole, State: alarms.Cleared, Priority: alarms.High},
		alarms.Event{ID: 2, Kind: alarms.Bigeminy, State: alarms.Raised, Priority: alarms.Low, Evidence: alarms.Evidence{RateBPM: math.NaN()}})
	r.AddStrip(&strip.Strip{Alarm: alarms.Event{ID: 1}, Leads: []acquire.Lead{{Name: "II"}, {Name: "III", Derived: true}}, MV: [][]float32{{1}, {2}}})
	for id := range uint64(100) {
		r.advance(alarms.Event{ID: 3 + id, Kind: alarms.Couplet, State: alarms.Cleared, Priority: alarms.Low})
	}
	listed := r.nextUpdate(new(viewer)).Alarms
	if _, err := json.Marshal(listed); err != nil || len(listed) != recentAlarms+1 || listed[1].ID != "s-2" || listed[recentAlarms].ID != "s-102" {
		t.Errorf("got %+v, %v", listed, err)
	}
	if got := r.ask(http.MethodGet, "/page/alarms/s-1/strip", "").Body.String(); !strings.Contains(got, `"leads":["II"],"mv":["AACAPw=="]`) {
		t.Errorf("the asystole's strip is %s", got)
	}
}

func TestHealth_FollowsTheSignal(t *testing.T) {
	r := newRig(nil)
	expect := func(status int, text string) {
		t.Helper()
		if got := r.ask(http.MethodGet, "/healthz", ""); got.Code != status || !strings.Contains(got.Body.String(), text) {
			t.Errorf("got %d %s, want %d %s", got.Code, got.Body, status, text)
		}
	}
	expect(http.StatusServiceUnavailable, "no signal")
	r.advance()
	r.now.seenAt = time.Now().Add(time.Hour) // however slowly this test runs
	expect(http.StatusOK, "ok")
	r.now.fault = "no DRDY"
	expect(http.StatusServiceUnavailable, "no DRDY")
	r.now.seenAt = time.Now().Add(-staleAfter)
	expect(http.StatusServiceUnavailable, "no signal")
}

func TestMetrics(t *testing.T) {
	r := newRig(func(o *Options) { o.Device = `a"b\c` })
	expect := func(lines ...string) {
		t.Helper()
		got := r.ask(http.MethodGet, "/metrics", "").Body.String()
		for _, want := range lines {
			if !strings.Contains(got, "\n"+want+"\n") {
				t.Errorf("no %s in\n%s", want, got)
			}
		}
	}
	expect("ecgd_heart_rate_bpm NaN", "ecgd_healthy 0", `ecgd_alarms_total{kind="asystole"} 0`, "ecgd_backlog_messages 7",
		`ecgd_alarm_active{kind="asystole"} NaN`, `ecgd_info{device="a\"b\\c",version="test",emulated="false"} 1`)

	r.step.RateBPM, r.step.RateKnown, r.step.Judged, r.step.Off = 61.26, true, true, acquire.V5
	r.step.Beats = []pipeline.Beat{{Class: pipeline.Ventricular, Published: true}, {Class: pipeline.Normal}}
	r.advance(alarms.Event{ID: 1, Kind: alarms.Pause, State: alarms.Raised}, alarms.Event{ID: 2, Kind: alarms.LeadOff, State: alarms.Raised})
	r.advance(alarms.Event{ID: 1, Kind: alarms.Pause, State: alarms.Cleared})
	r.now.seenAt = time.Now().Add(time.Hour)
	expect("ecgd_heart_rate_bpm 61.3", "ecgd_healthy 1", "# TYPE ecgd_beats_total counter", `ecgd_beats_total{class="V"} 2`, "ecgd_beats_withheld_total 2",
		`ecgd_alarms_total{kind="pause"} 1`, `ecgd_alarm_active{kind="pause"} 0`, `ecgd_alarm_active{kind="lead_off"} 1`,
		`ecgd_electrode_off{electrode="V5"} 1`, `ecgd_electrode_off{electrode="RA"} 0`, `ecgd_signal_seconds_total{level="good"} 0.2`)

	r.now.seenAt = time.Now().Add(-staleAfter)
	expect("ecgd_heart_rate_bpm NaN")
}

func BenchmarkObserve(b *testing.B) {
	r := newRig(nil)
	b.ReportAllocs()
	for b.Loop() {
		r.advance()
	}
}
