package analysis

import (
	"encoding/json"
	"io"
	"strconv"

	"ecgd/internal/message"
	"ecgd/internal/monitor"
	"ecgd/pipeline"
)

type lines struct {
	w       io.Writer
	encoder *json.Encoder
	line    []byte
}

// NewLines returns an Output that writes one JSON object per beat, change of quality and alarm event.
func NewLines(w io.Writer) Output { return &lines{w: w, encoder: json.NewEncoder(w)} }

func (l *lines) Add(step *monitor.Step) error {
	if step.QualityChanged {
		if err := l.encoder.Encode(message.FromQuality(step.Quality)); err != nil {
			return err
		}
	}
	for i := range step.Beats {
		if err := l.writeBeat(&step.Beats[i]); err != nil {
			return err
		}
	}
	for _, event := range step.Alarms {
		if err := l.encoder.Encode(message.FromAlarm(event)); err != nil {
			return err
		}
	}
	return nil
}

// writeBeat spells out the usual line itself: encoding/json would add a tenth to the time, and make garbage.
func (l *lines) writeBeat(beat *pipeline.Beat) error {
	if beat.Label != "" || beat.Features != nil || beat.RR == 0 {
		return l.encoder.Encode(message.FromBeat(*beat))
	}
	line := strconv.AppendFloat(append(l.line[:0], `{"type":"beat","offset_s":`...), message.Seconds(beat.At), 'f', -1, 64)
	line = strconv.AppendFloat(append(line, `,"rr_s":`...), message.Seconds(beat.RR), 'f', -1, 64)
	line = append(append(line, `,"class":"`...), beat.Class...)
	l.line = append(strconv.AppendBool(append(line, `","published":`...), beat.Published), "}\n"...)
	_, err := l.w.Write(l.line)
	return err
}

func (*lines) Close() error { return nil }
