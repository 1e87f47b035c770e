package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"

	"ecgd/acquire"
	"ecgd/config"
	"ecgd/internal/kit/daemon"
	"ecgd/internal/recording/synth"
	"ecgd/internal/wire/message"
)

// A story is what happens in one bed of the demo. Its segments repeat for ever.
type story struct {
	segments []synth.Segment
	// commands are sent when the kit's signal reaches their second.
	commands map[int]message.Command
	// diesAfter, unless zero, is when the kit stops for good.
	diesAfter time.Duration
	adjust    func(*config.Config)
}

const second, rest = time.Second, 24 * time.Hour

func steady(segment synth.Segment) []synth.Segment {
	segment.Duration = rest
	return []synth.Segment{segment}
}

var stories = []story{
	{segments: steady(synth.Segment{BPM: 64})},
	{segments: steady(synth.Segment{Rhythm: synth.AtrialFibrillation, BPM: 104})},
	{segments: []synth.Segment{
		{Duration: 25 * second, BPM: 88},
		{Duration: 40 * second, Rhythm: synth.VentricularFibrillation},
		{Duration: 600 * second, BPM: 96},
	}},
	{ // a shower
		segments: []synth.Segment{{Duration: 20 * second}, {Duration: 300 * second, Off: acquire.RA | acquire.LA | acquire.LL}, {Duration: rest}},
		commands: map[int]message.Command{15: {Command: message.CommandStandby, DurationS: 1200}},
	},
	{segments: steady(synth.Segment{BPM: 76}), diesAfter: 20 * second},
	{segments: steady(synth.Segment{Rhythm: synth.SinusArrhythmia})},
	{
		segments: steady(synth.Segment{BPM: 78, Ectopy: synth.Ectopy{Kind: synth.Couplet, Every: 25}}),
		commands: map[int]message.Command{40: {Command: message.CommandMark, Text: "palpitations"}},
	},
	{segments: []synth.Segment{{Duration: 30 * second, BPM: 69}, {Duration: 90 * second, Off: acquire.RA}, {Duration: 400 * second, BPM: 69}}},
	{segments: steady(synth.Segment{Rhythm: synth.BundleBranchBlock, BPM: 58})},
	{segments: []synth.Segment{{Duration: 45 * second, BPM: 82}, {Duration: 12 * second, BPM: 90, Noise: synth.Noise{MotionMV: 1.5, MuscleMV: 0.8}}}},
	{segments: steady(synth.Segment{BPM: 52}), adjust: func(c *config.Config) { c.Alarms.Bradycardia.Enabled = false }},
	{segments: steady(synth.Segment{BPM: 91})},
}

// A bed is a real daemon with an emulated chip, and someone who admits its patient.
type bed struct {
	story
	number int
	broker *mochi.Server
}

func (b bed) run(ctx context.Context, brokerURL, dir string) error {
	patient, err := synth.New(synth.Script{Leads: synth.Leads(3), Seed: uint64(b.number), Endless: true, Segments: b.segments})
	if err != nil {
		return err
	}
	settings := config.Default()
	settings.Device = fmt.Sprintf("kit-%02d", b.number)
	settings.Storage.Dir, settings.Console.Listen = filepath.Join(dir, settings.Device), ""
	settings.MQTT.Broker, settings.MQTT.Commands, settings.MQTT.Control = brokerURL, true, true
	if b.adjust != nil {
		b.adjust(&settings)
	}
	if err := b.attend(message.Prefix(settings.Device)); err != nil {
		return err
	}
	if b.diesAfter > 0 {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, b.diesAfter)
		defer stop()
	}
	return daemon.Run(ctx, settings, daemon.Options{Version: version(), Log: slog.New(slog.DiscardHandler), Patient: patient})
}

// attend follows the kit's vitals: it admits the patient, and then sends the story's commands.
func (b bed) attend(prefix string) error {
	id, seconds, admitted := fmt.Sprintf("P-%d", 4100+37*b.number), 0, false
	return b.broker.Subscribe(prefix+message.TopicVitals, b.number, func(_ *mochi.Client, _ packets.Subscription, packet packets.Packet) {
		var vitals message.Vitals
		if json.Unmarshal(packet.Payload, &vitals) != nil {
			return
		}
		seconds++
		command, due := b.commands[seconds]
		if admitted = admitted || vitals.Patient != ""; !admitted {
			command, due = message.Command{Command: message.CommandAdmit}, seconds%3 == 1
		}
		if due {
			command.ID, command.Patient, command.By, command.Expires.Time = rand.Text(), id, "demo", time.Now().Add(time.Minute)
			payload, _ := json.Marshal(command)                                  // it holds only text and numbers
			_ = b.broker.Publish(prefix+message.TopicCommand, payload, false, 0) // the topic is valid
		}
	})
}
