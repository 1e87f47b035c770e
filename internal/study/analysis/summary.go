package analysis

import (
	"fmt"
	"io"
	"strings"
	"time"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/monitor/summary"
	"ecgd/internal/wire/message"
)

// maxListedAlarms keeps the summary to a screen.
const maxListedAlarms = 20

type digest struct {
	w      io.Writer
	tally  summary.Tally
	listed []alarms.Event
	raised int
}

// NewSummary returns an Output that writes a few lines for a person on Close.
func NewSummary(w io.Writer) Output { return &digest{w: w} }

func (s *digest) Add(step *monitor.Step) error {
	s.tally.Add(step)
	for _, event := range step.Alarms {
		s.note(event)
	}
	return nil
}

func (s *digest) note(event alarms.Event) {
	if event.State == alarms.Raised {
		if s.raised++; s.raised <= maxListedAlarms {
			s.listed = append(s.listed, event)
		}
	}
	for i := range s.listed {
		if s.listed[i].ID == event.ID {
			s.listed[i] = event
		}
	}
}

func writeFigures(text *strings.Builder, figures message.SummaryFields) {
	found, classes := figures.Withheld, []string{}
	for _, class := range message.Classes {
		if n := figures.Beats[class]; n > 0 {
			found, classes = found+n, append(classes, fmt.Sprintf("%d %s", n, class))
		}
	}
	fmt.Fprintf(text, "Beats    %d found, %d withheld", found, figures.Withheld)
	if len(classes) > 0 {
		text.WriteString("; published: " + strings.Join(classes, ", "))
	}
	if figures.MeanBPM != nil {
		fmt.Fprintf(text, "\nRate     mean %.0f bpm, from %.0f to %.0f\n", *figures.MeanBPM, *figures.MinBPM, *figures.MaxBPM)
	} else {
		text.WriteString("\nRate     unknown\n")
	}
	if figures.RMSSDMS != nil && figures.SDNNMS != nil {
		fmt.Fprintf(text, "HRV      RMSSD %.0f ms, SDNN %.0f ms, from %d normal intervals\n", *figures.RMSSDMS, *figures.SDNNMS, figures.NNIntervals)
	}
	if lengthS := figures.ToS; lengthS > 0 {
		fmt.Fprintf(text, "Quality  %.1f %% good, %.1f %% degraded, %.1f %% unusable\n",
			100*max(lengthS-figures.DegradedS-figures.UnusableS, 0)/lengthS, 100*figures.DegradedS/lengthS, 100*figures.UnusableS/lengthS)
	}
}

func (s *digest) Close() error {
	var text strings.Builder
	fmt.Fprintf(&text, "Length   %s\n", clock(s.tally.Length()))
	writeFigures(&text, s.tally.Cut())
	fmt.Fprintf(&text, "Alarms   %d\n", s.raised)
	for _, event := range s.listed {
		end := "the end"
		if event.State == alarms.Cleared {
			end = clock(event.End)
		}
		fmt.Fprintf(&text, "  %s to %-8s %s (%s)\n", clock(event.Onset), end, event.Kind, event.Priority)
	}
	if more := s.raised - len(s.listed); more > 0 {
		fmt.Fprintf(&text, "  and %d more: --json lists them all\n", more)
	}
	_, err := io.WriteString(s.w, text.String())
	return err
}

func clock(d time.Duration) string {
	seconds := int64(d.Round(time.Second).Seconds())
	return fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
}
