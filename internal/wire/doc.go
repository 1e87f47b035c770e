// Package wire groups what the kit and its subscribers share: messages, topics and the link to the broker.
// It may import the stages, config and base.
package wire
