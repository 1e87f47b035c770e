package watch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
	"unicode"

	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
)

// maxSequences is about ten restarts of one kit, on every durable topic. Older ones are forgotten.
const maxSequences = 64

// printer turns messages into lines. It is not safe for concurrent use.
type printer struct {
	out        io.Writer
	alarmsOnly bool
	// err is the first failure to write.
	err error

	kits                 map[string]*kit
	messages, duplicates int
	nameWidth            int
}

// kit is what is known of one device.
type kit struct {
	name string
	// seen is false for one that was only asked for.
	seen bool
	presence
	care      care
	shown     []shownAlarm
	sequences []*series
}

type series struct {
	stream, topic string
	sequence
}

func (k *kit) seriesOf(stream, topic string) *series {
	if i := slices.IndexFunc(k.sequences, func(s *series) bool { return s.stream == stream && s.topic == topic }); i >= 0 {
		return k.sequences[i]
	}
	s := &series{stream: stream, topic: topic}
	k.sequences = append(k.sequences[max(len(k.sequences)-maxSequences+1, 0):], s)
	return s
}

// kit returns what is known of a device, and from its first call expects to hear of it.
func (p *printer) kit(device string) *kit {
	if p.kits[device] == nil {
		p.kits[device] = &kit{name: device, presence: presence{heardAt: time.Now()}}
	}
	return p.kits[device]
}

func (p *printer) receive(in mqtt.Inbound) {
	device, topic, _ := strings.Cut(strings.TrimPrefix(in.Topic, "ecg/"), "/")
	if !slices.Contains(watchedTopics, topic) || len(in.Payload) == 0 { // an empty one deletes a retained message
		return
	}
	k := p.kit(device)
	if k.seen = true; !in.Retained {
		p.hear(k, topic, time.Now())
	}
	if topic == message.TopicStrips || topic == message.TopicFHIR {
		in.Payload = wholeFields(in.Payload)
	}
	var header message.Header
	err := json.Unmarshal(in.Payload, &header)
	if err == nil && header.V != 1 {
		err = fmt.Errorf("its v is %d, and this ecgd reads 1", header.V)
	}
	if err == nil && p.isNew(k, topic, header) {
		err = p.describe(k, topic, header.Time.Time, in)
	}
	if err != nil {
		p.line(time.Now(), k, "unread", fmt.Sprintf("a message on %s: %v", topic, err))
	}
}

// isNew follows a durable message's seq, and reports its holes.
func (p *printer) isNew(k *kit, topic string, header message.Header) bool {
	if header.Seq == 0 {
		return true
	}
	switch a := k.seriesOf(header.Stream, topic).add(header.Seq); {
	case a.duplicate:
		p.duplicates++
		return false
	case a.skipped != nil:
		p.line(header.Time.Time, k, "hole", fmt.Sprintf("%s %v missing; the backlog may still bring it", topic, a.skipped))
	case a.mended:
		p.line(header.Time.Time, k, "filled", topic+" has no hole left")
	}
	p.messages++
	return true
}

// settle reports the holes that a kit with no backlog can no longer fill.
func (p *printer) settle(k *kit, at time.Time) {
	for _, s := range k.sequences {
		for _, hole := range s.settle() {
			p.line(at, k, "LOST", fmt.Sprintf("%s %v of stream %s, and the kit has no backlog", s.topic, hole, s.stream))
		}
	}
}

func (p *printer) line(at time.Time, k *kit, label, text string) {
	const longestPadded = 24
	p.nameWidth = max(p.nameWidth, min(len(k.name), longestPadded))
	p.write(fmt.Sprintf("%s  %-*s  %-7s  %s", at.Local().Format(time.DateTime), p.nameWidth, k.name, label, text))
}

// write keeps a sender's text from moving the cursor or starting a line of its own.
func (p *printer) write(line string) {
	line = strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return unicode.ReplacementChar
		}
		return r
	}, line)
	if p.err == nil {
		_, p.err = fmt.Fprintln(p.out, line)
	}
}

func (p *printer) writeTotals() {
	var seen, missing uint64
	for _, k := range p.kits {
		if k.seen {
			seen++
		}
		for _, s := range k.sequences {
			for _, hole := range s.holes() {
				missing += hole.size()
			}
		}
	}
	p.write(fmt.Sprintf("kits: %d, durable messages: %d, duplicates dropped: %d, missing: %d", seen, p.messages, p.duplicates, missing))
}

// wholeFields closes an object that the link has cut short, after its last whole field.
func wholeFields(payload []byte) []byte {
	decoder := json.NewDecoder(bytes.NewReader(payload))
	if opening, err := decoder.Token(); err != nil || opening != json.Delim('{') {
		return payload
	}
	end := decoder.InputOffset()
	for decoder.More() {
		_, err := decoder.Token()
		if errors.Join(err, decoder.Decode(new(json.RawMessage))) != nil {
			break
		}
		end = decoder.InputOffset()
	}
	return append(payload[:end:end], '}')
}
