package mqtt

import (
	"slices"

	"ecgd/config"
	"ecgd/internal/base/brokerurl"
)

// ClientID returns the name by which the broker knows a device.
func ClientID(device string) string { return "ecgd-" + device }

// OptionsOf returns the brokers of a configuration, and what it logs in with.
func OptionsOf(settings config.MQTT) (Options, error) {
	options := Options{Credentials: Credentials{
		Username: settings.Username, Password: settings.Password, PasswordFile: settings.PasswordFile,
		CAFile: settings.CAFile, CertFile: settings.CertFile, KeyFile: settings.KeyFile,
	}}
	for _, address := range slices.Concat([]string{settings.Broker}, settings.FallbackBrokers) {
		broker, err := brokerurl.Parse(address)
		if err != nil {
			return Options{}, err
		}
		options.Brokers = append(options.Brokers, broker)
	}
	return options, nil
}
