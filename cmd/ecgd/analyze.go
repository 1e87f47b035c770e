package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"runtime"

	"github.com/spf13/cobra"

	"ecgd/internal/monitor"
	"ecgd/internal/study/analysis"
)

type analyzeFlags struct {
	analysisFlags
	asJSON          bool
	annotationsPath string
	reportPath      string
	compare         string
	start           string
}

func init() {
	var flags analyzeFlags
	cmd := &cobra.Command{
		Use:   "analyze FILE",
		Short: "Find the beats and alarms of a recording, at full speed",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return analyze(cmd.Context(), cmd.OutOrStdout(), args[0], flags)
		},
	}
	flags.register(cmd)
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print every beat, change of quality, episode and alarm event, as JSON Lines")
	cmd.Flags().StringVar(&flags.annotationsPath, "annotations", "", "also write the beats to this WFDB annotation `file`, for bxb")
	cmd.Flags().StringVar(&flags.reportPath, "report", "", "also write a Holter report, as self-contained HTML, to this `file`")
	cmd.Flags().StringVar(&flags.compare, "compare", "", "in the report, set a second analysis beside the first: a `detector` or a .yaml configuration")
	cmd.Flags().StringVar(&flags.start, "start", "", "in the report, the `time` of the first sample: \"2026-03-01 09:30\" or 09:30 (default the file's)")
	root.AddCommand(cmd)
}

func analyze(ctx context.Context, stdout io.Writer, path string, flags analyzeFlags) error {
	// One stage has nearly all the work, so a second core would add more wake-ups than speed.
	runtime.GOMAXPROCS(1)
	settings, err := flags.settings()
	if err != nil {
		return err
	}
	job, err := flags.reportJob(path, settings)
	if err != nil {
		return err
	}
	reader, err := openRecording(path, flags.recording)
	if err != nil {
		return err
	}
	defer func() { _ = reader.Close() }() // it was only read
	m, err := monitor.New(reader.Layout(), settings)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(stdout, 64<<10)
	output := analysis.Outputs{analysis.NewSummary(out)}
	if flags.asJSON {
		output[0] = analysis.NewLines(out)
	}
	if flags.annotationsPath != "" {
		output = append(output, analysis.NewAnnotations(flags.annotationsPath, reader.Layout().RateHz))
	}
	err = m.Run(ctx, reader, output.Add)
	if err := errors.Join(err, ctx.Err(), output.Close(), out.Flush()); err != nil || job == nil {
		return err
	}
	return writeReport(ctx, flags.reportPath, *job)
}
