package tests

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/kit/memory"
	"ecgd/internal/kit/rawring"
	"ecgd/internal/testkit/mosquittotest"
	"ecgd/internal/wire/message"
)

// owned is any message, with the fields that say whose it is.
type owned struct {
	topic, name string

	Device, Patient, Stream string
	Seq                     int
	Time, From              time.Time
	ID, Kind, State         string
	Event, By, Cause, Text  string
	Interrupted, Online     bool
	OffsetS                 float64 `json:"offset_s"`
	FromS                   float64 `json:"from_s"`
	ToS                     float64 `json:"to_s"`
	AlarmID                 string  `json:"alarm_id"`
	MarkID                  string  `json:"mark_id"`
	CommandID               string  `json:"command_id"`
	AcknowledgedBy          string  `json:"acknowledged_by"`
	Changes                 []message.Change
	Standby                 *message.Standby
	Resource                struct {
		Subject struct {
			Reference  string
			Identifier struct{ Value string }
		}
	}
}

// everything returns what a subscriber has had from any kit, on some topics or on all.
func everything(t *testing.T, subscriber *mosquittotest.Subscriber, names ...string) (all []owned) {
	t.Helper()
	for _, m := range subscriber.Messages() {
		one := owned{topic: m.Topic, name: filepath.Base(m.Topic)}
		if one.name == "cmd" || one.name == "end" || names != nil && !slices.Contains(names, one.name) {
			continue
		}
		if err := json.Unmarshal(m.Payload, &one); err != nil {
			t.Fatalf("%v in %.300s", err, m.Payload)
		}
		all = append(all, one)
	}
	return all
}

func awaitMessage(t *testing.T, subscriber *mosquittotest.Subscriber, name string, matches func(owned) bool) (found owned) {
	t.Helper()
	mosquittotest.Eventually(t, "a message on "+name, func() bool {
		return slices.ContainsFunc(everything(t, subscriber, name), func(m owned) bool { found = m; return matches(m) })
	})
	return found
}

// ecgd runs a command on the rig's kit, and returns all that it prints.
func (r rig) ecgd(exit int, args ...string) string {
	r.t.Helper()
	p := start(r.t, append(args, "--config", filepath.Join(r.dir, "ecgd.yaml"))...).expectExit(exit)
	return p.stdout.String() + p.stderr.String()
}

// career takes one kit through whatever a provider may do to it, and notes what must come of that.
type career struct {
	rig
	proxy           *mosquittotest.Proxy
	record          string
	gateway         *process
	device, patient string
	// patientOf and deviceOf are by stream. runs holds each run's streams, unless it was killed.
	patientOf, deviceOf map[string]string
	streams             []string
	runs                [][]string
	events, alarms      []string
}

func (c *career) start() {
	config := writeFile(c.t, filepath.Join(c.dir, "ecgd.yaml"), fmt.Sprintf(
		"device: %s\nmqtt: {broker: %q, backlog_per_second: 5000}\nstorage: {dir: %q}\nconsole: {listen: \"\"}\nraw: {max_mb: 64}\n"+
			"dashboards: {fhir: true, fhir_patient: Patient/before}\nsource: {emulate: %q, speed: 40}\n", c.device, c.proxy.URL, c.store(), c.record))
	c.gateway = start(c.t, "run", "--config", config)
	c.gateway.awaitLog("msg=monitoring")
	c.noteStream()
}

func (c *career) noteStream() {
	status := c.await("the kit knows its patient", func(r daemon.Report) bool { return r.Status.Patient == c.patient }).Status
	c.patientOf[status.Stream], c.deviceOf[status.Stream], c.streams = c.patient, c.device, append(c.streams, status.Stream)
}

func (c *career) stop(kill bool) {
	if kill {
		c.gateway.kill()
	} else {
		c.gateway.terminate()
		c.runs = append(c.runs, c.streams)
	}
	c.alarms, c.streams = append(c.alarms, c.gateway.loggedAlarms()...), nil
}

func (c *career) change(patient string) {
	if c.patient != "" {
		c.events = append(c.events, "discharged "+c.patient)
	}
	if c.patient = patient; patient == "" {
		c.ecgd(0, "patient", "discharge")
	} else {
		c.ecgd(0, "patient", "admit", patient)
		c.events = append(c.events, "admitted "+patient)
	}
	c.noteStream()
}

