package mqtt

import (
	"math"
	"time"
)

// slowestBytesPerSecond is 64 kbit/s. A link is taken to be that slow until it shows otherwise.
const slowestBytesPerSecond = 8000

// gauge estimates a link's speed from the times of its acknowledgements. The zero value knows nothing.
type gauge struct {
	// roundTrip is the quickest acknowledgement. What takes longer is put down to size.
	roundTrip time.Duration
	lastAck   time.Time
	// bytes took seconds. Both fade with time and with traffic.
	bytes, seconds float64
}

// add notes a packet's acknowledgement, and returns for how long the link was busy with it.
func (g *gauge) add(bytes int, sent, acknowledged time.Time) time.Duration {
	const memory, memoryBytes, memorySeconds = 30 * time.Second, 64 << 10, 2
	if took := acknowledged.Sub(sent); g.lastAck.IsZero() || took < g.roundTrip {
		g.roundTrip = took
	}
	busy := min(acknowledged.Sub(sent)-g.roundTrip, acknowledged.Sub(g.lastAck))
	kept := math.Exp(-float64(acknowledged.Sub(g.lastAck))/float64(memory) - float64(bytes)/memoryBytes - busy.Seconds()/memorySeconds)
	g.bytes, g.seconds, g.lastAck = kept*g.bytes+float64(bytes), kept*g.seconds+busy.Seconds(), acknowledged
	return busy
}

// set replaces the estimate with a better one.
func (g *gauge) set(bytes int, busy time.Duration) {
	g.bytes, g.seconds = float64(bytes), busy.Seconds()
}

func (g *gauge) bytesPerSecond() float64 {
	// A few small packets prove little, so a millisecond of the slowest link is counted in.
	const priorSeconds = 0.001
	return (g.bytes + priorSeconds*slowestBytesPerSecond) / (g.seconds + priorSeconds)
}

// bytesIn is how much the link carries in a time.
func (g *gauge) bytesIn(d time.Duration) int {
	return int(min(g.bytesPerSecond()*d.Seconds(), math.MaxInt32))
}

// timeFor is how long the link takes to carry so much.
func (g *gauge) timeFor(bytes int) time.Duration {
	return time.Duration(float64(bytes) / g.bytesPerSecond() * float64(time.Second))
}
