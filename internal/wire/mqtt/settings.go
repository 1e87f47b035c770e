package mqtt

import (
	"slices"

	"ecgd/config"
	"ecgd/internal/base/brokerurl"
)

// OptionsOf returns the brokers of a configuration, and how it connects to them.
func OptionsOf(settings config.MQTT) (Options, error) {
	options := Options{Credentials: Credentials{
		Username: settings.Username, Password: settings.Password, PasswordFile: settings.PasswordFile,
		CAFile: settings.CAFile, CertFile: settings.CertFile, KeyFile: settings.KeyFile,
	}, ClientID: settings.ClientID, ALPN: settings.ALPN, KeepAlive: settings.KeepAlive}
	var err error
	if options.Proxy, err = brokerurl.ParseProxy(settings.Proxy); err != nil {
		return Options{}, err
	}
	for _, address := range slices.Concat([]string{settings.Broker}, settings.FallbackBrokers) {
		broker, err := brokerurl.Parse(address)
		if err != nil {
			return Options{}, err
		}
		options.Brokers = append(options.Brokers, broker)
	}
	return options, nil
}
