// Package report writes the analysis of a recording as one self-contained HTML page.
//
// The recording is read once for each analysis, and once more for the ECG that the page shows.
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

	// sampleBudget replaces defaultSampleBudget in tests.
	sampleBudget float64
}

// contents is what the page's script reads. static/report/data.js describes the same fields.
type contents struct {
	Name     string      `json:"name"`
	Version  string      `json:"version"`
	Leads    []string    `json:"leads"`
	RateHz   float64     `json:"rate_hz"`
	LengthS  float64     `json:"length_s"`
	ChunkS   float64     `json:"chunk_s"`
	Analyses []*analysis `json:"analyses"`
	// Reference is nil without labels, and ReferenceFault then says why, if there should have been some.
	Reference      *beatColumns `json:"reference"`
	ReferenceFault string       `json:"reference_fault,omitempty"`
	// Differences holds the beats on which two analyses disagree.
	Differences []mismatch `json:"differences"`
	Settings    []setting  `json:"settings"`
}

// Write analyses a recording and writes its page.
func Write(ctx context.Context, w io.Writer, job Job) error {
	c := contents{Name: filepath.Base(job.Path), Version: job.Version, ChunkS: chunkLength.Seconds(), Differences: []mismatch{}}
	var layout acquire.Layout
	for _, settings := range job.Settings {
		err := job.read(func(source *recording.Reader) error {
			found, err := analyse(ctx, source, settings)
			layout, c.Analyses = source.Layout(), append(c.Analyses, found)
			return err
		})
		if err != nil {
			return err
		}
	}
	c.RateHz, c.LengthS = layout.RateHz, c.Analyses[0].Summary.ToS
	for _, lead := range layout.Leads {
		c.Leads = append(c.Leads, lead.Name)
	}
	c.score(job.Path)
	if len(c.Analyses) > 1 {
		c.Differences = differences(c.Analyses[0].beats, c.Analyses[1].beats)
	}
	var err error
	if c.Settings, err = listSettings(job.Settings); err != nil {
		return err
	}
	return c.write(ctx, w, job)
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

func (c *contents) write(ctx context.Context, w io.Writer, job Job) error {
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
	wanted := c.chooseChunks(cmp.Or(job.sampleBudget, defaultSampleBudget))
	err = job.read(func(source *recording.Reader) error {
		return writeChunks(ctx, out, source, job.Settings[0].Pipeline, wanted)
	})
	fmt.Fprint(out, tail)
	return errors.Join(err, out.Flush())
}
