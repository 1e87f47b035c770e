package acquire

import "slices"

const limbs = RA | LA | LL

// measuredLead is a lead that a chip's channel converts.
type measuredLead struct {
	name     string
	positive Electrodes
	// negative is one limb, or all of them for a chest lead, which is taken against their mean:
	// Wilson's central terminal.
	negative Electrodes
}

func (l measuredLead) isChest() bool { return l.negative == limbs }

var (
	leadI   = measuredLead{"I", LA, RA}
	leadII  = measuredLead{"II", LL, RA}
	leadIII = measuredLead{"III", LL, LA}
	leadV5  = measuredLead{"V5", V5, limbs}

	chestLeads = []measuredLead{{"V1", V1, limbs}, {"V2", V2, limbs}, {"V3", V3, limbs}, {"V4", V4, limbs}, leadV5, {"V6", V6, limbs}}
)

const (
	threeElectrode = "3-electrode"
	fiveElectrode  = "5-electrode"
	twelveLead     = "12-lead"
)

// setups lists the leads that each set-up measures, from I and II on.
var setups = map[string][]measuredLead{
	threeElectrode: {leadI},
	"3-lead":       {leadI, leadII},
	fiveElectrode:  {leadI, leadII, leadV5},
	twelveLead:     append([]measuredLead{leadI, leadII}, chestLeads...),
}

// leadsOf returns a set-up's leads on a wiring. A single chest lead is V5 if the wiring names that, and else its first.
func leadsOf(setup string, wired []string) []measuredLead {
	if setup == fiveElectrode && !slices.Contains(wired, leadV5.name) {
		for _, name := range wired {
			if at := slices.IndexFunc(chestLeads, func(l measuredLead) bool { return l.name == name }); at >= 0 {
				return []measuredLead{leadI, leadII, chestLeads[at]}
			}
		}
	}
	return setups[setup]
}

// derivedLead is one of Einthoven's and Goldberger's sums of I and II.
type derivedLead struct {
	name      string
	ofI, ofII float32
}

var derivedLeads = []derivedLead{
	{"III", -1, 1},
	{"aVR", -0.5, -0.5},
	{"aVL", 1, -0.5},
	{"aVF", -0.5, 1},
}