func TestNoPatientsDataAppearsUnderAnotherWhateverHappens(t *testing.T) {
	t.Parallel()
	record := scriptedRecord(t, 30*time.Minute, arrests(22*time.Second)...)
	for seed := range sized[uint64](2, 20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			broker, random := mosquittotest.Start(t, "max_queued_messages 0"), rand.New(rand.NewPCG(seed, 17))
			subscriber := broker.Subscribe("ecg/#")
			c := &career{rig: newRig(t), proxy: broker.Proxy(), record: record, device: "kit", patientOf: map[string]string{}, deviceOf: map[string]string{}}
			c.start()
			const kinds = 8
			for turn, move := range random.Perm(sized(2, 5) * kinds) {
				c.play(time.Duration(random.IntN(20)) * time.Second)
				switch move %= kinds; {
				case move == 0 && c.patient != "":
					c.change("")
				case move <= 2:
					c.change(fmt.Sprintf(`../<b>"%d" é/#`, turn))
				case move == 3:
					c.ecgd(0, "mark", "of "+c.patient)
					c.events = append(c.events, "marked "+c.patient)
				case move == 4:
					c.proxy.SetDown(c.report().Broker != "")
				default:
					if c.stop(move == 5 || move == 6 && turn%2 == 0); move == 6 {
						c.device = fmt.Sprint("kit", turn)
					}
					c.start()
				}
			}
			c.proxy.SetDown(false)
			c.stop(false)
			c.record = "synth" // so that the last run leaves no alarm of its own open
			c.start()
			c.await("all is cleared and sent", func(r daemon.Report) bool { return len(r.Alarms) == 0 && r.Broker != "" && r.Status.Backlog == 0 })
			c.stop(false)
			awaitLastWord(t, subscriber)
			messages := everything(t, subscriber)
			c.expectOwners(messages)
			c.expectNoLoss(messages)
			c.expectSignalApart(messages)
			t.Logf("%d messages of %d streams, %d alarm events", len(messages), len(c.patientOf), len(c.alarms))
		})
	}
}

func (c *career) expectOwners(messages []owned) {
	for _, m := range messages {
		// An alarm's id, and a strip's, name the stream whose signal it came from.
		origin, _, _ := strings.Cut(m.ID+m.AlarmID+m.MarkID, "-")
		if origin == "" {
			origin = m.Stream
		}
		patient, known := c.patientOf[origin]
		subject := m.Resource.Subject
		switch {
		case !known && m.name != "alarms" && m.Seq > 0: // the link has cut an earlier stream's message into parts
		case !known || m.Patient != patient || m.Device != c.deviceOf[origin] || m.topic != "ecg/"+m.Device+"/"+m.name:
			c.t.Errorf("%+v belongs to %q on %s", m, patient, c.deviceOf[origin])
		case m.Event == "marked" && m.Text != "of "+patient:
			c.t.Errorf("%q is marked under %q", m.Text, patient)
		case m.name == "fhir" && (subject.Identifier.Value != patient || subject.Reference != "" && patient != ""):
			c.t.Errorf("the subject of %q is %+v", patient, subject)
		}
	}
}

func (c *career) expectNoLoss(messages []owned) {
	var events, alarms []string
	seqs := map[[2]string]map[int]bool{}
	for _, m := range messages {
		series := [2]string{m.Stream, m.topic}
		if m.Seq == 0 || seqs[series][m.Seq] {
			continue
		}
		if seqs[series] == nil {
			seqs[series] = map[int]bool{}
		}
		switch seqs[series][m.Seq] = true; m.name {
		case "events":
			events = append(events, m.Event+" "+m.Patient)
		case "alarms":
			alarms = append(alarms, m.ID+" "+m.State)
		}
	}
	if slices.Sort(events); !slices.Equal(events, slices.Sorted(slices.Values(c.events))) {
		c.t.Errorf("got the events %q, want %q", events, c.events)
	}
	for _, alarm := range slices.Concat(c.alarms, alarms) {
		if id, _, _ := strings.Cut(alarm, " "); !slices.Contains(alarms, alarm) || !slices.Contains(alarms, id+" cleared") {
			c.t.Errorf("%s is lost, or never cleared", alarm)
		}
	}
	for series, seen := range seqs { // a kill may cost the last seconds of what is no alarm
		if slices.Contains(slices.Concat(c.runs...), series[0]) && slices.Max(slices.Collect(maps.Keys(seen))) != len(seen) {
			c.t.Errorf("%v has a hole", series)
		}
	}
}

