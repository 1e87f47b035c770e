// Package eval scores the monitor over a labelled database, in the manner of ANSI/AAMI EC57.
package eval

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording"
	"ecgd/internal/study/score"
	"ecgd/pipeline"
)

const (
	// LearningPeriod is the start of each record that EC57 leaves unscored.
	LearningPeriod = 5 * time.Minute

	// overrun is how far the analysis goes past the scored span, so that all within it is decided as in a full run.
	overrun = 15 * time.Second
)

// ErrSelection marks a choice of records or times that leaves nothing to score.
var ErrSelection = errors.New("nothing to score")

// Options says what to score.
type Options struct {
	// Methods holds the settings to compare.
	Methods   []monitor.Settings
	Recording recording.Options
	// From and To bound what is scored; a To of 0 is each record's end. The analysis always begins at the first sample.
	From, To time.Duration
	// Jobs is how many records are analysed at once.
	Jobs int
	// Progress, if set, is called after each record of each method, from any goroutine.
	Progress func()
}

// Records returns the records in dir that have reference labels and match any of the patterns, or all of them.
func Records(dir string, patterns []string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var labelled []string
	for _, entry := range entries {
		if name, ok := strings.CutSuffix(entry.Name(), ".atr"); ok && !strings.HasPrefix(name, ".") {
			labelled = append(labelled, name)
		}
	}
	if len(labelled) == 0 {
		return nil, fmt.Errorf("%s has no record with reference labels (an .atr file)", dir)
	}
	if len(patterns) == 0 {
		patterns = []string{"*"}
	}
	var records []string
	for _, pattern := range patterns {
		before := len(records)
		for _, name := range labelled {
			matches, err := filepath.Match(strings.TrimSuffix(pattern, ".hea"), name)
			if err != nil {
				return nil, fmt.Errorf("%w: %q: %w", ErrSelection, pattern, err)
			}
			if matches {
				records = append(records, filepath.Join(dir, name))
			}
		}
		if len(records) == before {
			return nil, fmt.Errorf("%w: no labelled record in %s matches %q", ErrSelection, dir, pattern)
		}
	}
	slices.Sort(records)
	return slices.Compact(records), nil
}

// Run analyses each record with each method. The report does not depend on Options.Jobs.
func Run(ctx context.Context, records []string, options Options) (Report, error) {
	outcomes := make([]outcome, len(options.Methods)*len(records))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(max(options.Jobs, 1))
	for i := range outcomes {
		group.Go(func() (err error) {
			if err := groupCtx.Err(); err != nil {
				return err
			}
			outcomes[i], err = analyse(groupCtx, records[i%len(records)], options.Methods[i/len(records)], options)
			if err == nil && options.Progress != nil {
				options.Progress()
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return Report{}, err
	}
	if !slices.ContainsFunc(outcomes, func(o outcome) bool { return o.span.To > o.span.From }) {
		return Report{}, fmt.Errorf("%w: every record ends before %v", ErrSelection, options.From)
	}
	var report Report
	for i, settings := range options.Methods {
		report.Methods = append(report.Methods, newMethod(settings, outcomes[i*len(records):][:len(records)]))
	}
	return report, nil
}

// outcome is what one method made of one record.
type outcome struct {
	name      string
	span      score.Span
	withheld  time.Duration
	reference score.Reference
	pairs     []score.Pair
	runs      score.Runs
	alarms    []score.Alarm
}

var errPastSpan = errors.New("past the scored span")

func analyse(ctx context.Context, record string, settings monitor.Settings, options Options) (outcome, error) {
	reference, err := score.ReadReference(record)
	if err != nil {
		return outcome{}, err
	}
	reader, err := recording.Open(record+".hea", options.Recording)
	if err != nil {
		return outcome{}, err
	}
	defer reader.Close()
	m, err := monitor.New(reader.Layout(), settings)
	if err != nil {
		return outcome{}, fmt.Errorf("%s: %w", record, err)
	}
	end := reader.Duration()
	if options.To > 0 {
		end = min(end, options.To)
	}
	o := outcome{name: filepath.Base(record), span: score.Span{From: options.From, To: max(end, options.From)}, reference: reference}

	var beats []pipeline.Beat
	var episodes []pipeline.Episode
	var settled time.Duration
	byID := map[uint64]int{}
	err = m.Run(ctx, reader, func(step *monitor.Step) error {
		beats, episodes = append(beats, step.Beats...), append(episodes, step.Episodes...)
		if step.Quality.Level == pipeline.Unusable {
			o.withheld += max(min(step.Settled, o.span.To)-max(settled, o.span.From), 0)
		}
		settled = step.Settled
		for _, event := range step.Alarms {
			switch event.State {
			case alarms.Raised:
				byID[event.ID] = len(o.alarms)
				o.alarms = append(o.alarms, score.Alarm{Kind: event.Kind, Onset: event.Onset, Raised: event.At, Cleared: max(end, event.At)})
			case alarms.Cleared:
				o.alarms[byID[event.ID]].Cleared = event.At
			}
		}
		if step.Now > end+overrun {
			episodes = append(episodes, step.Ongoing...)
			return errPastSpan
		}
		return nil
	})
	if err != nil && !errors.Is(err, errPastSpan) {
		return outcome{}, err
	}
	// Some databases label rhythms alone. Their beats are not false, only unknown.
	if len(reference.Beats) > 0 {
		// Pairing comes first, so that an edge of the span cannot part a beat from its label.
		o.pairs = slices.DeleteFunc(score.Pairs(reference, beats), func(p score.Pair) bool { return !o.span.Contains(p.At) })
		if o.span.To > o.span.From {
			o.runs.Add(reference, beats, episodes, o.span)
		}
	}
	return o, ctx.Err()
}
