package storage

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.etcd.io/bbolt"
)

func open(t testing.TB, dir string) *Outbox {
	t.Helper()
	return openWith(t, Settings{Dir: dir})
}

func openWith(t testing.TB, settings Settings) *Outbox {
	t.Helper()
	outbox, err := Open(settings)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = outbox.Close() })
	return outbox
}

// long marks a test of much data in one goroutine, where the race detector is slow and has nothing to find.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too much data for -short")
	}
	t.Parallel()
}

func add(t testing.TB, outbox *Outbox, lane Lane, payloads ...string) {
	t.Helper()
	for _, payload := range payloads {
		if err := outbox.Add(Message{Lane: lane, Topic: "t", Payload: []byte(payload)}); err != nil {
			t.Fatal(err)
		}
	}
}

func expect(t *testing.T, outbox *Outbox, want ...string) []Message {
	t.Helper()
	var messages []Message
	var got []string
	for message, ok := outbox.Next(); ok; message, ok = outbox.Next() {
		messages, got = append(messages, message), append(got, string(message.Payload))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	return messages
}

func shut(t *testing.T, outbox *Outbox) {
	t.Helper()
	if err := outbox.Close(); err != nil {
		t.Fatal(err)
	}
}

// afterCrash opens a copy of the file as it is now.
func afterCrash(t *testing.T, dir string) *Outbox {
	t.Helper()
	image := t.TempDir()
	if err := os.CopyFS(image, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	return open(t, image)
}

func TestAlarmsComeFirstByPriority(t *testing.T) {
	outbox := open(t, t.TempDir())
	add(t, outbox, Series, "beats 1")
	add(t, outbox, LowAlarms, "low")
	add(t, outbox, HighAlarms, "high 1", "high 2")
	add(t, outbox, Series, "beats 2")
	add(t, outbox, Events, "quality")
	expect(t, outbox, "high 1", "high 2", "low", "quality", "beats 1", "beats 2")
	add(t, outbox, MediumAlarms, "medium")
	expect(t, outbox, "medium")
}

func TestOnlyDoneRemovesAMessage(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, HighAlarms, "a", "b")
	add(t, outbox, Series, "c", "d")
	taken := expect(t, outbox, "a", "b", "c", "d")
	outbox.Done(taken[1])
	outbox.Done(taken[2])
	outbox.Rewind()
	expect(t, outbox, "a", "d")
	if backlog := outbox.Stats().Backlog; backlog != 2 {
		t.Errorf("backlog is %d, want 2", backlog)
	}
	shut(t, outbox)

	outbox = open(t, dir)
	add(t, outbox, Series, "e")
	expect(t, outbox, "a", "e", "d")
}

func TestMessageWrittenWhileInFlightIsSentOnce(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, Series, "beats")
	beats := expect(t, outbox, "beats")[0]
	outbox.Maintain(holdFor)
	expect(t, outbox)
	expect(t, afterCrash(t, dir), "beats")
	outbox.Done(beats)
	outbox.Maintain(time.Minute)
	expect(t, afterCrash(t, dir))
}

func TestAlarmsAreWrittenAtOnceAndBeatsOnlyIfTheyWait(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, Series, "beats")
	add(t, outbox, LowAlarms, "alarm")
	outbox.Maintain(holdFor - time.Second)
	expect(t, afterCrash(t, dir), "alarm")
	outbox.Maintain(holdFor)
	expect(t, afterCrash(t, dir), "alarm", "beats")
}

func TestCommitsInAnHour(t *testing.T) {
	long(t)
	for online, want := range map[bool]uint64{true: 0, false: 359} {
		outbox := open(t, t.TempDir())
		outbox.file.db.NoSync = true
		before := outbox.file.commits
		for second := range 3600 {
			for message, ok := outbox.Next(); ok && online; message, ok = outbox.Next() {
				outbox.Done(message)
			}
			outbox.Maintain(time.Duration(second) * time.Second)
			for lane, every := range map[Lane]int{Events: 3, Series: 5, Bulk: 77} {
				if second%every == every-1 {
					add(t, outbox, lane, "data")
				}
			}
		}
		if got := outbox.file.commits - before; got != want {
			t.Errorf("online %v: %d commits, want %d", online, got, want)
		}
	}
}

