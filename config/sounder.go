package config

// Sounder is the sounder section of the configuration.
type Sounder struct {
	Pin       string `yaml:"pin" doc:"The GPIO pin, such as GPIO26; empty for none."`
	ActiveLow bool   `yaml:"active_low" doc:"Whether the sounder is on while the pin is low."`
	Priority  string `yaml:"priority" choices:"high,medium,low" doc:"The lowest priority that sounds, until the alarm is acknowledged or cleared."`
	Latch     bool   `yaml:"latch" doc:"Whether a high alarm sounds until it is acknowledged, even when it is over."`
}

func defaultSounder() Sounder { return Sounder{Priority: "high"} }
