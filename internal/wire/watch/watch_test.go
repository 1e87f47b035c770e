package watch

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/internal/wire/mqtt"
)

func TestSequence_AgreesWithASetInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var s sequence
	seen := map[uint64]bool{}
	for range 400 {
		seq := 10 + random.Uint64N(200)
		if got := s.add(seq).duplicate; got != seen[seq] {
			t.Fatalf("%d: duplicate is %v", seq, got)
		}
		seen[seq] = true
	}
	holes := s.holes()
	for seq := s.seen[0].first; seq <= s.seen[len(s.seen)-1].last; seq++ {
		if slices.ContainsFunc(holes, func(hole run) bool { return hole.first <= seq && seq <= hole.last }) == seen[seq] {
			t.Errorf("%d: seen is %v, and the holes are %v", seq, seen[seq], holes)
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	var k kit
	for i := range uint64(3 * maxRuns) {
		k.seriesOf(fmt.Sprint(i/(2*maxRuns)*i), "beats").add(2*i + 1)
		if len(k.sequences) > maxSequences || len(k.sequences[0].seen) > maxRuns {
			t.Fatalf("after %d messages: %d sequences, %d runs", i, len(k.sequences), len(k.sequences[0].seen))
		}
	}
}

var timeColumn = regexp.MustCompile(`(?m)^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d  `)

// transcript gives a printer lines of "device/topic fields", and returns its output without the times.
func transcript(p *printer, script string) string {
	var out strings.Builder
	p.out, p.kits = &out, map[string]*kit{}
	for line := range strings.Lines(strings.TrimSpace(script)) {
		topic, fields, _ := strings.Cut(strings.TrimSpace(line), " ")
		topic, retained := strings.CutPrefix(topic, "retained:")
		p.receive(mqtt.Inbound{Topic: "ecg/" + topic, Retained: retained, Payload: []byte(`{"v":1,"time":"2026-01-02T12:00:00.000Z","stream":"s",` + fields)})
	}
	p.writeTotals()
	return "\n" + timeColumn.ReplaceAllString(out.String(), "")
}

func TestPrinter(t *testing.T) {
	for name, c := range map[string]struct {
		alarmsOnly   bool
		script, want string
	}{
		"each topic": {false, `
			retained:a/status "online":true,"version":"1.0"}
			retained:a/active "alarms":[{"kind":"lead_off","state":"raised","priority":"medium","evidence":{"electrodes":["RA"]}}]}
			a/status "online":true,"version":"1.0"}
			a/vitals "rate_bpm":72}
			a/beats "seq":7,"beats":[{"class":"N","rr_s":1},{"class":"V","rr_s":0.5},{"class":"N"}]}
			a/beats "seq":8,"beats":[],"withheld":3}
			a/quality "seq":1,"level":"unusable","cause":"motion"}
			a/alarms "seq":1,"kind":"asystole","state":"raised","priority":"high","evidence":{"silence_s":4.0881},"late":true,"delay_s":75}
			a/alarms "seq":2,"kind":"asystole","state":"cleared","priority":"high","onset_s":10,"end_s":17.5}
			a/episodes "seq":1,"kind":"ventricular_run","onset_s":62.1,"end_s":62.9,"beats":3,"rate_bpm":150}
			a/episodes "seq":2,"kind":"pause","onset_s":10,"end_s":17.5}
			a/summary "seq":1,"min_bpm":60,"mean_bpm":70,"max_bpm":80,"beats_by_class":{"N":68,"V":2},"unusable_s":4}
			a/status "online":false}`, `
a  online   ecgd 1.0, stream s
a  ACTIVE   !!  Lead off raised, electrodes [RA]
a  beats     80 bpm  N V N
a  beats    --- bpm  none  (3 withheld)
a  quality  unusable: motion
a  ALARM    !!! Asystole raised, silence_s 4.088 (LATE by 1m15s)
a  ALARM    !!! Asystole cleared after 7.5s
a  episode  ventricular run for 800ms, 3 beats, 150 bpm
a  episode  pause for 7.5s
a  summary  70 bpm (60 to 80), 68 N, 2 V, unusable for 4s
a  OFFLINE  its alarms reach nobody
kits: 1, durable messages: 8, duplicates dropped: 0, missing: 0
`},
		"a patient": {true, `
			retained:a/status "online":true,"version":"1.0","patient":"A"}
			retained:a/settings "disabled":["couplet"]}
			a/events "seq":1,"event":"marked","by":"button","text":"dizzy"}
			a/events "seq":2,"event":"limits_changed","by":"nurse","changes":[{"key":"alarms.couplet.enabled","from":false,"to":true}]}
			a/settings "disabled":[]}
			a/status "online":true,"version":"1.0"}`, `
a  online   ecgd 1.0, stream s
a  patient  "A"
a  OFF      Couplet
a  event    marked "dizzy", by button
a  event    limits changed, by nurse, alarms.couplet.enabled false to true
a  OFF      no alarm is turned off
a  patient  nobody
kits: 1, durable messages: 2, duplicates dropped: 0, missing: 0
`},
		"a restart": {true, `
			a/alarms "seq":1,"kind":"asystole","state":"cleared","priority":"high","evidence":{"silence_s":4},"interrupted":true}
			retained:a/active "alarms":[{"kind":"poor_signal","evidence":{"cause":"the signal has not been read yet"},"placeholder":true}]}`, `
a  ALARM    !!! Asystole cleared by a restart; the condition may not be over
a  unknown  the signal has not been read yet
kits: 1, durable messages: 1, duplicates dropped: 0, missing: 0
`},
		"lists that are not retained": {true, `
			a/active "alarms":[{"id":"s-1","kind":"asystole","state":"raised","priority":"high"}]}
			a/alarms "seq":4,"id":"s-2","kind":"pause","state":"raised"}
			a/active "alarms":[{"id":"s-1","kind":"asystole","state":"raised"}]}
			a/active "alarms":[{"id":"s-1","kind":"asystole","state":"raised"},{"id":"s-2","kind":"pause","state":"raised"}]}
			a/alarms "seq":5,"id":"s-2","kind":"pause","state":"cleared"}
			a/active "time":"2026-01-02T12:00:09.000Z","stream":"twin","alarms":[]}
			a/status "online":true}
			a/active "time":"2026-01-02T12:00:09.000Z","alarms":[]}`, `
a  ACTIVE   !!! Asystole raised
a  ALARM        Pause raised
a  ALARM        Pause cleared
a  online   ecgd , stream s
a  ended    Asystole is no longer active
kits: 1, durable messages: 2, duplicates dropped: 0, missing: 0
`},
		"holes": {true, `
			a/beats "seq":1}
			a/beats "seq":1}
			b/beats "seq":1}
			a/beats "seq":1,"stream":"next"}
			a/beats "seq":4}
			a/strips "seq":1,"leads":[{"uv":[1,2,
			a/strips "seq":3,"lea
			a/status "online":true,"backlog":3}
			a/beats "seq":3}
			a/beats "seq":2}
			a/status "online":true,"backlog":0}
			a/status "online":true,"backlog":0}`, `
a  hole     beats seq 2 to 3 missing; the backlog may still bring it
a  hole     strips seq 2 missing; the backlog may still bring it
a  online   ecgd , stream s
a  filled   beats has no hole left
a  LOST     strips seq 2 of stream s, and the kit has no backlog
kits: 2, durable messages: 8, duplicates dropped: 1, missing: 1
`},
		"bad messages": {false, `
			a/alarms "seq":1,"kind":"x\u001b[2J\ny","state":"raised"}
			a/alarms "seq":2,"v":2}
			a/alarms "seq":`, `
a  ALARM        X�[2J�y raised
a  unread   a message on alarms: its v is 2, and this ecgd reads 1
a  unread   a message on alarms: unexpected end of JSON input
kits: 1, durable messages: 1, duplicates dropped: 0, missing: 0
`},
	} {
		if got := transcript(&printer{alarmsOnly: c.alarmsOnly}, c.script); got != c.want {
			t.Errorf("%s: got%s\nwant%s", name, got, c.want)
		}
	}
}

func TestAKitIsJudgedByAge(t *testing.T) {
	p := &printer{}
	if got := transcript(p, `
		retained:dead/status "online":true,"clock_synced":true}
		retained:usual/status "online":true}
		brisk/status "online":true,"next_s":5}
		stopped/status "online":false}`); !regexp.MustCompile(`^\ndead +SILENT.*\nusual +online`).MatchString(got) {
		t.Errorf("got%s", got)
	}
	p.kit("absent")
	expect := func(want string, task func()) {
		t.Helper()
		var out strings.Builder
		p.out = &out
		task()
		if got := strings.Join(regexp.MustCompile(`\w+ +(SILENT|online)`).FindAllString(out.String(), -1), " "); strings.Join(strings.Fields(got), " ") != want {
			t.Errorf("got %q, want %q", out.String(), want)
		}
	}
	start := p.kits["usual"].heardAt
	expect("brisk SILENT", func() { p.judgeAll(start.Add(79 * time.Second)) })
	expect("absent SILENT usual SILENT", func() { p.judgeAll(start.Add(89 * time.Second)) })
	expect("", func() {
		p.receive(mqtt.Inbound{Topic: "ecg/usual/status", Retained: true, Payload: []byte(`{"v":1,"time":"2026-01-02T12:00:00.000Z","online":true}`)})
	})
	expect("usual online", func() { p.receive(mqtt.Inbound{Topic: "ecg/usual/active", Payload: []byte(`{"v":1}`)}) })
}