func TestBacklogWaitsForAlarmsAndCurrentMessages(t *testing.T) {
	outbox := open(t, t.TempDir())
	add(t, outbox, Series, "old 1")
	outbox.Maintain(holdFor)
	add(t, outbox, Series, "old 2")
	add(t, outbox, LowAlarms, "old alarm")
	outbox.Rewind()
	add(t, outbox, Bulk, "new strip")
	add(t, outbox, Series, "new beats")
	for _, want := range []string{"old alarm", "new beats", ""} {
		if got, _ := outbox.NextCurrent(Series); string(got.Payload) != want {
			t.Fatalf("got %q, want %q", got.Payload, want)
		}
	}
	expect(t, outbox, "new strip", "old 1", "old 2")
}

func TestNoteIsWrittenWithItsAlarmAndOutlastsIt(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	if err := outbox.Add(Message{Lane: HighAlarms, Payload: []byte("alarm"), Note: []byte("open")}); err != nil {
		t.Fatal(err)
	}
	if note := afterCrash(t, dir).TakeNote(); string(note) != "open" {
		t.Errorf("got %q", note)
	}
	add(t, outbox, Bulk, noise(1, shrinkBytes))
	for message, ok := outbox.Next(); ok; message, ok = outbox.Next() {
		outbox.Done(message)
	}
	outbox.Maintain(time.Minute)
	if size := fileBytes(t, dir); size >= shrinkBytes {
		t.Errorf("an empty outbox takes %d bytes", size)
	}
	next := afterCrash(t, dir)
	if first, second := next.TakeNote(), next.TakeNote(); string(first) != "open" || second != nil || outbox.TakeNote() != nil {
		t.Errorf("got %q, then %q", first, second)
	}
}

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

func TestUnusableFolderFallsBackToMemoryAndRecovers(t *testing.T) {
	earlier, dir := t.TempDir(), filepath.Join(t.TempDir(), "store")
	outbox := open(t, earlier)
	if err := outbox.Add(Message{Lane: HighAlarms, Payload: []byte("stored"), Note: []byte("note")}); err != nil {
		t.Fatal(err)
	}
	shut(t, outbox)
	if err := os.WriteFile(dir, nil, 0o600); err != nil { // a file is in the folder's way
		t.Fatal(err)
	}

	outbox = open(t, dir)
	add(t, outbox, HighAlarms, "alarm")
	const flood = 10
	for range flood {
		add(t, outbox, Bulk, strings.Repeat("s", fallbackBytes/8))
	}
	stats := outbox.Stats()
	if !strings.Contains(fmt.Sprint(stats.Fault), "not a directory") || stats.Dropped != 3 || stats.Backlog != 1+flood-3 {
		t.Fatalf("without a disk: %+v", stats)
	}
	inFlight, _ := outbox.Next()
	if string(inFlight.Payload) != "alarm" {
		t.Fatal("the alarm is not sent while the disk fails")
	}

	if err := errors.Join(os.Remove(dir), os.Rename(earlier, dir)); err != nil {
		t.Fatal(err)
	}
	outbox.Maintain(time.Minute)
	outbox.Done(inFlight) // has the id of the stored alarm
	outbox.Maintain(2 * time.Minute)
	if fault, note := outbox.Stats().Fault, outbox.TakeNote(); fault != nil || string(note) != "note" {
		t.Fatalf("the fault is %v, and the note %q", fault, note)
	}
	recovered := afterCrash(t, dir)
	if first, _ := recovered.Next(); string(first.Payload) != "stored" || recovered.Stats().Backlog != stats.Backlog+1 {
		t.Errorf("got %q first, and %+v", first.Payload, recovered.Stats())
	}
}

func TestCloseWithoutADiskSaysWhatIsLost(t *testing.T) {
	outbox := open(t, filepath.Join(os.DevNull, "store"))
	add(t, outbox, Series, "a", "b")
	if err := outbox.Close(); !strings.Contains(fmt.Sprint(err), "2 unsent messages are lost") {
		t.Errorf("got %v", err)
	}
}

func TestAddSaysWhyItRefuses(t *testing.T) {
	outbox := open(t, t.TempDir())
	refused := func(message Message, want string) {
		t.Helper()
		if err := outbox.Add(message); !strings.Contains(fmt.Sprint(err), want) || outbox.Stats().Backlog != 0 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refused(Message{Lane: laneCount}, "no lane 6")
	refused(Message{Payload: make([]byte, largestMessageBytes+1)}, "over the limit")
	shut(t, outbox)
	refused(Message{Lane: HighAlarms}, "closed")
	refused(Message{Lane: Series}, "closed")
}

func TestAClosedOutboxLeavesItsFolderToTheNext(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "store")
	if err := os.WriteFile(dir, nil, 0o600); err != nil { // the fault invites a retry
		t.Fatal(err)
	}
	first := open(t, dir)
	shut(t, first)
	if err := os.Remove(dir); err != nil {
		t.Fatal(err)
	}
	first.Maintain(time.Hour)
	shut(t, first)
	if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder was used after Close: %v", err)
	}
}

