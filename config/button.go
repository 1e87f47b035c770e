package config

// Button is the button section of the configuration.
type Button struct {
	Pin string `yaml:"pin" doc:"The GPIO pin that the button connects to ground, such as GPIO16; empty for none."`
}
