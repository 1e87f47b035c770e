package daemon

import (
	"encoding/json"
	"testing"
	"time"

	"ecgd/internal/wire/message"
	"ecgd/storage"
)

func TestAnAlarmIsLateIfTheAnalysisWas(t *testing.T) {
	k, _ := assemble(t)
	k.durable(message.TopicAlarms, storage.HighAlarms, &message.Alarm{Header: k.clock.header(-time.Minute)})
	queued, _ := k.outbox.Next()
	var sent message.Delivery
	if err := json.Unmarshal(k.render(queued), &sent); err != nil || !sent.Late || *sent.DelayS < 60 {
		t.Errorf("%v in %s", err, k.render(queued))
	}
}
