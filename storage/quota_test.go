package storage

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// noise returns text that does not compress.
func noise(seed uint64, length int) string {
	text := make([]byte, length)
	_, _ = rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(text)
	return string(text)
}

func fileBytes(t *testing.T, dir string) int {
	t.Helper()
	info, err := os.Stat(filepath.Join(dir, fileName))
	if err != nil {
		t.Fatal(err)
	}
	return int(info.Size())
}

func TestQuotaEvictsTheOldestStripsAndBeatsBeforeAnyAlarm(t *testing.T) {
	long(t)
	settings := Settings{Dir: t.TempDir(), QuotaMB: 2}
	outbox := openWith(t, settings)
	outbox.file.db.NoSync = true
	const rounds, alarmEvery = 6000, 100
	added := 0
	for i := range rounds {
		lane, length := Series, 400
		if i%alarmEvery == 0 {
			lane = Lane(i / alarmEvery % 3)
		} else if i%70 == 1 {
			lane, length = Bulk, 5_000+i*7%20_000
		}
		add(t, outbox, lane, strconv.Itoa(i)+" "+noise(uint64(i), length))
		added++
		outbox.Maintain(time.Duration(i) * time.Second)
	}
	stats := outbox.Stats()
	if size := fileBytes(t, settings.Dir); size > 2e6 || size < 1.5e6 || stats.Fault != nil || int(stats.Dropped)+stats.Backlog != added {
		t.Fatalf("%d bytes after %d messages: %+v", size, added, stats)
	}
	alarms, oldest, others := 0, rounds, 0
	for message, ok := outbox.Next(); ok; message, ok = outbox.Next() {
		number, _, _ := strings.Cut(string(message.Payload), " ")
		if i, _ := strconv.Atoi(number); message.Lane.HoldsAlarms() {
			alarms++
		} else {
			oldest, others = min(oldest, i), others+1
		}
	}
	if since := rounds - oldest; alarms != rounds/alarmEvery || others != since-since/alarmEvery || others < 1000 {
		t.Errorf("%d alarms are left, and %d others from round %d on", alarms, others, oldest)
	}
}

func TestAQuotaFullOfAlarmsDropsTheLowestPriority(t *testing.T) {
	long(t)
	outbox := openWith(t, Settings{Dir: t.TempDir(), QuotaMB: 2})
	outbox.file.db.NoSync = true
	add(t, outbox, HighAlarms, "first")
	for i := range 150 {
		add(t, outbox, LowAlarms, noise(uint64(i), 20_000))
	}
	before := outbox.Stats()
	add(t, outbox, Bulk, noise(0, 300_000))
	outbox.Maintain(time.Minute)
	add(t, outbox, HighAlarms, "last")
	if after := outbox.Stats(); before.Dropped == 0 || after.Dropped != before.Dropped+1 || after.Fault != nil {
		t.Errorf("before %+v, after %+v", before, after)
	}
	for _, want := range []string{"first", "last"} {
		if got, _ := outbox.Next(); string(got.Payload) != want {
			t.Errorf("got %.10q, want %s", got.Payload, want)
		}
	}
}

func TestRoomPredictsTheFirstDrop(t *testing.T) {
	long(t)
	outbox := openWith(t, Settings{Dir: t.TempDir(), QuotaMB: 2})
	outbox.file.db.NoSync = true
	if room := outbox.Stats().Room; room >= 0 {
		t.Errorf("the room is %v before any message", room)
	}
	var now, predicted time.Duration
	for ; outbox.Stats().Dropped == 0; now += 5 * time.Second {
		add(t, outbox, Series, noise(uint64(now/time.Second), 250)+strings.Repeat("beat", 150))
		if outbox.Maintain(now); now == time.Hour {
			predicted = now + outbox.Stats().Room
		}
	}
	if (predicted - now).Abs() > now/10 {
		t.Errorf("predicted %v, and it was %v", predicted, now)
	}
}
