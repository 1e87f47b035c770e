package main

import (
	"encoding/json"
	"errors"
	"os"
	"runtime"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"ecgd/internal/recording"
	"ecgd/internal/study/eval"
)

type evalFlags struct {
	analysisFlags
	options  eval.Options
	learning bool
	asJSON   bool
}

func init() {
	var flags evalFlags
	cmd := &cobra.Command{
		Use:   "eval DIR [RECORD...]",
		Short: "Score beats, classes, runs and alarms over a labelled WFDB database",
		Long: "Score beats, classes, runs and alarms over the WFDB records in DIR that have an .atr file.\n" +
			"A RECORD is a name or a pattern. Give --detector or --classifier several names to compare them.",
		Example: "  ecgd eval mitdb --learning-period\n  ecgd eval mitdb '1??' 200 --to 80s --leads 0 --detector fsm,qvat",
		Args:    cobra.MinimumNArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return evaluate(cmd, args[0], args[1:], flags) },
	}
	flags.registerMethods(cmd)
	registerLeads(cmd, &flags.recording)
	cmd.Flags().DurationVar(&flags.options.From, "from", 0, "score each record from this `time` on, such as 30s")
	cmd.Flags().DurationVar(&flags.options.To, "to", 0, "score each record up to this `time` (default its end)")
	cmd.Flags().BoolVar(&flags.learning, "learning-period", false, "leave the first five minutes unscored, as EC57 does")
	cmd.Flags().IntVar(&flags.options.Jobs, "jobs", runtime.GOMAXPROCS(0), "how many records to analyse at once")
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print the scores as one JSON object")
	cmd.MarkFlagsMutuallyExclusive("from", "learning-period")
	root.AddCommand(cmd)
}

func evaluate(cmd *cobra.Command, dir string, patterns []string, flags evalFlags) (err error) {
	defer func() {
		if errors.Is(err, eval.ErrSelection) || errors.Is(err, recording.ErrOption) {
			err = usageError{err}
		}
	}()
	options, err := flags.evalOptions()
	if err != nil {
		return err
	}
	records, err := eval.Records(dir, patterns)
	if err != nil {
		return err
	}
	bar := progressbar.NewOptions(len(records)*len(options.Methods),
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))),
		progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(), progressbar.OptionSetRenderBlankState(true))
	options.Progress = func() { _ = bar.Add(1) } // the scores matter, and the bar does not
	report, err := eval.Run(cmd.Context(), records, options)
	_ = bar.Finish()
	if err != nil {
		return err
	}
	if flags.asJSON {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	}
	return report.WriteTables(cmd.OutOrStdout())
}

func (f evalFlags) evalOptions() (eval.Options, error) {
	options := f.options
	options.Recording = f.recording
	if f.learning {
		options.From = eval.LearningPeriod
	}
	switch {
	case options.From < 0:
		return options, usageError{errors.New("--from cannot be negative")}
	case options.To != 0 && options.To <= options.From:
		return options, usageError{errors.New("--to must come after " + options.From.String())}
	case options.Jobs < 1:
		return options, usageError{errors.New("--jobs must be at least 1")}
	}
	for detector := range strings.SplitSeq(f.detector, ",") {
		for classifier := range strings.SplitSeq(f.classifier, ",") {
			one := f.analysisFlags
			one.detector, one.classifier = strings.TrimSpace(detector), strings.TrimSpace(classifier)
			settings, err := one.settings()
			if err != nil {
				return options, err
			}
			options.Methods = append(options.Methods, settings)
		}
	}
	return options, nil
}
