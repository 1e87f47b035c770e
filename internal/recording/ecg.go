package recording

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"ecgd/internal/base/lazy"
	"ecgd/internal/recording/textfile"
)

// Units do not always give a signal away: an EEG is a voltage too, and WFDB takes a missing unit for millivolts.
var (
	ecgName  = lazy.Regexp(`(?i)e[ck]g`)
	leadName = lazy.Regexp(`(?i)^(lead.*|(ml|d)?(i|ii|iii)|av[rlf]|m?v\d?r?|v[xyz]|mcl\d?|(cm|cc|cs|ml|d)\d)$`)
	// notWave marks what is worked out from an ECG, or says how it was taken.
	notWave   = lazy.Regexp(`(?i)(^|[^a-z])(hr|bpm|rate|rr|peaks?|quality|status|lead.?off|marker|events?|labels?|annot[a-z]*)($|[^a-z])`)
	otherName = lazy.Regexp(`(?i)(^|[^a-z])(eeg|emg|eog|eda|gsr|pcg|ppg|bvp|pleth[a-z]*|resp[a-z]*|pulse|flow|snore|` +
		`abp|art|bp|cvp|icp|pap|co2|spo2|sao2|temp[a-z]*|acc[a-z]*|gyr[a-z]*|xyz|batt[a-z]*|trig[a-z]*)($|[^a-z])`)
	// The scalp positions of the 10-20 system. C1 to C6 are also chest electrodes, unless against another position.
	scalpName = lazy.Regexp(`(?i)^((fp|af|fc|ft|cp|tp|po|[ftpo])(z|\d\d?)|cz|c\d[-:].+)($|[^a-z0-9])`)
)

// evidence ranks how surely a signal is an ECG.
type evidence int

const (
	isOther evidence = iota
	isIdle
	isUnitless
	isVoltage
	isNamedLead
	isNamedECG
)

func evidenceOf(s signal) evidence {
	_, voltage := millivoltsPerUnit[foldUnit(s.unit)]
	usable := voltage || slices.Contains(countUnits, foldUnit(s.unit))
	switch {
	case notWave().MatchString(s.name):
		return isOther
	case ecgName().MatchString(s.name) && (usable || s.rateHz >= minRateHz):
		return isNamedECG
	case otherName().MatchString(s.name) || scalpName().MatchString(s.name):
		return isOther
	case leadName().MatchString(s.name) && (usable || s.rateHz >= minRateHz):
		return isNamedLead
	case !usable:
		return isOther
	case s.idle || s.rateHz < minRateHz:
		return isIdle
	case voltage:
		return isVoltage
	default:
		return isUnitless
	}
}

// ecgSignals keeps the likeliest signals. Leads go by too many names to list, so a signal
// of unknown name is taken unless the file has others that are more surely ECG.
func ecgSignals(signals []signal) []signal {
	best := isIdle
	for _, s := range signals {
		best = max(best, evidenceOf(s))
	}
	// A name of either kind is as good as the other; beside a lead's name, so is any voltage.
	least := best
	if best >= isNamedLead {
		least--
	}
	return slices.DeleteFunc(slices.Clone(signals), func(s signal) bool { return evidenceOf(s) < least })
}

// pick returns the signals that the options ask for.
func pick(path string, all []signal, options Options) ([]signal, error) {
	var names []string
	for i := range all {
		all[i].name, all[i].unit = printable(all[i].name), printable(all[i].unit)
		names = append(names, all[i].name)
	}
	const maxListed = 20
	listed := fmt.Sprintf("%.40q", names[:min(len(names), maxListed)])

	signals := ecgSignals(all)
	if len(options.Signals) > 0 {
		signals = nil
		for _, name := range options.Signals {
			before := len(signals)
			for _, s := range all {
				if strings.EqualFold(s.name, strings.TrimSpace(name)) && !slices.Contains(signals, s) {
					signals = append(signals, s)
				}
			}
			if len(signals) == before {
				return nil, optionErrorf("%s has no signal %q, or it is named twice; its signals are %s", path, name, listed)
			}
		}
	}
	switch {
	case len(all) == 0:
		return nil, fmt.Errorf("%s has no ECG signal, nor any other", path)
	case len(signals) == 0:
		return nil, fmt.Errorf("%s has no ECG signal among %s; if one is, name it with --signals", path, listed)
	case len(options.Leads) == 0:
		return signals, nil
	}
	var picked []signal
	for i, lead := range options.Leads {
		if lead < 0 || lead >= len(signals) {
			return nil, optionErrorf("%s has no lead %d; its ECG leads are 0 to %d", path, lead, len(signals)-1)
		}
		if slices.Contains(options.Leads[:i], lead) {
			return nil, optionErrorf("lead %d is named twice", lead)
		}
		picked = append(picked, signals[lead])
	}
	return picked, nil
}

// printable keeps a file's text from steering a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, textfile.Decode(text))
}
