package console

import (
	"fmt"
	"net/http"
	"time"
)

// staleAfter is twenty frames: too long for a busy machine to explain.
const staleAfter = 2 * time.Second

func (p *present) fresh() bool { return time.Since(p.seenAt) < staleAfter }

// serveHealth says whether samples are being read and analysed. A lost link or electrode does not
// count against that: they have their alarms, and restarting the daemon would mend neither.
func (c *Console) serveHealth(w http.ResponseWriter, _ *http.Request) {
	c.mu.Lock()
	now := c.now
	c.mu.Unlock()
	switch {
	case !now.fresh():
		http.Error(w, "no signal is being analysed", http.StatusServiceUnavailable)
	case now.fault != "":
		http.Error(w, "the chip gives no samples: "+now.fault, http.StatusServiceUnavailable)
	default:
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprintln(w, "ok")
	}
}
