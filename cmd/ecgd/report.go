package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ecgd/internal/monitor"
	"ecgd/internal/study/report"
)

func hasExtension(path string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(filepath.Ext(path)))
}

// reportedSettings returns the settings of each analysis in the report, or nil if none is asked for.
func (f analyzeFlags) reportedSettings(first monitor.Settings) ([]monitor.Settings, error) {
	if f.reportPath == "" {
		if f.compare != "" {
			return nil, usageError{errors.New("--compare needs --report")}
		}
		return nil, nil
	}
	// `analyze --report 100.dat 100.hea`, with a name left out, must not cost a recording.
	if old, err := os.Stat(f.reportPath); err == nil && old.Size() > 0 && !hasExtension(f.reportPath, ".html", ".htm") {
		return nil, usageError{fmt.Errorf("--report: %s exists and is no .html file, so it is not overwritten", f.reportPath)}
	}
	if f.compare == "" {
		return []monitor.Settings{first}, nil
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
	return []monitor.Settings{first, second}, nil
}

func writeReport(ctx context.Context, path string, flags analyzeFlags, settings []monitor.Settings) error {
	file, err := os.Create(flags.reportPath)
	if err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	flags.recording.Note = nil // the first reading gave them
	err = report.Write(ctx, file, report.Job{Path: path, Recording: flags.recording, Settings: settings, Version: version()})
	info, statErr := os.Lstat(flags.reportPath)
	if err = errors.Join(err, file.Close()); err != nil && statErr == nil && info.Mode().IsRegular() {
		return errors.Join(err, os.Remove(flags.reportPath)) // half a report would open like a whole one
	}
	return err
}
