package demo

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync/atomic"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/hooks/auth"
	"github.com/mochi-mqtt/server/v2/listeners"
	"github.com/mochi-mqtt/server/v2/packets"
)

var errOutage = errors.New("the demo's broker is out of reach")

// broker is an MQTT broker on loopback that can shut the gateway out. Subscribers stay
// connected meanwhile, so they see what a dashboard would: the will, silence, then the backlog.
type broker struct {
	mochi.HookBase
	url       string
	server    *mochi.Server
	gatewayID string
	down      atomic.Bool
}

func startBroker(ctx context.Context, gatewayID string) (*broker, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	b := &broker{
		url: "tcp://" + listener.Addr().String(), gatewayID: gatewayID,
		server: mochi.New(&mochi.Options{Logger: slog.New(slog.DiscardHandler)}),
	}
	err = errors.Join(
		b.server.AddHook(new(auth.AllowHook), nil),
		b.server.AddHook(b, nil),
		b.server.AddListener(listeners.NewNet("loopback", listener)),
		b.server.Serve(),
	)
	if err != nil {
		return nil, errors.Join(err, b.server.Close())
	}
	return b, nil
}

func (b *broker) setDown(down bool) {
	b.down.Store(down)
	if gateway, connected := b.server.Clients.Get(b.gatewayID); down && connected {
		// Not Stop: if that comes while a packet is handled, the broker takes it for a clean end, and sends no will.
		_ = gateway.Net.Conn.Close() // it may be closed already
	}
}

// Provides implements mochi.Hook.
func (b *broker) Provides(event byte) bool { return event == mochi.OnConnect }

// OnConnect implements mochi.Hook.
func (b *broker) OnConnect(client *mochi.Client, _ packets.Packet) error {
	if b.down.Load() && client.ID == b.gatewayID {
		return errOutage
	}
	return nil
}
