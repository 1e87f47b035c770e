package paging

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"ecgd/internal/station/alarm"
)

const callTimeout = 8 * time.Second

// client follows no redirect: it would turn the POST into a GET, whose success delivers nothing.
var client = &http.Client{
	Timeout:       callTimeout,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// body is what a webhook gets. People's text goes only here, and never into the URL or a header.
type body struct {
	alarm.View
	// Message is one line for a person.
	Message   string `json:"message"`
	Escalated bool   `json:"escalated"`
}

func bodyOf(a alarm.Alarm, escalated bool) body {
	text := a.Kind.Title()
	switch {
	case a.Device == "":
		text += " at the station"
	case a.Patient == "":
		text += fmt.Sprintf(", kit %s", a.Device)
	default:
		text += fmt.Sprintf(", patient %s, kit %s", a.Patient, a.Device)
	}
	text += ", since " + a.Onset.Local().Format("2 Jan 15:04:05 MST")
	switch {
	case a.View().Interrupted:
		text += "; interrupted, and may not be over"
	case !a.Active():
		text += "; now over"
	}
	if a.Late {
		text += "; delivered late"
	}
	if escalated {
		text += "; nobody has acknowledged it"
	}
	return body{a.View(), text, escalated}
}

func post(ctx context.Context, address string, content body) error {
	payload, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return request(ctx, http.MethodPost, address, payload)
}

// request never names the URL in its error, since that may be a secret.
func request(ctx context.Context, method, address string, payload []byte) error {
	call, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(payload))
	var response *http.Response
	if err == nil {
		if payload != nil {
			call.Header.Set("Content-Type", "application/json")
		}
		response, err = client.Do(call)
	}
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // so that the connection can be used again
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the answer is %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}
