package daemon

import (
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// newQuality publishes each change of the signal's level.
func newQuality(k *kit) (part, error) {
	return part{observe: func(step *monitor.Step) {
		if step.QualityChanged {
			k.durable(message.TopicQuality, storage.Events,
				&message.Quality{Header: k.clock.header(step.Quality.Since), QualityFields: message.FromQuality(step.Quality)})
		}
	}}, nil
}
