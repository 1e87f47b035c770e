package tests

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/testkit/mosquittotest"
)

const day = 24 * time.Hour

func TestEveryMessageCrossesAFailingLink(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, proxy, kit := broker.Subscribe("ecg/#"), broker.Proxy(), newRig(t)
	record := scriptedRecord(t, sized(30*time.Minute, 3*time.Hour), arrests(45*time.Second)...)
	gateway := kit.run(proxy.URL+", backlog_per_second: 1000", "source: {emulate: %q, speed: 25}", record)
	random := rand.New(rand.NewPCG(1, 2))
	connections := func() int { return strings.Count(gateway.stderr.String(), "msg=connected") }
	faults := sized(3, 15)
	for i := range faults {
		kit.await("the link works", func(r daemon.Report) bool { return r.Broker != "" && r.LinkFault == "" })
		before := connections()
		// Each play shows that the fault does not hold up the signal.
		switch i % 3 {
		case 0:
			proxy.Swallow(true)
			kit.play(20 * time.Second)
			proxy.Swallow(false)
			proxy.SetDown(!*fullSize) // or else wait 10 s for the deadline, which the link's own tests shorten
		case 1:
			proxy.CutAfter(1 + random.IntN(50_000))
			mosquittotest.Eventually(t, "a message is cut", func() bool { return proxy.Cuts() > i/3 })
		case 2:
			for range 3 {
				proxy.SetDown(false)
				kit.play(time.Duration(1+random.IntN(8)) * time.Second)
				proxy.SetDown(true)
				kit.play(time.Duration(1+random.IntN(8)) * time.Second)
			}
		}
		proxy.SetDown(false)
		mosquittotest.Eventually(t, "the daemon connects again", func() bool { return connections() > before })
	}
	last := kit.finish(gateway)
	kit.finish(kit.run(broker.URL(), "source: {emulate: synth}")) // sends what the stop's last call did not
	awaitLastWord(t, subscriber)

	gateway.expectWhole(subscriber.Messages(), last.Vitals.OffsetS)
	if drops := last.Status.Drops; drops.Samples != 0 || drops.Durable != 0 || proxy.SwallowedBytes() == 0 {
		t.Errorf("dropped %+v, swallowed %d bytes", drops, proxy.SwallowedBytes())
	}
	t.Logf("%d faults, %d connections, %d ended by the deadline; %.0f s of signal, %d alarm events", faults, connections(),
		strings.Count(gateway.stderr.String(), "no acknowledgement"), last.Vitals.OffsetS, len(gateway.loggedAlarms()))
}

// followRecord waits for a record's end, and returns the daemon's resident memory in MB at each tenth of it,
// and the MB that it writes to disk in a day.
func (r rig) followRecord(gateway *process, length time.Duration) (residentMB []float64, dailyMB float64) {
	r.t.Helper()
	first, writtenAtFirst := r.report().Vitals.OffsetS, gateway.procFigure("io", "write_bytes")
	for offsetS := first; offsetS < length.Seconds()-1; time.Sleep(sized(20*time.Millisecond, time.Second)) {
		if offsetS = r.report().Vitals.OffsetS; (offsetS+1)/length.Seconds()*10 >= float64(len(residentMB)+1) {
			residentMB = append(residentMB, gateway.procFigure("status", "VmRSS")/1000)
		}
	}
	return residentMB, (gateway.procFigure("io", "write_bytes") - writtenAtFirst) / 1e6 / (length.Seconds() - first) * day.Seconds()
}

func TestALongOutageFitsAndArrivesBehindNewAlarms(t *testing.T) {
	t.Parallel()
	length, kit := sized(20*time.Minute, 7*day), newRig(t)
	offline := kit.run(noBroker(t), "source: {emulate: %q, speed: 100000}", scriptedRecord(t, length, arrests(time.Hour)...))
	residentMB, dailyMB := kit.followRecord(offline, length)
	offline.awaitLog("the record has ended")
	waiting := kit.report().Status
	offline.terminate()
	store, err := os.Stat(filepath.Join(kit.store(), "outbox.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%v offline: %d messages in %.1f MB, room for %v h more, %.0f MB written a day; resident MB: %.1f",
		length, waiting.Backlog, float64(store.Size())/1e6, *waiting.RoomH, dailyMB, residentMB)
	if waiting.Drops.Durable != 0 || *waiting.RoomH < (7*day-length).Hours() || *fullSize && dailyMB > 300 {
		t.Errorf("a week does not fit, or wears the card: %+v", waiting)
	}
	if *fullSize && slices.Max(residentMB) > residentMB[0]+3 {
		t.Error("memory grows")
	}

	broker := mosquittotest.Start(t, "max_queued_messages 0")
	subscriber := broker.Subscribe("ecg/#")
	drain := sized(20*time.Second, 100*time.Second)
	online := kit.run(broker.URL()+sized(", backlog_per_second: 1", ", backlog_per_second: 1000"),
		"source: {emulate: %q, speed: %d}", scriptedRecord(t, drain, arrests(25*time.Second)...), sized(20, 1))
	residentMB, _ = kit.followRecord(online, drain)
	online.terminate()
	rest := kit.run(broker.URL()+", backlog_per_second: 5000", "source: {emulate: synth}")
	kit.finish(rest)
	awaitLastWord(t, subscriber)
	messages := subscriber.Messages()
	offline.expectWhole(messages, length.Seconds()-1)

	var latencies []time.Duration
	oldStream, newStream := offline.stream(), online.stream()
	backlogLeft := waiting.Backlog
	for i, message := range messages {
		if strings.Contains(string(message.Payload), `"stream":"`+oldStream) {
			backlogLeft--
		}
		if alarm := decoded(t, messages[i:i+1], "alarms"); len(alarm) > 0 && alarm[0].Stream == newStream && backlogLeft > 0 {
			latencies = append(latencies, message.Arrived.Sub(alarm[0].Time))
		}
	}
	if len(latencies) == 0 {
		t.Fatal("no alarm overtook the backlog")
	}
	if *fullSize {
		t.Logf("%d alarm events during the drain, the slowest after %v; resident MB: %.1f", len(latencies), slices.Max(latencies), residentMB)
		if slices.Max(latencies) > time.Second {
			t.Error("an alarm took over a second")
		}
	}
}

func TestWearOfTheCardStaysInItsBudget(t *testing.T) {
	t.Parallel()
	if !*fullSize {
		t.Skip("needs -full-size; storage's own tests count the commits")
	}
	const length = 6 * time.Hour
	record := scriptedRecord(t, length+time.Hour, arrests(time.Hour)...)
	for name, test := range map[string]struct {
		broker   string
		budgetMB float64
	}{"online": {mosquittotest.Start(t).URL(), 20}, "offline": {noBroker(t), 300}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			kit := newRig(t)
			gateway := kit.run(test.broker, "source: {emulate: %q, speed: 500}", record)
			residentMB, dailyMB := kit.followRecord(gateway, length)
			t.Logf("%.1f MB written a day, with %d alarm events in %v; resident MB: %.1f", dailyMB, len(gateway.loggedAlarms()), length, residentMB)
			if dailyMB == 0 || dailyMB > test.budgetMB {
				t.Error("over the budget, or not on a disk")
			}
		})
	}
}