// expectSignalApart checks that each sample of a run lies in one patient's export, and that strips keep to their own.
func (c *career) expectSignalApart(messages []owned) {
	stretches, err := rawring.List(rawring.Folder(c.store()))
	if err != nil {
		c.t.Fatal(err)
	}
	spanOf := map[string]rawring.Stretch{}
	for _, s := range stretches {
		spanOf[s.Stream] = s
	}
	const slack = 10 * time.Millisecond
	for _, run := range c.runs {
		for i, stream := range run {
			if spanOf[stream].From.IsZero() || i > 0 && spanOf[stream].From.Sub(spanOf[run[i-1]].To).Abs() > slack {
				c.t.Errorf("the ring's %+v does not follow on the stream before", spanOf[stream])
			}
		}
	}
	for _, m := range messages {
		if span, kept := spanOf[m.Stream]; kept && m.name == "strips" && m.From.Before(span.From.Add(-slack)) {
			c.t.Errorf("a strip from %v reaches back before %+v", m.From, span)
		}
	}
	exported := 0
	for _, patient := range slices.Compact(slices.Sorted(maps.Values(c.patientOf))) {
		args := []string{"export", filepath.Join(c.t.TempDir(), "ecg.edf")}
		if patient != c.patient {
			args = append(args, "--patient", patient)
		}
		if !slices.ContainsFunc(stretches, func(s rawring.Stretch) bool { return s.Patient == patient }) {
			continue // killed within the ring's last second
		}
		for _, match := range regexp.MustCompile(`stream (\w+)`).FindAllStringSubmatch(c.ecgd(0, args...), -1) {
			if exported++; c.patientOf[match[1]] != patient {
				c.t.Errorf("the export of %q holds a stream of %q", patient, c.patientOf[match[1]])
			}
		}
	}
	if exported != len(stretches) {
		c.t.Errorf("%d of %d stretches were exported", exported, len(stretches))
	}
}

func TestADischargeForgetsThePatientAndErasesOnlyTheirECG(t *testing.T) {
	t.Parallel()
	broker, kit := mosquittotest.Start(t), newRig(t)
	subscriber, ring := broker.Subscribe("ecg/#"), rawring.Folder(kit.store())
	if err := os.CopyFS(ring, os.DirFS("../internal/kit/rawring/testdata/format1")); err != nil {
		t.Fatal(err)
	}
	run := func() *process {
		gateway := kit.run(broker.URL(), "raw: {max_mb: 16}\ndashboards: {fhir: true}\nsource: {emulate: %q, speed: 30}", lastingArrest(t))
		gateway.awaitLog("msg=monitoring")
		kit.report()
		return gateway
	}
	gateway := run()
	kit.ecgd(1, "patient", "discharge")
	kit.ecgd(2, "patient", "admit", strings.Repeat("x", 129))
	kit.ecgd(0, "patient", "admit", "Patient/7", "--by", "night nurse")
	kit.ecgd(1, "patient", "admit", "Patient/7")
	kit.ecgd(1, "patient", "erase", "Patient/7")
	awaitMessage(t, subscriber, "fhir", func(m owned) bool { return m.Resource.Subject.Reference == "Patient/7" })
	awaitMessage(t, subscriber, "alarms", func(m owned) bool { return m.Kind == "asystole" && m.Patient == "Patient/7" })
	gateway.terminate()
	gateway = run()
	gateway.awaitLog("resuming the patient")
	kit.play(time.Second)
	kit.ecgd(0, "patient", "discharge", "--erase")
	if listed := kit.ecgd(0, "export"); strings.Contains(listed, "Patient/7") || !strings.Contains(listed, "2026-03-01") {
		t.Errorf("the ring holds:\n%s", listed)
	}
	kit.ecgd(0, "patient", "admit", "next")
	if got := kit.ecgd(0, "export", filepath.Join(kit.dir, "old"), "--patient", "", "--to", "2026-03-02T00:00:00Z"); !strings.Contains(got, ":06") {
		t.Errorf("the released ring gives %s", got)
	}
	mosquittotest.Eventually(t, "the memory has let go", func() bool {
		content, err := os.ReadFile(filepath.Join(kit.store(), "patient.memory"))
		care, _ := memory.LoadCare(kit.store())
		return err == nil && strings.Contains(string(content), care.Stay)
	})
	if admitted := awaitMessage(t, subscriber, "events", func(m owned) bool { return m.Patient == "Patient/7" }); admitted.By != "night nurse" {
		t.Errorf("got %+v", admitted)
	}
	if gateway.terminate(); strings.Contains(gateway.stderr.String(), "Patient/7") {
		t.Error("the log names the patient")
	}
}

