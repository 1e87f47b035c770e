package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"ecgd/acquire"
	"ecgd/internal/recording"
	"ecgd/internal/wire/message"
	"ecgd/pipeline/quality"
)

func init() {
	var options recording.Options
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "quality FILE",
		Short: "Say whether a recording is fit to be read, and which lead is bad and why",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			verdict, err := judgeRecording(cmd.Context(), args[0], options)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(message.FromVerdict(verdict))
			}
			return printVerdict(cmd.OutOrStdout(), verdict)
		},
	}
	registerRecording(cmd, &options)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the verdict and the measures as one line of JSON")
	root.AddCommand(cmd)
}

func judgeRecording(ctx context.Context, path string, options recording.Options) (quality.Verdict, error) {
	reader, err := openRecording(path, options)
	if err != nil {
		return quality.Verdict{}, err
	}
	defer reader.Close()
	judge, err := quality.New(reader.Layout())
	for block := new(acquire.Block); err == nil; {
		if err = reader.Read(ctx, block); err == nil {
			judge.Add(block.MV)
		}
	}
	if !errors.Is(err, io.EOF) {
		return quality.Verdict{}, err
	}
	verdict, err := judge.Finish()
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return verdict, err
}

func printVerdict(w io.Writer, verdict quality.Verdict) error {
	word := "Unacceptable"
	if verdict.Acceptable {
		word = "Acceptable"
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%s: %.0f %% of it is fit to be read.\n\n", word, 100*verdict.Share)
	fmt.Fprintln(table, "Lead\tAlone\tWeak\tFlat\tSpikes\tArtefact\tNoise\tGross\tRR variability")
	for _, l := range verdict.Leads {
		alone := "good"
		if l.Cause != "" {
			alone = "bad: " + string(l.Cause)
		}
		fmt.Fprintf(table, "%s\t%s", l.Name, alone)
		for _, share := range []float64{l.Weak, l.Flat, l.Spikes, l.Artefact, l.Noise, l.Gross, l.RRVariability} {
			fmt.Fprintf(table, "\t%3.0f %%", 100*share)
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}
