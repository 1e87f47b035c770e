package pipeline_test

import (
	"testing"
	"time"

	"ecgd/internal/testkit/monitortest"
)

// BenchmarkDatabase analyses the first lead of mitdb with every alarm on. Run it with -cpu 1, so that time is CPU time.
func BenchmarkDatabase(b *testing.B) {
	for _, detector := range []string{"fsm", "robust"} {
		b.Run(detector, func(b *testing.B) {
			records := monitortest.Records(b, "mitdb", "*")
			var signal time.Duration
			for b.Loop() {
				for _, record := range records {
					signal += monitortest.Record(b, record, withDetector(detector), 0).Length
				}
			}
			b.ReportMetric(signal.Seconds()/b.Elapsed().Seconds(), "×real-time")
		})
	}
}
