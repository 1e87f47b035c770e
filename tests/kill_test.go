package tests

import (
	"cmp"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/testkit/mosquittotest"
)

// A beat waits up to 3 s for its class before it is in any batch, which leaves this of the 15 s that may be lost.
const mostLostBatchesS = 12

func TestKillsLoseNoAlarmAndFewBeats(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	// A killed broker forgets what it owes a subscriber, so the proxy is the witness of what it acknowledged.
	proxy, kit := broker.Proxy(), newRig(t)
	record := scriptedRecord(t, 30*time.Minute, arrests(22*time.Second)...)
	random := rand.New(rand.NewPCG(3, 4))
	pause := func(most time.Duration) { time.Sleep(time.Duration(random.Int64N(int64(most)))) }

	var stored []string
	reachedS := map[string]float64{}
	rounds := sized(5, 100)
	for round := range rounds {
		if round%3 != 2 {
			broker.Restart()
		}
		gateway := kit.run(proxy.URL, "source: {emulate: %q, speed: 60}", record)
		if round%10 == 4 { // while it opens the outbox
			pause(40 * time.Millisecond)
		} else {
			kit.play(time.Duration(random.IntN(40)) * time.Second)
			if pause(20 * time.Millisecond); round%4 != 3 {
				broker.Kill()
				kit.play(time.Duration(random.IntN(40)) * time.Second)
			}
			reachedS[gateway.stream()] = kit.report().Vitals.OffsetS
			pause(15 * time.Millisecond) // a report waits for a commit, and a kill must not
		}
		gateway.signal(syscall.SIGKILL)
		broker.Kill()
		gateway.expectExit(-1)
		if log := gateway.stderr.String(); strings.Contains(log, "outbox") {
			t.Fatalf("round %d:\n%s", round, log)
		}
		stored = append(stored, gateway.loggedAlarms()...)
	}
	broker.Restart()
	last := kit.run(proxy.URL, "source: {emulate: synth}")
	if report := kit.finish(last); report.Salvage+report.StorageFault != "" {
		t.Fatalf("the last start reports %+v", report)
	}

	acknowledged := proxy.Acknowledged()
	expectNoSeqReused(t, acknowledged)
	states := map[string]bool{}
	for _, alarm := range decoded(t, acknowledged, "alarms") {
		states[alarm.ID+" "+alarm.State] = true
	}
	for _, event := range stored {
		if id, _, _ := strings.Cut(event, " "); !states[event] || !states[id+" cleared"] {
			t.Errorf("%s is lost, or never cleared", event)
		}
	}
	batches := decoded(t, acknowledged, "beats")
	slices.SortFunc(batches, func(a, b received) int { return cmp.Compare(a.Seq, b.Seq) })
	worstS := 0.0
	for stream, reached := range reachedS {
		var whole received
		for _, batch := range batches {
			if batch.Stream == stream && batch.Seq == whole.Seq+1 {
				whole = batch
			}
		}
		worstS = max(worstS, reached-whole.ToS)
	}
	t.Logf("%d rounds, %d alarm events stored, %d messages acknowledged; at most %v s of batches lost", rounds, len(stored), len(acknowledged), worstS)
	if len(stored) == 0 || worstS > mostLostBatchesS {
		t.Error("no alarm was raised, or too many beats are lost")
	}
}

func expectNoSeqReused(t *testing.T, messages []mosquittotest.Message) {
	t.Helper()
	// These may differ between two deliveries of one message.
	delivery := regexp.MustCompile(`,"late":.*|"clock_synced":\w+|"[-\d]+T[\d:.]+Z"`)
	seen := map[string]string{}
	for i, message := range messages {
		if message.Retained { // it has no seq, and the alarms of settings are no list
			continue
		}
		if m := decoded(t, messages[i:i+1], strings.TrimPrefix(message.Topic, "ecg/kit/")); len(m) > 0 && m[0].Seq > 0 {
			name, content := message.Topic+" "+m[0].Stream+" "+strconv.Itoa(m[0].Seq), delivery.ReplaceAllString(string(message.Payload), "")
			if earlier, ok := seen[name]; ok && earlier != content {
				t.Errorf("%s names two messages", name)
			}
			seen[name] = content
		}
	}
}

func TestRestartClearsTheAlarmsThatWereOpen(t *testing.T) {
	t.Parallel()
	broker := mosquittotest.Start(t)
	subscriber, kit := broker.Subscribe("ecg/#"), newRig(t)
	first := kit.run(broker.URL(), "source: {emulate: %q, speed: 50}", lastingArrest(t))
	first.awaitLog("kind=asystole state=raised")
	kit.finish(first)
	for range 2 { // and only once
		kit.finish(kit.run(broker.URL(), "source: {emulate: synth, speed: 5}"))
	}
	awaitLastWord(t, subscriber)
	events := slices.DeleteFunc(on(subscriber, "alarms"), func(m received) bool { return m.Kind != "asystole" })
	if len(events) != 2 || events[0].Interrupted || events[1].State != "cleared" || !events[1].Interrupted || events[1].ID != events[0].ID {
		t.Errorf("got %+v", events)
	}
}