func TestOpenRefusesSettingsThatCannotWork(t *testing.T) {
	for want, settings := range map[string]Settings{
		"dir is empty":     {},
		"quota_mb is -1":   {Dir: t.TempDir(), QuotaMB: -1},
		"quota_mb is 4000": {Dir: t.TempDir(), QuotaMB: 4000},
	} {
		if _, err := Open(settings); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWhatWasNeverSetComesBackUnset(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	add(t, outbox, Bulk, noise(1, shrinkBytes))
	strip, _ := outbox.Next()
	outbox.Done(strip)
	outbox.Maintain(time.Minute) // replaces the file
	add(t, outbox, HighAlarms, "alarm")
	next := afterCrash(t, dir)
	if note, queued := next.TakeNote(), expect(t, next, "alarm")[0].Queued; note != nil || queued != (Moment{}) {
		t.Errorf("the note is %#v, and the moment %v", note, queued)
	}
}

func TestSecondOpenIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		open(t, dir)
		if _, err := Open(Settings{Dir: dir}); !errors.Is(err, errInUse) || !strings.Contains(err.Error(), dir) {
			t.Errorf("got %v", err)
		}
	})
}

func TestLaterFormatIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	outbox := open(t, dir)
	if err := outbox.file.update(func(_ *bbolt.Tx, l *ledger) error { l.Format++; return nil }); err != nil {
		t.Fatal(err)
	}
	shut(t, outbox)
	before := readFile(t, filepath.Join(dir, fileName))
	outbox = open(t, dir)
	add(t, outbox, HighAlarms, "alarm")
	outbox.Maintain(time.Hour)
	if fault := outbox.Stats().Fault; !strings.Contains(fmt.Sprint(fault), "format is 2") || !bytes.Equal(before, readFile(t, filepath.Join(dir, fileName))) {
		t.Errorf("the file has changed, or the fault is %v", fault)
	}
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestFileIsPrivate(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "dir")
	open(t, dir)
	for path, want := range map[string]os.FileMode{dir: 0o700, filepath.Join(dir, fileName): 0o600} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
			t.Errorf("got %v, %v", info, err)
		}
	}
}

var writeGolden = flag.Bool("write-golden", false, "add the golden file of a new format to testdata")

// Files on users' cards look like these for good.
func TestGoldenFilesOpen(t *testing.T) {
	var want []Message
	for lane := range laneCount {
		want = append(want, Message{
			Lane: lane, Topic: "ecg/kit/" + string(lane.bucket()), Payload: []byte(strings.Repeat(`{"v":1}`, 1+200*int(lane))),
			Queued: Moment{time.Date(2026, 1, 2, 3, 4, 5, 6, time.UTC), "boot", time.Duration(lane) * time.Hour, lane%2 == 0},
		})
	}
	want[Bulk].Payload = []byte(noise(1, 2*pageBytes))
	if *writeGolden {
		dir := t.TempDir()
		outbox := open(t, dir)
		for _, message := range want {
			message.Note = []byte("note")
			if err := outbox.Add(message); err != nil {
				t.Fatal(err)
			}
		}
		shut(t, outbox)
		if err := os.CopyFS(fmt.Sprint("testdata/format", formatVersion), os.DirFS(dir)); err != nil {
			t.Fatal(err)
		}
	}
	for format := 1; format <= formatVersion; format++ {
		outbox := afterCrash(t, fmt.Sprint("testdata/format", format))
		if stats, note := outbox.Stats(), outbox.TakeNote(); stats.Fault != nil || stats.Salvage != "" || string(note) != "note" {
			t.Fatalf("format %d: %+v, note %q", format, stats, note)
		}
		for _, message := range want {
			got, _ := outbox.Next()
			if got.id, got.epoch = 0, 0; !reflect.DeepEqual(got, message) {
				t.Errorf("format %d: got %+v, want %+v", format, got, message)
			}
		}
	}
}

func BenchmarkAlarm(b *testing.B) {
	outbox := open(b, b.TempDir())
	for b.Loop() {
		add(b, outbox, HighAlarms, strings.Repeat("a", 300))
		message, _ := outbox.Next()
		outbox.Done(message)
	}
}
