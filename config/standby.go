package config

import "time"

// Standby is the standby section of the configuration.
type Standby struct {
	Max time.Duration `yaml:"max" range:"0s,12h" doc:"The longest standby that may be asked for; 0s allows none."`
}

func defaultStandby() Standby { return Standby{Max: time.Hour} }
