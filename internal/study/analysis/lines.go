package analysis

import (
	"encoding/json"
	"io"
	"strconv"

	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/pipeline"
)

type lines struct {
	w       io.Writer
	encoder *json.Encoder
	// These are reused, so that a long recording leaves no more garbage than a short one.
	line    []byte
	beat    message.BeatFields
	quality message.QualityFields
	episode message.EpisodeFields
	alarm   message.AlarmFields
}

// NewLines returns an Output that writes one JSON object per beat, change of quality, episode and alarm event.
func NewLines(w io.Writer) Output { return &lines{w: w, encoder: json.NewEncoder(w)} }

func (l *lines) Add(step *monitor.Step) error {
	if step.QualityChanged {
		l.quality = message.FromQuality(step.Quality)
		if err := l.encoder.Encode(&l.quality); err != nil {
			return err
		}
	}
	for i := range step.Beats {
		if err := l.writeBeat(&step.Beats[i]); err != nil {
			return err
		}
	}
	for _, episode := range step.Episodes {
		l.episode = message.FromEpisode(episode, step.Now)
		if err := l.encoder.Encode(&l.episode); err != nil {
			return err
		}
	}
	for _, event := range step.Alarms {
		l.alarm = message.FromAlarm(event)
		if err := l.encoder.Encode(&l.alarm); err != nil {
			return err
		}
	}
	return nil
}

// writeBeat spells out the usual line itself: encoding/json is slow enough to show in the whole.
func (l *lines) writeBeat(beat *pipeline.Beat) error {
	if beat.Label != "" || beat.Features != nil || beat.RR == 0 {
		l.beat = message.FromBeat(*beat)
		return l.encoder.Encode(&l.beat)
	}
	line := strconv.AppendFloat(append(l.line[:0], `{"type":"beat","offset_s":`...), message.Seconds(beat.At), 'f', -1, 64)
	line = strconv.AppendFloat(append(line, `,"rr_s":`...), message.Seconds(beat.RR), 'f', -1, 64)
	line = append(append(line, `,"class":"`...), beat.Class...)
	l.line = append(strconv.AppendBool(append(line, `","published":`...), beat.Published), "}\n"...)
	_, err := l.w.Write(l.line)
	return err
}

func (*lines) Close() error { return nil }