func TestTheNextStartFinishesADischargeThatAKillCutShort(t *testing.T) {
	t.Parallel()
	broker, kit := mosquittotest.Start(t), newRig(t)
	subscriber, ring := broker.Subscribe("ecg/#"), rawring.Folder(kit.store())
	untold := message.Event{Header: message.Header{Patient: "B"}, Event: "discharged", By: "nurse"}
	if err := os.CopyFS(ring, os.DirFS("../internal/kit/rawring/testdata/format1-patients")); err != nil {
		t.Fatal(err)
	} else if err := memory.SaveCare(kit.store(), memory.Care{Stay: "s", Patient: "C", Untold: []message.Event{untold}, Unerased: []string{"B"}}); err != nil {
		t.Fatal(err)
	}
	kit.run(broker.URL(), "source: {emulate: synth}")
	awaitMessage(t, subscriber, "events", func(m owned) bool { return m.Event == "discharged" && m.Patient == "B" })
	mosquittotest.Eventually(t, "nothing is left to do", func() bool {
		care, err := memory.LoadCare(kit.store())
		return err == nil && care.Patient == "C" && care.Untold == nil && care.Unerased == nil
	})
	if left, err := rawring.List(ring); err != nil || len(left) != 1 || left[0].Patient == "B" {
		t.Errorf("the ring holds %+v: %v", left, err)
	}
}

// Opening a pipe blocks, as on a card that hangs.
func TestAKitWhoseCardHangsNamesNobodyRatherThanGuess(t *testing.T) {
	t.Parallel()
	broker, kit := mosquittotest.Start(t), newRig(t)
	subscriber, path := broker.Subscribe("ecg/#"), filepath.Join(kit.store(), "patient.care")
	stored, err := os.ReadFile("../internal/kit/memory/testdata/v1/patient.care")
	if err != nil || os.Mkdir(kit.store(), 0o700) != nil || syscall.Mkfifo(path, 0o600) != nil {
		t.Fatal("cannot set the store up", err)
	}
	gateway := kit.run(broker.URL(), "source: {emulate: %q, speed: 20}", lastingArrest(t))
	if alarm := awaitMessage(t, subscriber, "alarms", func(m owned) bool { return m.Kind == "asystole" }); alarm.Patient != "" {
		t.Errorf("got %+v", alarm)
	}
	awaitAlarm(t, subscriber, "storage_fault raised")
	kit.ecgd(1, "patient", "admit", "B")

	writeFile(t, path, string(stored))
	awaitMessage(t, subscriber, "alarms", func(m owned) bool { return m.Kind == "asystole" && m.Patient == "MRN 0042" })
	mosquittotest.Eventually(t, "the file is written anew", func() bool {
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() {
			return false
		}
		care, err := memory.LoadCare(kit.store())
		return err == nil && care.Standby == nil && care.Unerased == nil
	})
	if err := syscall.Mkfifo(path+".new", 0o600); err != nil {
		t.Fatal(err)
	}
	if got := kit.ecgd(1, "patient", "admit", "B"); !strings.Contains(got, "cannot store") || kit.report().Status.Patient != "MRN 0042" {
		t.Errorf("got %s", got)
	}
	kit.ecgd(0, "mark")
	gateway.terminate()

	if err := os.Remove(path + ".new"); err != nil {
		t.Fatal(err)
	}
	writeFile(t, path, string(stored[1:]))
	kit.run(broker.URL(), "source: {emulate: synth, speed: 20}")
	kit.await("the loss shows", func(r daemon.Report) bool {
		return strings.Contains(r.StorageFault, "is lost") && r.Status.Patient == ""
	})
	kit.ecgd(0, "patient", "admit", "B")
	kit.await("the fault is over", func(r daemon.Report) bool { return r.StorageFault == "" })
}

func TestTheWillNamesThePatientWhoIsAdmittedNow(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	gateway := d.open("", calm)
	d.ecgd(0, "patient", "admit", "A")
	mosquittotest.Eventually(t, "a new connection repeats the settings", func() bool {
		return len(slices.DeleteFunc(everything(t, d.subscriber, "settings"), func(m owned) bool { return m.Patient != "A" })) > 1
	})
	gateway.kill()
	if will := awaitMessage(t, d.subscriber, "status", func(m owned) bool { return !m.Online }); will.Patient != "A" {
		t.Errorf("got %+v", will)
	}
}
