package tests

import (
	"bufio"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ecgd/internal/station/chart"
	"ecgd/internal/wire/message"
)

func needTimeToMeasure(b *testing.B) {
	if !*fullSize {
		b.Skip("this takes minutes; add -full-size")
	}
}

// wardProbe is the ward in a real Chromium.
type wardProbe struct {
	loadsMS []float64
	// drawn holds the time at which each probe's alarm was painted, by its number, and fed that at which it was sent to pages.
	drawn, fed sync.Map
}

func openWardProbe(b *testing.B, s *stationRig, kits int) *wardProbe {
	if _, err := os.Stat("../internal/web/node_modules"); err != nil {
		b.Skip("run npm ci in internal/web, and install Chromium")
	}
	browser := exec.Command("node", "../internal/web/test/ward-probe.js", s.url, s.token, strconv.Itoa(kits))
	browser.Stderr = os.Stderr
	stdin, _ := browser.StdinPipe()
	stdout, _ := browser.StdoutPipe()
	if err := browser.Start(); err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { _ = stdin.Close(); _ = browser.Wait() })
	probe, lines := new(wardProbe), bufio.NewScanner(stdout)
	for lines.Scan() && !strings.HasPrefix(lines.Text(), "ready") {
		var ms float64
		if _, err := fmt.Sscanf(lines.Text(), "loaded %g", &ms); err == nil {
			probe.loadsMS = append(probe.loadsMS, ms)
		}
	}
	if len(probe.loadsMS) == 0 {
		b.Fatal("the ward does not load")
	}
	go func() {
		for lines.Scan() {
			var number int
			var ms int64
			if _, err := fmt.Sscan(lines.Text(), &number, &ms); err == nil {
				probe.drawn.Store(number, time.UnixMilli(ms))
			}
		}
	}()
	feed, kinds := s.openFeed("Authorization", "Bearer "+s.token), regexp.MustCompile(`"kind":"probe_(\d+)`)
	go func() {
		for event, err := feed.ReadBytes('\n'); err == nil; event, err = feed.ReadBytes('\n') {
			for _, match := range kinds.FindAllSubmatch(event, -1) {
				number, _ := strconv.Atoi(string(match[1]))
				probe.fed.LoadOrStore(number, time.Now())
			}
		}
	}()
	return probe
}

// measure raises two high alarms a second while a condition holds, and reports how long each took to be painted.
func (p *wardProbe) measure(b *testing.B, s *stationRig, phase string, kits []*scriptedKit, goOn func() bool) {
	var mu sync.Mutex
	var delaysMS, feedMS []float64
	var probes sync.WaitGroup
	began, cpuBefore := time.Now(), s.cpuS()
	for i, tick := 0, time.Tick(500*time.Millisecond); goOn(); i++ {
		<-tick
		k, number := kits[i%len(kits)], int(began.UnixMilli())+i
		probes.Go(func() {
			sent, kind := time.Now(), fmt.Sprint("probe_", number)
			key := k.alarm(number, kind, "high", "raised")
			k.retain(message.TopicActive, jsonObject{"alarms": []any{k.alarmEvent(number, kind, "high", "raised")}})
			drawn, ok := p.drawn.Load(number)
			for ; !ok; drawn, ok = p.drawn.Load(number) {
				if time.Sleep(50 * time.Millisecond); time.Since(sent) > time.Minute {
					b.Errorf("%s is never drawn", key.ID)
					return
				}
			}
			k.alarm(number, kind, "high", "cleared")
			k.retain(message.TopicActive, jsonObject{"alarms": []any{}})
			s.acknowledge(key)
			mu.Lock()
			defer mu.Unlock()
			delaysMS = append(delaysMS, float64(drawn.(time.Time).Sub(sent).Milliseconds()))
			if fed, ok := p.fed.Load(number); ok {
				feedMS = append(feedMS, float64(fed.(time.Time).Sub(sent).Milliseconds()))
			}
		})
	}
	probes.Wait()
	slices.Sort(delaysMS)
	slices.Sort(feedMS)
	b.Logf("%s: without the browser: median %.0f ms, p99 %.0f ms", phase, feedMS[len(feedMS)/2], feedMS[len(feedMS)*99/100])
	load, _ := os.ReadFile("/proc/loadavg")
	b.Logf("%s: %d alarms in %.0f s: median %.0f ms, p99 %.0f ms, worst %.0f ms; station %.1f %% of a core, peak %.0f MB; load %.14s",
		phase, len(delaysMS), time.Since(began).Seconds(), delaysMS[len(delaysMS)/2], delaysMS[len(delaysMS)*99/100], slices.Max(delaysMS),
		100*(s.cpuS()-cpuBefore)/time.Since(began).Seconds(), s.procFigure("status", "VmHWM")/1000, load)
	b.ReportMetric(delaysMS[len(delaysMS)*99/100], phase+"-p99-ms")
}

