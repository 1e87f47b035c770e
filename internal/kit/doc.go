// Package kit groups what runs in the home: the daemon, and what it serves, stores and is checked with.
// It may import the stages, config, monitor, wire, recording, web and base, but neither station nor study.
package kit
