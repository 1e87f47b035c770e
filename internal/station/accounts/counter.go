package accounts

import (
	"maps"
	"sync"
	"time"
)

const (
	window = 5 * time.Minute
	// mostKeys bounds a counter's memory.
	mostKeys = 100_000
)

// counter counts things by key, in a window that starts with the first.
type counter struct {
	mu     sync.Mutex
	counts map[string]count
	swept  time.Time
}

type count struct {
	n     int
	since time.Time
}

// take counts one for each key, unless any has reached its limit.
func (c *counter) take(limits map[string]int) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	if c.counts == nil || len(c.counts) >= mostKeys {
		c.counts = map[string]count{}
	}
	if now.Sub(c.swept) > time.Second {
		maps.DeleteFunc(c.counts, func(_ string, old count) bool { return now.Sub(old.since) >= window })
		c.swept = now
	}
	for key, limit := range limits {
		if c.counts[key].n >= limit {
			return false
		}
	}
	for key := range limits {
		counted := c.counts[key]
		if counted.n++; counted.n == 1 {
			counted.since = now
		}
		c.counts[key] = counted
	}
	return true
}

func (c *counter) giveBack(limits map[string]int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key := range limits {
		if counted := c.counts[key]; counted.n > 0 {
			c.counts[key] = count{counted.n - 1, counted.since}
		}
	}
}
