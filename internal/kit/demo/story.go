package demo

import (
	"time"

	"ecgd/acquire"
	"ecgd/internal/recording/synth"
)

// A scene is a stretch of the demo's story.
type scene struct {
	caption string
	patient synth.Segment
	outage  bool
}

var story = []scene{
	{caption: "a healthy patient", patient: synth.Segment{Duration: 12 * time.Second}},
	{caption: "the heart stops for 7 s", patient: synth.Segment{Duration: 7 * time.Second, Rhythm: synth.Asystole}},
	{caption: "the heart beats again", patient: synth.Segment{Duration: 13 * time.Second}},
	{
		caption: "the patient moves: beats are withheld, and no false alarm is raised",
		patient: synth.Segment{Duration: 15 * time.Second, Noise: synth.Noise{MotionMV: 1.5, MuscleMV: 0.8}},
	},
	{
		caption: "the patient rests, and has two premature ventricular beats",
		patient: synth.Segment{Duration: 13 * time.Second, Ectopy: synth.Ectopy{Kind: synth.PVC, Every: 6}},
	},
	{caption: "the broker is out of reach: messages wait in the outbox", outage: true, patient: synth.Segment{Duration: 5 * time.Second}},
	{caption: "an electrode comes off during the outage", outage: true, patient: synth.Segment{Duration: 6 * time.Second, Off: acquire.RA}},
	{caption: "the electrode is put back", outage: true, patient: synth.Segment{Duration: 7 * time.Second}},
	{caption: "the broker is back: the late alarms go first, then the backlog", patient: synth.Segment{Duration: 17 * time.Second}},
}

func storyPatient() (acquire.Source, error) {
	script := synth.Script{Leads: synth.Leads(3)}
	for _, scene := range story {
		script.Segments = append(script.Segments, scene.patient)
	}
	return synth.New(script)
}

// director follows the story as the signal goes by.
type director struct {
	next      int
	nextStart time.Duration
	enter     func(scene)
}

func (d *director) advance(offset time.Duration) {
	for d.next < len(story) && offset >= d.nextStart {
		d.enter(story[d.next])
		d.nextStart += story[d.next].patient.Duration
		d.next++
	}
}
