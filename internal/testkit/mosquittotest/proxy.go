package mosquittotest

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

// Proxy is a link to a Broker that can fail, and a witness of what the broker acknowledges. It carries plain MQTT only.
type Proxy struct {
	// URL is the proxy's address as a configuration names it.
	URL string

	mu                                 sync.Mutex
	clients                            map[net.Conn]bool
	down                               bool
	swallowing                         bool
	swallowed                          int64
	cutAfter                           int
	cuts                               int
	acknowledged                       []Message
	bytesPerSecond, perSecond, ignored int
	dropsOverRate                      bool
	// passedAt holds the times of the last second's messages.
	passedAt []time.Time
}

// Proxy forwards to the broker until the test ends.
func (b *Endpoint) Proxy() *Proxy {
	b.t.Helper()
	listener, ctx := listen(b.t), b.t.Context()
	p := &Proxy{URL: "tcp://" + listener.Addr().String(), clients: map[net.Conn]bool{}}
	b.t.Cleanup(func() { _ = listener.Close(); p.SetDown(true) })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.forward(ctx, client, b.Address)
		}
	}()
	return p
}

func (p *Proxy) locked(use func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	use()
}

// Swallow sets whether what clients send is discarded. A connection that has lost a packet stays silent, as TCP would.
func (p *Proxy) Swallow(on bool) { p.locked(func() { p.swallowing = on }) }

// SwallowedBytes counts what has been discarded.
func (p *Proxy) SwallowedBytes() (count int64) {
	p.locked(func() { count = p.swallowed })
	return count
}

// SetDown sets whether every connection is closed, present and future.
func (p *Proxy) SetDown(down bool) {
	p.locked(func() {
		if p.down = down; down {
			for client := range p.clients {
				_ = client.Close()
			}
		}
	})
}

// CutAfter closes one connection in the middle of a message, once clients have published this many more bytes.
func (p *Proxy) CutAfter(bytes int) { p.locked(func() { p.cutAfter = bytes }) }

// Slow limits the link to a speed in each direction, or lifts the limit with 0.
func (p *Proxy) Slow(bytesPerSecond int) { p.locked(func() { p.bytesPerSecond = bytesPerSecond }) }

// Throttle ignores the messages that are over a rate, as AWS IoT Core says that it does.
func (p *Proxy) Throttle(perSecond int) { p.locked(func() { p.perSecond = perSecond }) }

// DropOverRate makes Throttle close the connection as well.
func (p *Proxy) DropOverRate() { p.locked(func() { p.dropsOverRate = true }) }

// Ignored counts the messages that Throttle has ignored.
func (p *Proxy) Ignored() (count int) {
	p.locked(func() { count = p.ignored })
	return count
}

func (p *Proxy) overRate() bool {
	if p.perSecond == 0 {
		return false
	}
	p.passedAt = slices.DeleteFunc(p.passedAt, func(at time.Time) bool { return time.Since(at) > time.Second })
	if len(p.passedAt) >= p.perSecond {
		p.ignored++
		return true
	}
	p.passedAt = append(p.passedAt, time.Now())
	return false
}

// Cuts counts the messages that have been cut.
func (p *Proxy) Cuts() (count int) {
	p.locked(func() { count = p.cuts })
	return count
}

// Acknowledged returns the messages for which the broker has sent a PUBACK, whatever it did with them then.
func (p *Proxy) Acknowledged() (messages []Message) {
	p.locked(func() { messages = slices.Clone(p.acknowledged) })
	return messages
}

func (p *Proxy) forward(ctx context.Context, client net.Conn, address string) {
	defer client.Close()
	var down bool
	p.locked(func() { p.clients[client], down = true, p.down })
	defer p.locked(func() { delete(p.clients, client) })
	if down {
		return
	}
	broker, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return
	}
	defer broker.Close()

	published, silent := map[uint16]Message{}, false
	go func() {
		p.relay(client, broker, func(packet packets.ControlPacket, raw []byte) ([]byte, bool) {
			if ack, ok := packet.(*packets.PubackPacket); ok {
				p.locked(func() { p.acknowledged = append(p.acknowledged, published[ack.MessageID]) })
			}
			return raw, true
		})
		_ = client.Close()
	}()
	p.relay(broker, client, func(packet packets.ControlPacket, raw []byte) ([]byte, bool) {
		p.mu.Lock()
		defer p.mu.Unlock()
		if silent = silent || p.swallowing; silent {
			p.swallowed += int64(len(raw))
			return nil, true
		}
		if publish, ok := packet.(*packets.PublishPacket); ok {
			if p.overRate() {
				return nil, !p.dropsOverRate
			}
			published[publish.MessageID] = Message{Topic: publish.TopicName, Payload: publish.Payload, Retained: publish.Retain}
			if p.cutAfter > 0 {
				if p.cutAfter -= len(raw); p.cutAfter <= 0 {
					p.cuts++
					return raw[:len(raw)/2], false
				}
			}
		}
		return raw, true
	})
}

// relay passes on what filter makes of each packet, while that says to go on.
func (p *Proxy) relay(to io.Writer, from io.Reader, filter func(packets.ControlPacket, []byte) (passed []byte, more bool)) {
	var raw bytes.Buffer
	source := io.TeeReader(bufio.NewReader(from), &raw)
	for more := true; more; raw.Reset() {
		packet, err := packets.ReadPacket(source)
		if err != nil {
			return
		}
		var speed int
		if p.locked(func() { speed = p.bytesPerSecond }); speed > 0 {
			time.Sleep(time.Duration(raw.Len()) * time.Second / time.Duration(speed))
		}
		var passed []byte
		passed, more = filter(packet, raw.Bytes())
		if _, err := to.Write(passed); err != nil {
			return
		}
	}
}
