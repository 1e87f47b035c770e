package daemon

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestABlockedLogHoldsNobodyUpAndCountsWhatItDrops(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		spool := &Spool{out: writer}
		const lineBytes, kept, excess = 64, spoolBytes / 64, 7
		var want strings.Builder
		for i := range kept + excess {
			line := fmt.Sprintf("%*d\n", lineBytes-1, i)
			if fmt.Fprint(spool, line); i < kept {
				want.WriteString(line)
			}
		}
		spool.Flush()
		if blocked, dropped := spool.state(); blocked != flushWait || dropped != excess {
			t.Errorf("blocked for %v, with %d lines dropped", blocked, dropped)
		}
		go func() { time.Sleep(time.Second); _ = writer.Close() }()
		got, _ := io.ReadAll(reader)
		if rest, whole := strings.CutPrefix(string(got), want.String()); !whole || !strings.HasSuffix(rest, " lines_dropped=7\n") {
			t.Errorf("the log ends in %q", got[len(got)-100:])
		}
	})
}
