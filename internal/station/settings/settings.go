// Package settings reads the station's YAML file.
package settings

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"ecgd/alarms"
	"ecgd/config"
	"ecgd/internal/station/database"
)

// Station is the whole configuration.
type Station struct {
	MQTT          MQTT          `yaml:"mqtt"`
	Database      string        `yaml:"database" secret:"true"`
	RetentionDays int           `yaml:"retention_days" range:"1,36500"`
	Listen        string        `yaml:"listen"`
	TLS           TLS           `yaml:"tls"`
	SilentAfter   time.Duration `yaml:"silent_after" range:"3s,1h"`
	Notify        []Receiver    `yaml:"notify"`
	Heartbeat     string        `yaml:"heartbeat" secret:"true"`
}

// MQTT holds those of the kit's keys that apply to a subscriber.
type MQTT struct {
	Broker          string   `yaml:"broker"`
	FallbackBrokers []string `yaml:"fallback_brokers"`
	Username        string   `yaml:"username"`
	Password        string   `yaml:"password" secret:"true"`
	PasswordFile    string   `yaml:"password_file"`
	CAFile          string   `yaml:"ca_file"`
	CertFile        string   `yaml:"cert_file"`
	KeyFile         string   `yaml:"key_file"`
	ALPN            []string `yaml:"alpn"`
	Proxy           string   `yaml:"proxy" secret:"true"`
	// ClientID begins the name of each of the station's sessions.
	ClientID string `yaml:"client_id"`
}

// AsKit returns the section as the link takes it.
func (m MQTT) AsKit() config.MQTT {
	kit := config.Default().MQTT
	kit.Broker, kit.FallbackBrokers = m.Broker, m.FallbackBrokers
	kit.Username, kit.Password, kit.PasswordFile = m.Username, m.Password, m.PasswordFile
	kit.CAFile, kit.CertFile, kit.KeyFile = m.CAFile, m.CertFile, m.KeyFile
	kit.ALPN, kit.Proxy = m.ALPN, m.Proxy
	return kit
}

// Validate applies the kit's rules.
func (m MQTT) Validate() error { return m.AsKit().Validate() }

// TLS names the files that the pages are served with.
type TLS struct {
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
}

// Validate wants both files or neither.
func (t TLS) Validate() error {
	if (t.CertFile == "") != (t.KeyFile == "") {
		return errors.New("cert_file and key_file go together")
	}
	return nil
}

// Receiver is a step of paging.
type Receiver struct {
	Webhook string `yaml:"webhook" secret:"true"`
	// Priority is the least that is paged.
	Priority alarms.Priority `yaml:"priority" choices:"high,medium,low"`
	// After puts the page off, and drops it if the alarm no longer waits by then.
	After time.Duration `yaml:"after" range:"0s,24h"`
}

// Default returns what holds where a file is silent.
func Default() Station {
	return Station{
		MQTT: MQTT{Broker: config.Default().MQTT.Broker}, Database: "/var/lib/ecgd-station/station.db", RetentionDays: 90,
		Listen: "127.0.0.1:8090", SilentAfter: 30 * time.Second,
	}
}

// Load reads a file over the defaults. Its error lists the faults, one per line.
func Load(path string) (Station, error) {
	s := Default()
	if err := config.Read(path, &s); err != nil {
		return s, err
	}
	var faults []error
	check := func(key string, err error) {
		if err != nil {
			faults = append(faults, fmt.Errorf("%s: %s: %w", path, key, err))
		}
	}
	check("listen", CheckListen(s.Listen))
	if s.Database == "" || strings.Contains(s.Database, "://") && !database.IsPostgres(s.Database) {
		check("database", errors.New("must be the path of an SQLite file, or a URL that starts with postgres://"))
	}
	if s.Heartbeat != "" {
		check("heartbeat", checkURL(s.Heartbeat))
	}
	for i := range s.Notify {
		check(fmt.Sprintf("notify[%d].webhook", i), checkURL(s.Notify[i].Webhook))
		if s.Notify[i].Priority == "" {
			s.Notify[i].Priority = alarms.Medium // which takes in a silent kit
		}
	}
	return s, errors.Join(faults...)
}

// CheckListen refuses what is not a host and a port.
func CheckListen(address string) error {
	_, port, _ := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("%.60q is not host:port, such as 127.0.0.1:8090", address)
	}
	return nil
}

// checkURL never quotes the URL, which may be a secret.
func checkURL(address string) error {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return errors.New("must be a URL that starts with http:// or https://")
	}
	if strings.Contains(parsed.RawQuery, " ") {
		return errors.New("holds a space; write it as %20")
	}
	return nil
}
