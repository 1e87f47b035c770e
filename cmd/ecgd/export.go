package main

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/rawring"
)

type exportFlags struct {
	configPath, from, to, patient string
	namesPatient                  bool
}

func init() {
	var flags exportFlags
	cmd := &cobra.Command{
		Use:   "export [FILE]",
		Short: "Write raw ECG from the ring to a WFDB record or an EDF+ file",
		Long: `Export writes the raw ECG that the daemon keeps when raw.max_mb is set: as EDF+ if FILE ends
in .edf, and else as a WFDB record. Without FILE it lists what there is. The daemon may be running.
It writes only the ECG of the patient who is admitted now, or of the one that --patient names.

A time is 2026-03-01T14:05:00Z as in a message, "2026-03-01 14:05" in local time, or 10m for ten minutes ago.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			flags.namesPatient = cmd.Flags().Changed("patient")
			err := export(cmd, args, flags)
			if errors.Is(err, fs.ErrPermission) {
				return fmt.Errorf("%w; the service's store needs sudo", err)
			}
			return err
		},
	}
	registerConfig(cmd, &flags.configPath)
	cmd.Flags().StringVar(&flags.from, "from", "", "start at this `time` (default: the oldest signal)")
	cmd.Flags().StringVar(&flags.to, "to", "", "end at this `time` (default: the newest signal)")
	cmd.Flags().StringVar(&flags.patient, "patient", "", "write the ECG of this `ID`; \"\" is the time when nobody was admitted (default: who is admitted now)")
	root.AddCommand(cmd)
}

func export(cmd *cobra.Command, args []string, flags exportFlags) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	from, to, err := flags.span()
	if err != nil {
		return usageError{err}
	}
	if len(args) == 0 && flags.from+flags.to != "" {
		return usageError{errors.New("name the file to write, such as alarm.edf")}
	}
	settings, err := loadConfigDespiteFaults(cmd, flags.configPath)
	if err != nil {
		return err
	}
	dir := rawring.Folder(settings.Storage.Dir)
	stretches, err := rawring.List(dir)
	if err != nil {
		return err
	}
	if len(stretches) == 0 {
		return fmt.Errorf("%s holds no raw ECG; the daemon keeps it only if raw.max_mb is set", dir)
	}
	if len(args) == 0 {
		for _, stretch := range stretches {
			if !flags.namesPatient || stretch.Patient == flags.patient {
				fmt.Fprintln(out, describeStretch(stretch))
			}
		}
		return nil
	}
	if !flags.namesPatient {
		if flags.patient, err = admittedIn(settings.Storage.Dir); err != nil {
			return fmt.Errorf("%w; name the patient with --patient", err)
		}
	}
	files, err := rawring.Export(ctx, dir, flags.patient, args[0], from, to)
	for _, file := range files {
		fmt.Fprintf(out, "%s: %s, from offset_s %.3f\n", file.Path, describeStretch(file.Stretch), file.Offset.Seconds())
		if file.Recentred > 0 {
			fmt.Fprintf(out, "%s: a lead drifted out of the file's ±32 mV %d times, and each cost it 60 ms\n", file.Path, file.Recentred)
		}
	}
	if errors.Is(err, rawring.ErrNothing) {
		others := slices.ContainsFunc(stretches, func(s rawring.Stretch) bool { return s.Patient != flags.patient })
		return fmt.Errorf("%w%s; run ecgd export without a file to see what it holds", err, textIf(others, " of this patient, and --patient names another"))
	}
	return err
}

func describeStretch(s rawring.Stretch) string {
	return fmt.Sprintf("%s to %s, leads %s, stream %s", s.From.Format(time.RFC3339), s.To.Format(time.RFC3339), strings.Join(s.Leads, " "), s.Stream) +
		textIf(s.Patient != "", fmt.Sprintf(", patient %q", s.Patient))
}

func (f exportFlags) span() (from, to time.Time, err error) {
	now := time.Now()
	if from, err = parseTime("--from", f.from, now, time.Time{}); err != nil {
		return from, to, err
	}
	if to, err = parseTime("--to", f.to, now, now.AddDate(1000, 0, 0)); err == nil && !to.After(from) {
		err = errors.New("--to must be later than --from")
	}
	return from, to, err
}

func parseTime(flag, text string, now, ifEmpty time.Time) (time.Time, error) {
	if text == "" {
		return ifEmpty, nil
	}
	if ago, err := time.ParseDuration(text); err == nil {
		return now.Add(-ago.Abs()), nil
	}
	for _, layout := range []string{"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04Z07:00", time.DateTime, "2006-01-02 15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, strings.Replace(text, "T", " ", 1), time.Local); err == nil {
			return t, nil
		}
	}
	return now, fmt.Errorf(`%s is %.40q; write 2026-03-01T14:05:00Z, "2026-03-01 14:05" in local time, or 10m for ten minutes ago`, flag, text)
}
