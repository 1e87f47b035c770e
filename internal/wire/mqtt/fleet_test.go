package mqtt

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
	"ecgd/storage"
)

// BenchmarkFleetReturns restarts a broker under 500 real links, each with its own outbox on disk, an alarm
// and five minutes of beats. Alarms have a subscriber of their own, as docs/sizing.md advises.
func BenchmarkFleetReturns(b *testing.B) {
	const kits, batches, batchBytes = 500, 60, 900
	broker := mosquittotest.Start(b, "max_queued_messages 0", "max_inflight_messages 1000")
	var links []*testLink
	for kit := range kits {
		prefix := fmt.Sprintf("ecg/%d/", kit)
		link := newLink(b, broker.URL(), func(o *Options) {
			o.ClientID, o.WillTopic, o.BacklogPerSecond = prefix, prefix+"status", 100
			o.Echo, o.EchoAlways, o.EchoOnce = EchoWarn, []string{prefix + "alarms", prefix + "status"}, []string{prefix + "beats"}
		})
		link.must(link.Retain(prefix+"status", []byte("online")))
		link.start()
		links = append(links, link)
	}
	all := func(what string, condition func(*testLink) bool) {
		for _, link := range links {
			mosquittotest.Eventually(b, what, func() bool { return condition(link) })
		}
	}
	urgent, subscriber := broker.Subscribe("ecg/+/alarms"), broker.Subscribe("ecg/+/beats")
	for round := 1; b.Loop(); round++ {
		b.StopTimer()
		all("every kit is connected", (*testLink).Connected)
		broker.Stop()
		stopped := time.Now()
		for _, link := range links {
			for i := range batches {
				payload := fmt.Appendf(nil, "%*d %d", batchBytes, round, i)
				link.must(link.Durable(storage.Message{Lane: storage.Series, Topic: link.options.ClientID + "beats", Payload: payload}))
			}
			link.must(link.Durable(storage.Message{Lane: storage.HighAlarms, Topic: link.options.ClientID + "alarms", Payload: fmt.Append(nil, round)}))
			link.options.Outbox.Maintain(time.Duration(round) * time.Hour)
		}
		time.Sleep(2*longestRetry - time.Since(stopped)) // the back-off reaches its longest
		b.StartTimer()

		broker.Restart()
		back := time.Now()
		for left := batches; left >= 0; left -= 10 { // in stages, each with its own patience
			all("every backlog shrinks", func(l *testLink) bool { return l.options.Outbox.Stats().Backlog <= left })
		}
		drained := time.Since(back)
		for topic, s := range map[string]*mosquittotest.Subscriber{"ecg/end/alarms": urgent, "ecg/end/beats": subscriber} {
			s.Publish(topic, "end")
			mosquittotest.Eventually(b, "the subscriber has caught up", func() bool { return len(s.Payloads(topic)) == round })
		}

		distinct := map[string]bool{}
		var alarms []time.Duration
		for _, m := range slices.Concat(urgent.Messages(), subscriber.Messages()) {
			if strings.HasPrefix(m.Topic, "ecg/end/") {
				continue
			}
			if strings.HasSuffix(m.Topic, "alarms") && m.Arrived.After(stopped) {
				alarms = append(alarms, m.Arrived.Sub(back))
			}
			distinct[m.Topic+strings.TrimSpace(string(m.Payload))] = true
		}
		if want := round * kits * (batches + 1); len(distinct) != want {
			b.Fatalf("%d of %d messages arrived", len(distinct), want)
		}
		connections := 0
		for _, link := range links {
			connections += strings.Count(link.log.String(), "msg=connected")
		}
		b.ReportMetric(float64(connections-kits)/float64(round), "connections")
		slices.Sort(alarms)
		b.ReportMetric(alarms[len(alarms)/2].Seconds(), "s/median-alarm")
		b.ReportMetric(alarms[len(alarms)-1].Seconds(), "s/last-alarm")
		b.ReportMetric(drained.Seconds(), "s/drain")
		if cpuNS, peakKB := cost(broker.PID()); peakKB > 0 {
			b.ReportMetric(cpuNS/1000/(kits*(batches+1)), "broker-µs/message")
			b.ReportMetric(peakKB/1000, "broker-peak-MB")
		}
	}
}

// cost returns a process's CPU time and peak resident memory, where Linux tells them.
func cost(pid int) (cpuNS, peakKB float64) {
	schedule, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/schedstat")
	status, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/status")
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(string(schedule), &cpuNS)
	_, _ = fmt.Sscan(peak, &peakKB)
	return cpuNS, peakKB
}
