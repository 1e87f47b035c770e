package wfdb

import (
	"strings"
	"time"
)

// parseStart reads "time [date]". The signal does not depend on either, so what cannot be read is left out.
func parseStart(fields []string) time.Time {
	if start, err := time.Parse("15:4:5 2/1/2006", strings.Join(fields, " ")); err == nil && start.Year() > 1 {
		return start
	}
	start, err := time.Parse("15:4:5", fields[0])
	if err != nil || start.Hour()+start.Minute()+start.Second() == 0 { // old tools write 0:0:0 for no time
		return time.Time{}
	}
	return start
}