func (s *stationRig) cpuS() float64 {
	const ticksPerS = 100
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", s.Process.Pid))
	var user, system float64
	if fields := strings.Fields(string(stat)); len(fields) > 14 {
		_, _ = fmt.Sscan(fields[13]+" "+fields[14], &user, &system)
	}
	return (user + system) / ticksPerS
}

// hasDays reports whether all the trend, and the strip of the last alarm, have been stored.
func (s *stationRig) hasDays(k *scriptedKit, to time.Time) bool {
	lastMinute := to.Add(-time.Minute)
	if s.send(fmt.Sprintf("GET /api/v1/strip?device=%s&id=%s", k.device, k.key(int(lastMinute.Unix())).ID), "", "Authorization", "Bearer "+s.token).status != http.StatusOK {
		return false
	}
	var course chart.Chart
	s.expect(http.StatusOK, fmt.Sprintf("GET /api/v1/chart?patient=%s&from=%s&to=%s", k.patient, lastMinute.Format(time.RFC3339), to.Add(time.Second).Format(time.RFC3339)), nil, &course)
	return course.Missing == 0 && len(course.Trend) > 0 && course.Trend[len(course.Trend)-1].ToS >= 60
}

func BenchmarkStationWard(b *testing.B) {
	needTimeToMeasure(b)
	b.Run("100", func(b *testing.B) { benchmarkWard(b, 100, 0) })
	b.Run("1000", func(b *testing.B) { benchmarkWard(b, 1000, 100) })
}

func benchmarkWard(b *testing.B, count, returning int) {
	broker, hook := stationBroker(b), newStationWebhook(b)
	s := startStation(b, broker, "", fmt.Sprintf("notify: [{webhook: %s, priority: high}]", hook.url))
	kits := runFleet(b, broker.URL(), count)
	cpuBefore := s.cpuS()
	time.Sleep(15 * time.Second)
	b.Logf("with no alarm and no page open: %.1f %% of a core, %.0f MB", 100*(s.cpuS()-cpuBefore)/15, s.procFigure("status", "VmRSS")/1000)
	probe := openWardProbe(b, s, count)
	b.Logf("the ward loads in %v ms", probe.loadsMS)
	end := time.Now().Add(time.Minute)
	probe.measure(b, s, "calm", kits[returning:], func() bool { return time.Now().Before(end) })
	if returning == 0 {
		return
	}

	from := time.Now().UTC().Add(-25 * time.Hour).Truncate(time.Second)
	var draining sync.WaitGroup
	var sent, whole atomic.Int64
	end = time.Now().Add(4 * time.Minute) // at the kits' pace a day takes 3.2
	for _, k := range kits[:returning] {
		draining.Go(func() {
			const defaultPace = time.Second / 100
			tick := time.Tick(defaultPace)
			k.sendDay(busyDay, from, k.payload(message.TopicBeats, true, fleetBeats(from)), func() bool { <-tick; sent.Add(1); return time.Now().Before(end) })
			for ; time.Now().Before(end); time.Sleep(3 * time.Second) {
				if s.hasDays(k, from.Add(24*time.Hour)) {
					whole.Add(1)
					return
				}
			}
		})
	}
	drained := make(chan struct{}, 1)
	go func() { draining.Wait(); drained <- struct{}{} }()
	probe.measure(b, s, "backlog", kits[returning:], func() bool { return len(drained) == 0 })
	b.Logf("after their alarms the kits sent %d messages, and the whole day of %d of %d is stored", sent.Load(), whole.Load(), returning)
	if own := s.alarms("device="); len(own) > 0 {
		b.Errorf("the station raised %+v", own)
	}
}

func BenchmarkStationMonth(b *testing.B) {
	needTimeToMeasure(b)
	for name, day := range map[string]fleetDay{"busy": busyDay, "quiet": quietDay} {
		b.Run(name, func(b *testing.B) {
			const days = 30
			broker := stationBroker(b)
			s, k := startStation(b, broker, "", ""), newScriptedKit(b, broker.URL(), "kit", "P-1")
			to := time.Now().UTC().Truncate(time.Hour)
			from := to.AddDate(0, 0, -days)
			for i := range days {
				k.sendDay(day, from.AddDate(0, 0, i), nil, func() bool { return true })
			}
			stationEventually(b, "all is stored", func() bool { return s.hasDays(k, to) })
			s.terminate()
			file, err := os.Stat(s.database)
			if err != nil {
				b.Fatal(err)
			}
			s.start()
			var page []byte
			cpuBefore := s.cpuS()
			for b.Loop() {
				page = s.expect(http.StatusOK, fmt.Sprintf("GET /api/v1/report?patient=P-1&from=%s&to=%s", from.Format(time.RFC3339), to.Format(time.RFC3339)), nil, nil)
			}
			b.ReportMetric((s.cpuS()-cpuBefore)/float64(b.N), "cpu-s/op")
			b.ReportMetric(float64(file.Size())/days/1e6, "MB/patient-day")
			b.ReportMetric(float64(len(page))/1e6, "MB/report")
			b.ReportMetric(s.procFigure("status", "VmHWM")/1000, "peak-MB")
		})
	}
}
