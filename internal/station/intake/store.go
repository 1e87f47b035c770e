package intake

import (
	"context"
	"time"

	"ecgd/internal/station/database"
	"ecgd/internal/wire/mqtt"
)

// store commits whatever has queued up, and then acknowledges it. While the database fails, the broker keeps the rest.
func (in *Intake) store(ctx context.Context, session *mqtt.Session, queue chan item) {
	const retry = 500 * time.Millisecond
	for {
		var batch []item
		select {
		case first := <-queue:
			batch = append(batch, first)
		case <-ctx.Done():
			return
		}
		for len(batch) < cap(queue) && len(queue) > 0 {
			batch = append(batch, <-queue)
		}
		for logged := false; ; logged = true {
			err := in.commit(ctx, batch)
			if err == nil {
				break
			}
			if ctx.Err() != nil {
				return
			}
			if !logged {
				in.options.Log.Warn("cannot store messages; the broker keeps them meanwhile", "cause", err)
			}
			pause(ctx, retry)
		}
		deliveries := make([]mqtt.Delivery, len(batch))
		for i := range batch {
			deliveries[i] = batch[i].delivery
		}
		_ = session.Acknowledge(deliveries) // a failure closes the session, and the broker sends them again
	}
}

func (in *Intake) commit(ctx context.Context, batch []item) (err error) {
	var messages []database.Message
	var refusals []database.Refusal
	noted := false
	for _, taken := range batch {
		if noted = noted || taken.noted; taken.message != nil {
			messages = append(messages, *taken.message)
		}
		if taken.refusal != nil {
			refusals = append(refusals, *taken.refusal)
		}
	}
	if noted {
		err = in.options.Ward.Store(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, database.Patience)
	defer cancel()
	if err == nil && len(messages) > 0 {
		err = in.options.DB.StoreMessages(ctx, messages)
	}
	if err == nil && len(refusals) > 0 {
		err = in.options.DB.SetAside(ctx, refusals)
	}
	return err
}
