package daemon

import (
	"context"
	"sync"
	"time"

	"ecgd/acquire"
	"ecgd/internal/kit/rawring"
)

// rawComplaintEvery spaces the log's lines about a ring that cannot be written.
const rawComplaintEvery = 10 * time.Minute

// newRaw keeps the chip's signal in the ring, as it was before any filter.
func newRaw(k *kit) (part, error) {
	if k.config.Raw.MaxMB == 0 {
		return part{}, nil
	}
	var mu sync.Mutex
	var complained time.Time
	k.raw = rawring.Record(rawring.Options{
		Dir: rawring.Folder(k.config.Storage.Dir), MaxBytes: int64(k.config.Raw.MaxMB) * 1e6,
		Stream: k.stream, Patient: k.stay.patient, Layout: k.layout, Wait: k.outrunsTheClock(),
		TimeOf: func(offset time.Duration) time.Time { return k.clock.at(offset).Time },
		Failed: func(length time.Duration, cause error) {
			mu.Lock()
			defer mu.Unlock()
			if k.rawLostNS.Add(int64(length)); time.Since(complained) >= rawComplaintEvery {
				complained = time.Now()
				k.log.Error("cannot keep the raw ECG", "cause", cause, "lost_so_far", k.rawLost())
			}
		},
	})
	k.source = recordedSource{k.source, k.raw}
	begin := func() error {
		k.raw.Begin(k.stream, k.stay.patient)
		return nil
	}
	return part{begin: begin, close: func() error {
		if k.raw.Close(); k.rawLost() > 0 {
			k.log.Warn("some raw ECG was not kept", "lost", k.rawLost())
		}
		return nil
	}}, nil
}

func (k *kit) rawLost() time.Duration { return time.Duration(k.rawLostNS.Load()) }

// recordedSource adds each block that is read to the ring.
type recordedSource struct {
	acquire.Source
	recorder *rawring.Recorder
}

func (s recordedSource) Read(ctx context.Context, block *acquire.Block) error {
	err := s.Source.Read(ctx, block)
	if err == nil {
		s.recorder.Add(block)
	}
	return err
}
