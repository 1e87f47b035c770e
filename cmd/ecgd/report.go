package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"ecgd/internal/monitor"
	"ecgd/internal/study/report"
)

func hasExtension(path string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(path)))
}

// reportJob returns nil if no report is asked for.
func (f analyzeFlags) reportJob(path string, first monitor.Settings) (*report.Job, error) {
	switch {
	case f.reportPath != "":
	case f.compare != "":
		return nil, usageError{errors.New("--compare needs --report")}
	case f.start != "":
		return nil, usageError{errors.New("--start needs --report")}
	default:
		return nil, nil
	}
	// `analyze --report 100.dat 100.hea`, with a name left out, must not cost a recording.
	if old, err := os.Stat(f.reportPath); err == nil && old.Size() > 0 && !hasExtension(f.reportPath, ".html", ".htm") {
		return nil, usageError{fmt.Errorf("--report: %s exists and is no .html file, so it is not overwritten", f.reportPath)}
	}
	start, err := parseStart(f.start)
	if err != nil {
		return nil, err
	}
	job := &report.Job{Path: path, Recording: f.recording, Settings: []monitor.Settings{first}, Version: version(), Start: start}
	job.Recording.Note = nil // the first reading gives them
	if f.compare == "" {
		return job, nil
	}
	other := f.analysisFlags
	other.detector = f.compare
	if hasExtension(f.compare, ".yaml", ".yml") {
		other = analysisFlags{configPath: f.compare}
	}
	second, err := other.settings()
	if err != nil {
		return nil, fmt.Errorf("--compare: %w", err)
	}
	job.Settings = append(job.Settings, second)
	return job, nil
}

// parseStart reads a wall clock's time. Without a date it lies in the year 0.
func parseStart(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{time.DateTime, "2006-01-02 15:04", time.TimeOnly, "15:04"} {
		if start, err := time.Parse(layout, strings.Replace(text, "T", " ", 1)); err == nil {
			return start, nil
		}
	}
	return time.Time{}, usageError{fmt.Errorf(`--start: %q is no time such as "2026-03-01 09:30" or 09:30:15`, text)}
}

func writeReport(ctx context.Context, path string, job report.Job) error {
	file, err := os.Create(path)
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	err = report.Write(ctx, file, job)
	info, statErr := os.Lstat(path)
	if err = errors.Join(err, file.Close()); err != nil && statErr == nil && info.Mode().IsRegular() {
		return errors.Join(err, os.Remove(path)) // half a report would open like a whole one
	}
	return err
}
