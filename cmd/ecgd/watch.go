package main

import (
	"errors"
	"fmt"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"ecgd/config"
	"ecgd/internal/kit/daemon"
	"ecgd/internal/wire/message"
	"ecgd/internal/wire/mqtt"
	"ecgd/internal/wire/watch"
)

func init() {
	var configPath, broker string
	var alarmsOnly bool
	cmd := &cobra.Command{
		Use:   "watch [DEVICE...]",
		Short: "Print the beats and alarms of some kits, or of all, as they reach the broker",
		Long: `Watch subscribes to the named kits, or to every kit, and prints their alarms, beats and
status until it is interrupted. It drops duplicates, and reports holes in seq
and kits that have fallen silent.`,
		RunE: func(cmd *cobra.Command, devices []string) error {
			settings, err := watchedBroker(configPath, broker)
			if err := errors.Join(err, checkDevices(devices)); err != nil {
				return usageError{err}
			}
			signal.Ignore(syscall.SIGPIPE) // so that `ecgd watch | head` ends in good order
			options := watch.Options{MQTT: settings, Devices: devices, AlarmsOnly: alarmsOnly, Log: daemon.NewLog()}
			if err := watch.Run(cmd.Context(), options, cmd.OutOrStdout()); !errors.Is(err, syscall.EPIPE) {
				return err
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&broker, "broker", "", "the broker's `URL` (default the configured one, or "+config.Default().MQTT.Broker+")")
	cmd.Flags().StringVar(&configPath, "config", "", "take the broker, password and certificates from the mqtt section of this `file`")
	cmd.Flags().BoolVar(&alarmsOnly, "alarms-only", false, "leave out beats, quality and summaries")
	root.AddCommand(cmd)
}

func watchedBroker(configPath, broker string) (config.MQTT, error) {
	settings := config.Default()
	if configPath != "" {
		var err error
		if settings, err = config.Load(configPath); err != nil {
			return config.MQTT{}, err
		}
	}
	if broker != "" {
		settings.MQTT.Broker, settings.MQTT.FallbackBrokers = broker, nil
	}
	return settings.MQTT, settings.MQTT.Validate()
}

func checkDevices(devices []string) error {
	for _, device := range devices {
		if device == "" || strings.Contains(device, "/") || mqtt.Check(message.Prefix(device), nil) != nil {
			return fmt.Errorf("%.80q is no device's name; name none to watch all, and give a broker with --broker", device)
		}
	}
	return nil
}
