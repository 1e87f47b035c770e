package watch

import (
	"fmt"
	"strings"
	"time"

	"ecgd/internal/wire/message"
)

// care is what was last printed of a kit's patient, standby and disabled alarms.
type care struct{ patient, standby, disabled string }

func eventText(e message.Event) string {
	text := strings.ReplaceAll(e.Event, "_", " ")
	if e.Event == message.EventAdmitted || e.Event == message.EventDischarged {
		text += fmt.Sprintf(" %q", e.Patient)
	}
	if e.Text != "" {
		text += fmt.Sprintf(" %q", e.Text)
	}
	text += ", by " + e.By
	for _, change := range e.Changes {
		text += fmt.Sprintf(", %s %v to %v", change.Key, change.From, change.To)
	}
	return strings.TrimSuffix(text+": "+e.Cause, ": ")
}

// describeCare goes by the status, so that a watch that starts late still learns of them.
func (p *printer) describeCare(k *kit, status message.Status) {
	patient, standby := "", ""
	if status.Patient != "" {
		patient = fmt.Sprintf("%q", status.Patient)
	}
	if s := status.Standby; s != nil {
		standby = "until " + s.Until.Local().Format(time.TimeOnly) + ": a missing or poor signal raises no alarm"
	}
	p.sayIfNew(k, status.Time.Time, &k.care.patient, "patient", patient, "nobody")
	p.sayIfNew(k, status.Time.Time, &k.care.standby, "STANDBY", standby, "over")
}

func (p *printer) describeSettings(k *kit, settings message.Settings) {
	var titles []string
	for _, kind := range settings.Disabled {
		titles = append(titles, kind.Title())
	}
	p.sayIfNew(k, settings.Time.Time, &k.care.disabled, "OFF", strings.Join(titles, ", "), "no alarm is turned off")
}

func (p *printer) sayIfNew(k *kit, at time.Time, said *string, label, text, ifNone string) {
	if *said == text {
		return
	}
	if *said = text; text == "" {
		text = ifNone
	}
	p.line(at, k, label, text)
}
