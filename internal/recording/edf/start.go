package edf

import (
	"strings"
	"time"
)

// parseStart reads the header's fields for the recording, the date and the time.
func parseStart(recording, date, clock string) time.Time {
	start, err := time.Parse("02.01.06 15.04.05", date+" "+clock)
	// The first day that EDF can name is what anonymisers write.
	if err != nil || date == "01.01.85" || strings.HasPrefix(recording, "Startdate X") {
		if start, err = time.Parse("15.04.05", clock); err != nil || clock == "00.00.00" {
			return time.Time{}
		}
	} else if start.Year() < 1985 {
		return start.AddDate(100, 0, 0)
	}
	return start
}
