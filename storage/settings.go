package storage

import (
	"cmp"
	"errors"
	"fmt"
)

const (
	defaultQuotaMB = 256
	// 32-bit ARM could not map a much larger file.
	maxQuotaMB = 1000
)

// Settings is the storage section of the configuration.
type Settings struct {
	Dir string `yaml:"dir" doc:"The directory of the outbox, which keeps messages until the broker has them."`
	// QuotaMB has its default if it is 0.
	QuotaMB int `yaml:"quota_mb" range:"8,1000" doc:"The outbox's greatest size; beyond it the oldest strips and beats are dropped before any alarm."`
}

// DefaultSettings returns the settings that hold where a configuration is silent.
func DefaultSettings() Settings {
	return Settings{Dir: "/var/lib/ecgd", QuotaMB: defaultQuotaMB}
}

// Validate reports a setting that cannot work.
func (s Settings) Validate() error {
	if s.Dir == "" {
		return errors.New("dir is empty: the outbox needs a directory")
	}
	if s.QuotaMB < 0 || s.QuotaMB > maxQuotaMB {
		return fmt.Errorf("quota_mb is %d: it cannot be negative, or over %d", s.QuotaMB, maxQuotaMB)
	}
	return nil
}

func (s Settings) quotaBytes() int { return cmp.Or(s.QuotaMB, defaultQuotaMB) * 1_000_000 }
