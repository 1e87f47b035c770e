package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"ecgd/internal/base/brokerurl"
)

// MQTT is the mqtt section of the configuration.
type MQTT struct {
	Broker           string        `yaml:"broker" doc:"The broker's URL, with the scheme tcp, tls, ws or wss."`
	FallbackBrokers  []string      `yaml:"fallback_brokers" doc:"URLs to try in turn while the broker is out of reach, with the same credentials."`
	Username         string        `yaml:"username" doc:"The name to log in with; empty for none."`
	Password         string        `yaml:"password" secret:"true" doc:"The password; password_file keeps it out of this file."`
	PasswordFile     string        `yaml:"password_file" doc:"A file that holds the password. Here and below, a relative name is a systemd credential, if the unit has any."`
	CAFile           string        `yaml:"ca_file" doc:"The authorities, in PEM form, that may vouch for a broker; empty for the system's."`
	CertFile         string        `yaml:"cert_file" doc:"This kit's certificate, in PEM form; empty for none."`
	KeyFile          string        `yaml:"key_file" doc:"The key of that certificate."`
	ClientID         string        `yaml:"client_id" doc:"The name by which the broker knows this kit, and no other; empty for ecgd-<device>."`
	ALPN             []string      `yaml:"alpn" doc:"Protocols to offer a tls:// broker, such as x-amzn-mqtt-ca."`
	Proxy            string        `yaml:"proxy" secret:"true" doc:"An HTTP proxy for every broker, as http://[user:password@]host:port; empty for the environment's."`
	KeepAlive        time.Duration `yaml:"keep_alive" range:"5s,20m" doc:"The broker says that a kit is offline after one and a half times this without a packet."`
	MaxMessageKB     int           `yaml:"max_message_kb" range:"0,1024" doc:"No message is larger, in units of 1000 bytes: a strip goes in parts instead. At least 8, or 0 for no limit."`
	BacklogPerSecond int           `yaml:"backlog_per_second" range:"1,100000" doc:"How many messages of a backlog are sent each second, at most. Alarms and current data are not held to it."`
	Echo             string        `yaml:"echo" choices:"warn,require,off" doc:"What to do if an acknowledged message does not come back to the kit: report it, or keep it and raise link_down."`
	Commands         bool          `yaml:"commands" doc:"Whether to obey acknowledge and strip on the cmd topic."`
	Control          bool          `yaml:"control" doc:"Whether to obey admit, discharge, standby, resume, mark and set_limits on the cmd topic."`
	ControlLethal    bool          `yaml:"control_lethal" doc:"Whether set_limits may turn off, delay or lower the alarms for asystole, VF and VT."`
}

func defaultMQTT() MQTT {
	return MQTT{Broker: "tcp://127.0.0.1:1883", KeepAlive: 15 * time.Second, BacklogPerSecond: 100, Echo: "warn"}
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
	_, err := brokerurl.ParseProxy(m.Proxy)
	faults = append(faults, err)
	const longestNameBytes, leastMessageKB = 255, 8
	refuse(len(m.ClientID) > longestNameBytes || strings.ContainsFunc(m.ClientID, unicode.IsControl), "client_id must be text of at most 255 bytes")
	refuse(slices.ContainsFunc(m.ALPN, func(name string) bool { return name == "" || len(name) > longestNameBytes }), "each name in alpn must have 1 to 255 bytes")
	refuse(plain && len(m.ALPN) > 0, "alpn is set, so every broker's URL must start with tls:// or wss://")
	refuse(m.MaxMessageKB > 0 && m.MaxMessageKB < leastMessageKB, "max_message_kb must be at least 8, or 0 for no limit: a list of active alarms cannot be cut")
	return errors.Join(faults...)
}
