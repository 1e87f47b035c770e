package mqtt

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"ecgd/config"
)

// ClientID returns the name by which the broker knows a kit.
func ClientID(kit config.Config) string { return cmp.Or(kit.MQTT.ClientID, "ecgd-"+kit.Device) }

// NameWarnings says what may go wrong with a kit's device and client id, here or on another broker.
func NameWarnings(kit config.Config) (warnings []string) {
	device, clientID := kit.Device, ClientID(kit)
	const longestIDBytes = 128
	warn := func(applies bool, format string, values ...any) {
		if applies {
			warnings = append(warnings, fmt.Sprintf(format, values...))
		}
	}
	unusual := func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '-' && r != '_'
	}
	warn(slices.Contains([]string{"raspberrypi", "localhost", "ecgd", "ubuntu", "debian", "dietpi"}, strings.ToLower(device)),
		"device %q is the name of many machines, and two kits of one name mix their patients: set device to a name of its own", device)
	warn(strings.ContainsFunc(device, unusual),
		"device %q does not suit every broker (RabbitMQ turns a dot into a slash, and NATS refuses a space): keep to a-z, A-Z, 0-9, - and _", device)
	warn(strings.ContainsAny(clientID, ". *>"), "NATS refuses the client id %q: set mqtt.client_id to one without a dot, space, * or >", clientID)
	warn(len(clientID) > longestIDBytes, "AWS IoT Core refuses a client id of over %d bytes: set mqtt.client_id to a shorter one", longestIDBytes)
	return warnings
}
