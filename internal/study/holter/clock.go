package holter

import "time"

// Clock turns an offset into the time on the wall.
type Clock struct {
	// Dated is false if only the time of day is known.
	Dated bool `json:"dated"`
	// Zones has an entry for the start, and one for each change of summer time.
	Zones []Zone `json:"zones"`
}

// Zone holds from an offset on. Adding ShiftS to an offset gives the Unix time whose UTC reads as the wall clock did.
type Zone struct {
	FromS  float64 `json:"from_s"`
	ShiftS float64 `json:"shift_s"`
}

func (in *Input) clock() *Clock {
	if in.From.IsZero() {
		return nil
	}
	clock := &Clock{Dated: in.From.Year() > 0}
	for at := in.From; !at.IsZero() && !at.After(in.To); _, at = at.ZoneBounds() {
		_, eastS := at.Zone()
		clock.Zones = append(clock.Zones, Zone{in.offsetS(at), float64(in.From.UnixMilli())/1000 + float64(eastS)})
	}
	return clock
}

// nextHour does not use time.Date, to which the hour that summer time repeats is ambiguous.
func nextHour(at time.Time) time.Time {
	return at.Add(time.Hour - time.Duration(60*at.Minute()+at.Second())*time.Second - time.Duration(at.Nanosecond()))
}

// nextDay goes by hours, since in some places summer time skips midnight.
func nextDay(at time.Time) time.Time {
	for day := at.Day(); at.Day() == day; {
		at = nextHour(at)
	}
	return at
}

// periods divides the span. There is always one.
func (in *Input) periods(next func(time.Time) time.Time) (list []*Period) {
	for at := in.From; at.Before(in.To) || list == nil; at = next(at) {
		list = append(list, newPeriod(in.offsetS(at), min(in.offsetS(next(at)), in.lengthS())))
	}
	return list
}
