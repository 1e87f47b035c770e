package daemon

import (
	"ecgd/internal/monitor"
	"ecgd/internal/wire/message"
	"ecgd/storage"
)

// newEpisodes publishes each episode when it ends. The last step ends those that are still open.
func newEpisodes(k *kit) (part, error) {
	return part{observe: func(step *monitor.Step) {
		for _, episode := range step.Episodes {
			k.durable(message.TopicEpisodes, storage.Events, &message.Episode{
				Header: k.clock.header(step.Now), EpisodeFields: message.FromEpisode(episode, step.Now), Onset: k.clock.at(episode.Onset),
			})
		}
	}}, nil
}
