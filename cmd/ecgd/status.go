package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"ecgd/internal/kit/daemon"
	"ecgd/internal/wire/message"
)

func init() {
	var configPath string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the running daemon's link, backlog, drops, leads and alarms",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			settings, err := loadConfigDespiteFaults(cmd, configPath)
			if err != nil {
				return err
			}
			report, err := daemon.Inquire(cmd.Context(), settings.Storage.Dir)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
			}
			return printStatus(cmd.OutOrStdout(), report)
		},
	}
	registerConfig(cmd, &configPath)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one line of JSON")
	root.AddCommand(cmd)
}

func printStatus(out io.Writer, report daemon.Report) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(name, format string, values ...any) { fmt.Fprintf(table, name+"\t"+format+"\n", values...) }
	status := report.Status

	row("device", "%s, ecgd %s, stream %s%s", status.Device, status.Version, status.Stream, textIf(status.Emulated, ", emulated"))
	printPatient(row, report)
	if report.Broker != "" {
		row("link", "up, %s%s", report.Broker, textIf(report.LinkFault != "", "; last fault: "+report.LinkFault))
	} else {
		row("link", "DOWN: %s", cmp.Or(report.LinkFault, "connecting"))
	}
	if len(status.Discarded) > 0 {
		row("", "the broker acknowledges but DISCARDS %s, or does not let this kit read them; check its ACL", strings.Join(status.Discarded, ", "))
	}
	room := "room not yet known"
	if status.RoomH != nil {
		room = fmt.Sprintf("room for about %.1f h offline", *status.RoomH)
	}
	row("backlog", "%d messages, %s", status.Backlog, room)
	if status.SetAside > 0 {
		row("", "%d SET ASIDE, because the broker keeps refusing them", status.SetAside)
	}
	row("storage", "%s", cmp.Or(textIf(report.StorageFault != "", "FAULT: "+report.StorageFault), report.Salvage, "good"))
	row("drops", "%d samples, %d durable messages, %d live messages", status.Drops.Samples, status.Drops.Durable, status.Drops.Live)
	row("clock", "%ssynchronised", textIf(!status.ClockSynced, "NOT "))
	if vitals := report.Vitals; vitals != nil {
		rate := "rate unknown"
		if vitals.RateBPM != nil {
			rate = fmt.Sprintf("%.0f bpm", *vitals.RateBPM)
		}
		row("signal", "%s, %s%s", rate, vitals.Quality, textIf(vitals.Cause != "", " ("+string(vitals.Cause)+")"))
		row("leads", "%s", describeLeads(vitals))
	}
	if len(report.Alarms) == 0 {
		row("alarms", "none")
	}
	for i, alarm := range report.Alarms {
		if alarm.Placeholder {
			row(textIf(i == 0, "alarms"), "NOT YET KNOWN: %s", alarm.Evidence.Cause)
			continue
		}
		row(textIf(i == 0, "alarms"), "%s, %s, since %s, id %s%s",
			alarm.Kind, alarm.Priority, alarm.Onset.Format(time.RFC3339), alarm.ID, textIf(alarm.Acknowledged, ", acknowledged")+textIf(alarm.AcknowledgedBy != "", " by "+alarm.AcknowledgedBy))
	}
	printLimits(row, report)
	return table.Flush()
}

func describeLeads(vitals *message.Vitals) string {
	var leads []string
	for _, lead := range vitals.Leads {
		leads = append(leads, lead.Name+textIf(!lead.Signal, " (no signal)"))
	}
	return strings.Join(leads, ", ") + "; electrodes off: " + cmp.Or(strings.Join(vitals.ElectrodesOff, ", "), "none")
}

func textIf(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
