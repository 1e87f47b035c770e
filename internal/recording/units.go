package recording

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

var (
	millivoltsPerUnit = map[string]float64{"v": 1e3, "mv": 1, "uv": 1e-3, "nv": 1e-6}
	// countUnits say nothing of a signal's size.
	countUnits = []string{"", "count", "counts", "raw", "adu", "adc", "lsb", "nu", "au", "a.u."}

	unitSpellings = strings.NewReplacer(" ", "", "µ", "u", "μ", "u", "micro", "u", "mikro", "u", "milli", "m", "nano", "n", "volts", "v", "volt", "v")
)

func foldUnit(unit string) string {
	return unitSpellings.Replace(strings.ToLower(unit))
}

const (
	// No ECG keeps up a swing outside these limits.
	leastSwingMV, mostSwingMV = 0.02, 20
	// The pipeline takes smaller beats for P waves or noise.
	leastClearMV = 0.15
	// Artefact stays under an amplifier's output, and waves that are smaller than its noise cannot be seen.
	leastWavesMV, mostArtefactMV = 0.006, 100

	// A unit is guessed only if it gives beats a common size. Other values are counts, which are scaled to the usual one.
	leastCommonMV, usualSwingMV, mostCommonMV = 0.3, 1, 6

	// Leads of one recording share a scale, so that they keep their proportions, if their beats are within this factor.
	mostLeadSpread = 20
)

func isPossible(swingMV float64) bool { return swingMV >= leastSwingMV && swingMV <= mostSwingMV }

func (s signal) isClear() bool {
	return s.likeECG() && (s.scale == 0 || s.largest*s.scale >= leastClearMV)
}

// applyUnits gives a scale to each signal whose unit has one.
func applyUnits(signals []signal, options Options) {
	for i := range signals {
		signals[i].unit = cmp.Or(options.Unit, signals[i].unit)
		signals[i].scale = millivoltsPerUnit[foldUnit(signals[i].unit)]
	}
}

// calibrate checks each unit against the looks of the signals that are in it, and guesses those that are lacking or impossible.
func calibrate(path string, c contents, signals []signal, options Options) error {
	var groups [][]*signal
	for i := range signals {
		s := &signals[i]
		at := slices.IndexFunc(groups, func(group []*signal) bool { return group[0].scale == s.scale })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], s)
	}
	hasECG := slices.ContainsFunc(signals, func(s signal) bool { return s.likeECG() })
	for _, group := range groups {
		// The largest signal with beats speaks for the others.
		slices.SortStableFunc(group, func(a, b *signal) int {
			return cmp.Or(cmp.Compare(min(b.ecgWindows, 1), min(a.ecgWindows, 1)), cmp.Compare(b.swing, a.swing))
		})
		first := *group[0]
		swingMV := first.swing * first.scale
		switch {
		case first.scale == 0:
			isCounts := foldUnit(first.unit) != "" && slices.Contains(countUnits, foldUnit(first.unit))
			guess, isBlind := guessScales(group, isCounts), !hasECG && first.swing > 0
			if isBlind && guess != "mV" && options.Unit == "" && !c.isCurated {
				return optionErrorf("%s: it gives no voltage, swings by %.3g, and shows no beats to scale it by; give --unit", path, first.swing)
			} else if isBlind {
				options.note("%s: with no voltage given and no beats to judge by, the values are taken as %s, and any alarm rests on that guess; give --unit", path, guess)
			} else if !isCounts {
				options.note("%s: no unit is given, and the values look like %s; --unit says otherwise", path, guess)
			}
		case !hasECG && !c.isCurated && options.Unit == "" && isImpossible(group):
			return optionErrorf("%s: in %s it would swing by %.3g mV, which no ECG does, and it shows no beats to scale it by; give --unit", path, first.unit, swingMV)
		case (first.likeECG() || hasECG && !c.isCurated && swingMV > mostSwingMV) && isImpossible(group):
			options.note("%s: in %s it would swing by %.3g mV, which no ECG does, so the values are taken as %s; check the unit, or give --unit",
				path, first.unit, swingMV, guessScales(group, false))
		case first.likeECG() && !slices.ContainsFunc(signals, signal.isClear):
			// Scaling these up would hide a heart of which only the atria beat.
			options.note("%s: in %s its first beats swing by only %.2g mV, and may read as asystole; if they are not P waves, check the unit, or give --unit counts",
				path, first.unit, swingMV)
		case !hasECG && first.windows > 1 && !isPossible(swingMV):
			options.note("%s: in %s it swings by %.3g mV and shows no beats; if it should, check the unit, or give --unit", path, first.unit, swingMV)
		}
	}
	return nil
}

// isImpossible is true if no signal of a group can be in their unit. One that holds only faint noise can: it may be asystole.
func isImpossible(group []*signal) bool {
	if !group[0].likeECG() {
		return group[0].swing > 0 && !slices.ContainsFunc(group, func(s *signal) bool {
			swingMV := s.swing * s.scale
			return swingMV > 0 && swingMV <= mostArtefactMV && (swingMV >= leastWavesMV || !s.hasWaves)
		})
	}
	return !slices.ContainsFunc(group, func(s *signal) bool {
		return s.likeECG() && s.largest*s.scale >= leastSwingMV && s.swing*s.scale <= mostSwingMV
	})
}

// guessScales returns the unit that it takes the first signal to be in.
func guessScales(group []*signal, isCounts bool) (unit string) {
	var reference *signal
	var scale, firstScale float64
	for _, s := range group {
		if reference == nil || s.likeECG() && s.swing*mostLeadSpread < reference.swing {
			var guess string
			if scale, guess = guessScale(s.looks); isCounts && s.swing > 0 {
				scale, guess = usualSwingMV/s.swing, "counts"
			}
			reference, firstScale, unit = s, cmp.Or(firstScale, scale), cmp.Or(unit, guess)
		}
		if s.scale = scale; !s.likeECG() {
			s.scale = firstScale
		}
		if math.Abs(s.level) > reference.swing { // a converter's counts stand far from zero
			s.offsetMV = float32(s.level * s.scale)
		}
	}
	return unit
}

// guessScale relies on the units being a thousand apart, while ECGs differ by less than a hundred.
func guessScale(l looks) (toMillivolts float64, unit string) {
	// Beats may give way to something smaller, such as P waves alone, so the largest count too.
	fits := func(scale float64) bool {
		return max(l.swing, l.largest)*scale >= leastCommonMV && l.swing*scale <= mostCommonMV
	}
	switch {
	case l.swing == 0:
		return 1, "mV"
	case !l.likeECG() && l.swing < 0.01, fits(1e3):
		return 1e3, "V"
	case !l.likeECG() && l.swing < mostCommonMV, fits(1):
		return 1, "mV"
	case l.swing >= 500 && l.swing <= 5000: // fewer are as likely a 10-bit converter's
		return 1e-3, "µV"
	default:
		return usualSwingMV / l.swing, "counts"
	}
}
