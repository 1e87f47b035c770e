package console

import (
	"encoding/json"
	"net/http"

	"ecgd/internal/wire/message"
)

// serveCommand takes what a patient may do for themselves. Admission and limits are not for a page that has no users.
func (c *Console) serveCommand(w http.ResponseWriter, r *http.Request) {
	var asked struct {
		Command   string  `json:"command"`
		DurationS float64 `json:"duration_s"`
		Text      string  `json:"text"`
		// Patient is whom the page shows, which may be out of date.
		Patient string `json:"patient"`
	}
	if err := json.NewDecoder(r.Body).Decode(&asked); err != nil {
		http.Error(w, "the request is not a command in JSON", http.StatusBadRequest)
		return
	}
	switch asked.Command {
	case message.CommandMark, message.CommandStandby, message.CommandResume:
	default:
		http.Error(w, "the console takes only mark, standby and resume", http.StatusForbidden)
		return
	}
	if err := c.options.Obey(message.Command{Command: asked.Command, DurationS: asked.DurationS, Text: asked.Text, Patient: asked.Patient}); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}
