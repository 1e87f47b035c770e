// Package report writes a Holter report as one self-contained HTML page: of a recording with Write,
// or of what a kit has sent with WriteSent.
//
// A recording is read once for each analysis, and once more for the ECG that the page shows.
// By then it is known which stretches matter, so the ECG can go straight to the file.
package report

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"ecgd/acquire"
	"ecgd/internal/monitor"
	"ecgd/internal/recording"
	"ecgd/internal/study/score"
	"ecgd/internal/web"
)

// Job says what to report on.
type Job struct {
	Path      string
	Recording recording.Options
	// Settings has an entry for each analysis: one, or two to set side by side.
	Settings []monitor.Settings
	Version  string
	// Start, if set, stands before the recording's own. See recording.Reader.Start.
	Start time.Time

	// sampleBudget replaces defaultSampleBudget in tests.
	sampleBudget float64
}

// contents is what the page's script reads. static/report/data.js describes the same fields.
type contents struct {
	Name     string      `json:"name"`
	Version  string      `json:"version"`
	Facts    [][2]string `json:"facts"`
	LengthS  float64     `json:"length_s"`
	Analyses []*analysis `json:"analyses"`
	// Strips is all the ECG in a report of messages. The fields after it are those of a recording.
	Strips []sentStrip `json:"strips,omitempty"`
	Signal *signal     `json:"signal"`
	// Reference is nil without labels, and ReferenceFault then says why, if there should have been some.
	Reference      *beatColumns `json:"reference"`
	ReferenceFault string       `json:"reference_fault,omitempty"`
	// Differences holds the beats on which two analyses disagree.
	Differences []mismatch `json:"differences,omitempty"`
	Settings    []setting  `json:"settings,omitempty"`
}

// signal describes the ECG in the page's chunks.
type signal struct {
	Leads  []string `json:"leads"`
	RateHz float64  `json:"rate_hz"`
	ChunkS float64  `json:"chunk_s"`
}

// Write analyses a recording and writes its page.
func Write(ctx context.Context, w io.Writer, job Job) error {
	c := contents{Name: filepath.Base(job.Path), Version: job.Version}
	var layout acquire.Layout
	for _, settings := range job.Settings {
		err := job.read(func(source *recording.Reader) error {
			found, err := analyse(ctx, source, cmp.Or(job.Start, source.Start()), settings)
			layout, c.Analyses = source.Layout(), append(c.Analyses, found)
			return err
		})
		if err != nil {
			return err
		}
	}
	c.LengthS = c.Analyses[0].Whole.ToS
	c.describe(layout, job.Settings)
	c.score(job.Path)
	if len(c.Analyses) > 1 {
		c.Differences = differences(c.Analyses[0].beats, c.Analyses[1].beats)
	}
	var err error
	if c.Settings, err = listSettings(job.Settings); err != nil {
		return err
	}
	wanted := c.chooseChunks(cmp.Or(job.sampleBudget, defaultSampleBudget))
	return c.write(w, func(out io.Writer) error {
		return job.read(func(source *recording.Reader) error {
			return writeChunks(ctx, out, source, job.Settings[0].Pipeline, wanted)
		})
	})
}

func (c *contents) describe(layout acquire.Layout, all []monitor.Settings) {
	c.Signal = &signal{RateHz: layout.RateHz, ChunkS: chunkLength.Seconds()}
	for _, lead := range layout.Leads {
		c.Signal.Leads = append(c.Signal.Leads, lead.Name)
	}
	c.Facts = [][2]string{{"Leads", strings.Join(c.Signal.Leads, ", ")}, {"Sampling", fmt.Sprintf("%.6g Hz", layout.RateHz)}}
	for i, settings := range all {
		term := "Analysis"
		if len(all) > 1 {
			term += " " + "AB"[i:i+1]
		}
		c.Facts = append(c.Facts, [2]string{term, fmt.Sprintf("detector %s, classifier %s", settings.Pipeline.Detector, settings.Pipeline.Classifier)})
	}
}

func (j Job) read(use func(*recording.Reader) error) error {
	source, err := recording.Open(j.Path, j.Recording)
	if err != nil {
		return err
	}
	return errors.Join(use(source), source.Close())
}

// score compares each analysis with the record's beat labels, if it has any.
func (c *contents) score(path string) {
	if _, err := os.Stat(strings.TrimSuffix(path, ".hea") + ".atr"); errors.Is(err, fs.ErrNotExist) {
		return
	}
	reference, err := score.ReadReference(path)
	if err != nil {
		c.ReferenceFault = strings.ReplaceAll(err.Error(), filepath.Dir(path)+string(filepath.Separator), "") // a report gets passed on
	}
	if len(reference.Beats) == 0 {
		return
	}
	c.Reference = labelColumns(reference)
	for _, a := range c.Analyses {
		a.Scores = newScores(reference, a.beats)
	}
}

func (c *contents) write(w io.Writer, chunks func(io.Writer) error) error {
	head, tail, err := web.ReportPage()
	if err != nil {
		return err
	}
	data, err := json.Marshal(c) // which escapes <, so no name can end the element
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	fmt.Fprintf(out, "%s<script type=\"application/json\" id=\"data\">%s</script>\n", head, data)
	err = chunks(out)
	fmt.Fprint(out, tail)
	return errors.Join(err, out.Flush())
}
