package fhir

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor/strip"
	"ecgd/internal/wire/message"
)

var noon = message.Time{Time: time.Date(2026, 1, 2, 12, 0, 0, 0, time.UTC)}

func expect(t *testing.T, o Observation, present, absent []string) {
	t.Helper()
	text, err := json.Marshal(o)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range present {
		if !strings.Contains(string(text), want) {
			t.Errorf("no %s in %s", want, text)
		}
	}
	for _, unwanted := range append(absent, "null", `""`, "{}", "[]") { // FHIR forbids these
		if strings.Contains(string(text), unwanted) {
			t.Errorf("%s in %s", unwanted, text)
		}
	}
}

func TestHeartRate(t *testing.T) {
	kit := Kit{Device: "kit", Stream: "ab", Patient: "Patient/7"}
	expect(t, kit.HeartRate(3, message.SummaryFields{FromS: 120, ToS: 180, MeanBPM: new(71.5)}, noon), []string{
		`"id":"ab-rate-3"`, `"code":"vital-signs"`, `{"system":"http://loinc.org","code":"8867-4"`, `"subject":{"reference":"Patient/7"}`,
		`"effectiveDateTime":"2026-01-02T12:00:00.000Z"`, "last 60 s",
		`"valueQuantity":{"value":71.5,"unit":"beats/minute","system":"http://unitsofmeasure.org","code":"/min"}`,
	}, []string{"dataAbsentReason", "HTEST", "effectivePeriod"})
}

func TestHeartRate_UnknownAndEmulated(t *testing.T) {
	expect(t, Kit{Device: "kit", Stream: "ab", Emulated: true}.HeartRate(1, message.SummaryFields{}, noon),
		[]string{`data-absent-reason","code":"unknown"`, `"code":"HTEST"`}, []string{"valueQuantity", "subject"})
}

func TestECG(t *testing.T) {
	nan := float32(math.NaN())
	s := &strip.Strip{
		Alarm: alarms.Event{ID: 2, Kind: alarms.Asystole}, Start: time.Minute,
		Leads: []acquire.Lead{{Name: "II"}, {Name: "V5"}, {Name: "III", Derived: true}},
		MV:    [][]float32{{nan, 100.25, 101.25, 100}, {nan, nan, nan, nan}, {0, 0, 0, 0}},
	}
	expect(t, Kit{Device: "kit", Stream: "ab"}.ECG(s, noon), []string{
		`"id":"ab-ecg-2"`, `"end":"2026-01-02T12:00:00.016Z"`, "Asystole (ab-2)", `"code":"131330"`, `"code":"131335"`,
		`"origin":{"value":100.25,`, `"period":4,"factor":0.001,"dimensions":1,"data":"E 0 1000 -250"`, `"data":"E E E E"`,
	}, []string{"Lead III", "effectiveDateTime"})
}

func queued(t *testing.T, o Observation, synced bool) []byte {
	t.Helper()
	payload, err := json.Marshal(message.FHIR{Header: message.Header{ClockSynced: synced}, Resource: o})
	if err != nil {
		t.Fatal(err)
	}
	return payload
}

func TestAnUnsynchronisedClockShowsInTheResource(t *testing.T) {
	o := Kit{Device: "kit", Stream: "ab"}.HeartRate(1, message.SummaryFields{}, noon)
	warning := []string{`"code":"clock-unsynchronised"`, "clock was not synchronised"}
	m, _ := Parse(WithClockWarning(queued(t, o, false)))
	expect(t, m.Resource, append(warning, "Mean of the last", "T12:00:00.000Z"), nil)
	m, _ = Parse(WithClockWarning(message.WithClockSynced(queued(t, o, false), time.Hour)))
	expect(t, m.Resource, []string{"T13:00:00.000Z"}, warning)
}

func TestAnECGCanBeCutAndCutAgain(t *testing.T) {
	s := &strip.Strip{Alarm: alarms.Event{ID: 2}, Leads: []acquire.Lead{{Name: "II"}}, MV: [][]float32{{1, 2, 3, float32(math.NaN())}}}
	m, err := Parse(queued(t, Kit{Device: "kit", Stream: "ab"}.ECG(s, noon), true))
	if err != nil {
		t.Fatal(err)
	}
	halves := m.Cut(2)
	expect(t, halves[0].Resource, []string{`"id":"ab-ecg-2-0-8"`, `"data":"0 1000"`}, nil)
	third := halves[1].Cut(9)[0]
	expect(t, third.Resource, []string{
		`"id":"ab-ecg-2-8-12"`, `"identifier":[{"value":"ab-ecg-2"}]`, `"origin":{"value":1,`, `"data":"2000"`,
		`{"start":"2026-01-02T12:00:00.008Z","end":"2026-01-02T12:00:00.012Z"}`,
	}, nil)
	if whole := third.PartOf; whole.ID != "ab-ecg-2" || whole.To.Sub(noon.Time) != 16*time.Millisecond {
		t.Errorf("it is part of %+v", whole)
	}
}
