package demo

import (
	"errors"
	"fmt"
	"io"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

const (
	// endTopic carries a mark behind the gateway's last message.
	endTopic     = "demo/end"
	printTimeout = 5 * time.Second
)

// printer is an ordinary subscriber that prints each message after its topic.
type printer struct {
	client paho.Client
	ended  chan struct{}
}

// startPrinter calls unread if out takes no more.
func startPrinter(brokerURL string, out io.Writer, unread func()) (*printer, error) {
	p := &printer{ended: make(chan struct{}, 1)}
	p.client = paho.NewClient(paho.NewClientOptions().AddBroker(brokerURL).SetClientID("ecgd-demo-printer"))
	if err := await(p.client.Connect()); err != nil {
		return nil, err
	}
	err := await(p.client.SubscribeMultiple(map[string]byte{"ecg/#": 1, endTopic: 1}, func(_ paho.Client, m paho.Message) {
		if m.Topic() != endTopic {
			if _, err := fmt.Fprintf(out, "%s %s\n", m.Topic(), m.Payload()); err != nil {
				unread()
			}
			return
		}
		select {
		case p.ended <- struct{}{}:
		default:
		}
	}))
	if err != nil {
		p.client.Disconnect(0)
		return nil, err
	}
	return p, nil
}

// close prints what the broker still holds, and disconnects.
func (p *printer) close() {
	p.client.Publish(endTopic, 1, false, "")
	select {
	case <-p.ended:
	case <-time.After(printTimeout):
	}
	p.client.Disconnect(uint(printTimeout.Milliseconds()))
}

func await(token paho.Token) error {
	if !token.WaitTimeout(printTimeout) {
		return errors.New("the demo's broker does not answer")
	}
	return token.Error()
}
