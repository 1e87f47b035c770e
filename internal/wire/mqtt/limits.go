package mqtt

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of a message. A broker drops the link over one that it cannot take,
// and that message would then block the outbox for good.
const (
	maxTopicBytes   = 1024
	maxPayloadBytes = 1 << 20 // half of mosquitto 2.1's default max_packet_size
)

// Check refuses a message that a broker would answer by dropping the link.
func Check(topic string, payload []byte) error {
	switch {
	case topic == "" || len(topic) > maxTopicBytes:
		return fmt.Errorf("a topic must have 1 to %d bytes, not %d", maxTopicBytes, len(topic))
	case !utf8.ValidString(topic) || strings.ContainsFunc(topic, forbiddenInTopic):
		return fmt.Errorf("topic %q holds a wildcard or a character that is not text", topic)
	case len(payload) > maxPayloadBytes:
		return fmt.Errorf("a message on %s has %d bytes, and the limit is %d", topic, len(payload), maxPayloadBytes)
	}
	return nil
}

// forbiddenInTopic follows MQTT 3.1.1, sections 1.5.3 and 4.7.1.
func forbiddenInTopic(r rune) bool {
	return r == '+' || r == '#' || unicode.IsControl(r) || unicode.Is(unicode.Noncharacter_Code_Point, r)
}
