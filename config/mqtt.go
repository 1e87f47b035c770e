package config

import (
	"errors"
	"fmt"
	"slices"

	"ecgd/internal/base/brokerurl"
)

// MQTT is the mqtt section of the configuration.
type MQTT struct {
	Broker           string   `yaml:"broker" doc:"The broker's URL, with the scheme tcp, tls, ws or wss."`
	FallbackBrokers  []string `yaml:"fallback_brokers" doc:"URLs to try in turn while the broker is out of reach, with the same credentials."`
	Username         string   `yaml:"username" doc:"The name to log in with; empty for none."`
	Password         string   `yaml:"password" secret:"true" doc:"The password; password_file keeps it out of this file."`
	PasswordFile     string   `yaml:"password_file" doc:"A file that holds the password. Here and below, a relative name is a systemd credential, if the unit has any."`
	CAFile           string   `yaml:"ca_file" doc:"The authorities, in PEM form, that may vouch for a broker; empty for the system's."`
	CertFile         string   `yaml:"cert_file" doc:"This kit's certificate, in PEM form; empty for none."`
	KeyFile          string   `yaml:"key_file" doc:"The key of that certificate."`
	BacklogPerSecond int      `yaml:"backlog_per_second" range:"1,100000" doc:"How many messages of a backlog are sent each second. Alarms and current data are not held to it."`
	Echo             string   `yaml:"echo" choices:"warn,require,off" doc:"What to do if an acknowledged message does not come back to the kit: report it, or keep it and raise link_down."`
	Commands         bool     `yaml:"commands" doc:"Whether to obey acknowledge and strip on the cmd topic."`
	Control          bool     `yaml:"control" doc:"Whether to obey admit, discharge, standby, resume, mark and set_limits on the cmd topic."`
	ControlLethal    bool     `yaml:"control_lethal" doc:"Whether set_limits may turn off, delay or lower the alarms for asystole, VF and VT."`
}

func defaultMQTT() MQTT {
	return MQTT{Broker: "tcp://127.0.0.1:1883", BacklogPerSecond: 100, Echo: "warn"}
}

// Validate reports every malformed URL, and credentials that do not go together.
func (m MQTT) Validate() error {
	var faults []error
	refuse := func(wrong bool, text string) {
		if wrong {
			faults = append(faults, errors.New(text))
		}
	}
	plain := false
	for i, address := range slices.Concat([]string{m.Broker}, m.FallbackBrokers) {
		broker, err := brokerurl.Parse(address)
		if err != nil && i > 0 {
			err = fmt.Errorf("fallback_brokers, item %d: %w", i, err)
		}
		faults, plain = append(faults, err), plain || err == nil && !brokerurl.Encrypted(broker)
	}
	refuse(plain && m.CAFile+m.CertFile != "", "ca_file or cert_file is set, so every broker's URL must start with tls:// or wss://")
	refuse((m.CertFile == "") != (m.KeyFile == ""), "cert_file and key_file go together")
	refuse(m.Password != "" && m.PasswordFile != "", "password and password_file are both set; remove one")
	refuse(m.Username == "" && m.Password+m.PasswordFile != "", "a password or password_file needs a username")
	return errors.Join(faults...)
}
