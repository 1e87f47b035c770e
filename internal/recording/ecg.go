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
	notWave   = lazy.Regexp(`(?i)(^|[^a-z])(hr|bpm|rate|rr|peaks?|quality|status|lead.?off|marker|events?|resp[a-z]*|labels?|annot[a-z]*)($|[^a-z])`)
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
	listed := list(names)

	signals := ecgSignals(all)
	if len(options.Signals) > 0 {
		signals = nil
		for _, name := range options.Signals {
			before := len(signals)
			for _, s := range all {
				if s.isNamed(strings.TrimSpace(name)) && !slices.Contains(signals, s) {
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

func (s signal) isNamed(name string) bool {
	return strings.EqualFold(s.name, name) || s.alias != "" && strings.EqualFold(s.alias, name)
}

// screen leaves out the signals that neither their name nor their looks show to be ECG, unless the options chose them.
// Beside a lead that has come off, one of them would pass for asystole or for fibrillation.
func screen(path string, signals []signal, options Options) ([]signal, error) {
	if len(options.Signals)+len(options.Leads) > 0 {
		return signals, nil
	}
	best := slices.MaxFunc(signals, func(a, b signal) int { return a.ecgWindows - b.ecgWindows })
	if !best.likeECG() {
		return signals, checkOneScale(path, signals)
	}
	var left []string
	signals = slices.DeleteFunc(signals, func(s signal) bool {
		// A voltage may be a quiet or a noisy lead, unless its unit is only the caller's word for all the columns.
		isLead := s.scale != 0 && options.Unit == "" && s.swing*s.scale <= mostSwingMV
		if evidenceOf(s) >= isNamedLead || s.ecgWindows*3 >= best.ecgWindows || isLead {
			return false
		}
		left = append(left, s.name)
		return true
	})
	if left != nil {
		options.note("%s: left out %s, in which no ECG shows; --signals says otherwise", path, list(left))
	}
	return signals, nil
}

// checkOneScale refuses to choose between signals that have no name, unit or beats, and cannot all be leads.
func checkOneScale(path string, signals []signal) error {
	const mostSpread = 100
	var names []string
	var swings []float64
	for _, s := range signals {
		if s.scale == 0 && s.swing > 0 && evidenceOf(s) < isNamedLead {
			names, swings = append(names, s.name), append(swings, s.swing)
		}
	}
	if swings != nil && slices.Max(swings) > mostSpread*slices.Min(swings) {
		return optionErrorf("%s: none of %s shows beats, and they differ too much in size to be leads; name the ECG with --signals", path, list(names))
	}
	return nil
}

func list(names []string) string {
	const maxListed = 20
	return fmt.Sprintf("%.40q", names[:min(len(names), maxListed)])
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
