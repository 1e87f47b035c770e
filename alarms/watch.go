package alarms

import (
	"slices"
	"time"
)

// A trigger is what can change a rule's finding.
type trigger uint8

const (
	everyFrame trigger = iota
	aBeat
	aFault // of the kit, and each frame after it until the rule finds it absent
	triggers
)

// watchSet has a bit for each watch.
type watchSet uint64

// watch ties a rule to its kind of alarm and its settings.
type watch struct {
	kind           Kind
	setting        *Switch
	rule           rule
	bit, coveredBy watchSet
	wokenBy        trigger
	// repeatAfter, if set, is the least time from one alarm of the kind to the next.
	repeatAfter       *time.Duration
	raisedAt, endedAt time.Duration // of the last alarm; 0 if there was none
}

func minor(kind Kind, setting *Minor, rule rule) watch {
	return watch{kind: kind, setting: &setting.Switch, rule: rule, wokenBy: aBeat, repeatAfter: &setting.RepeatAfter}
}

func (w *watch) resting(now time.Duration) bool {
	return w.repeatAfter != nil && w.raisedAt > 0 && now-w.raisedAt < *w.repeatAfter
}

// coveredBy lists, for a kind, the alarms that imply it or explain it. While one is active, it is not raised.
var coveredBy = map[Kind][]Kind{
	PoorSignal:             {AcquisitionFault},
	VentricularTachycardia: {VentricularFibrillation},
	Pause:                  {Asystole, VentricularFibrillation},
	Bradycardia:            {Asystole, VentricularFibrillation},
	Tachycardia:            {VentricularTachycardia, VentricularFibrillation},
	AtrialFibrillation:     {VentricularFibrillation},
	Bigeminy:               {VentricularTachycardia, VentricularFibrillation},
	Trigeminy:              {VentricularTachycardia, VentricularFibrillation},
	FrequentPVCs:           {VentricularTachycardia, VentricularFibrillation, Bigeminy, Trigeminy},
	Couplet:                {VentricularTachycardia, VentricularFibrillation},
	ROnT:                   {VentricularTachycardia, VentricularFibrillation},
	IrregularRhythm:        {VentricularTachycardia, VentricularFibrillation, AtrialFibrillation, Bigeminy, Trigeminy, FrequentPVCs},
}

// newWatches returns the watches in the order in which they are judged: each after those that cover it.
func newWatches(s *Settings) []watch {
	watches := []watch{
		{kind: AcquisitionFault, setting: &s.AcquisitionFault.Switch, rule: &fault{grace: &s.AcquisitionFault, cause: chipFault}, wokenBy: aFault},
		{kind: LeadOff, setting: &s.LeadOff.Switch, rule: &leadOff{grace: &s.LeadOff}, wokenBy: aFault},
		{kind: PoorSignal, setting: &s.PoorSignal.Switch, rule: &poorSignal{grace: &s.PoorSignal}},
		{kind: StorageFault, setting: &s.StorageFault.Switch, rule: &fault{grace: &s.StorageFault, cause: storageFault}, wokenBy: aFault},
		{kind: LinkDown, setting: &s.LinkDown.Switch, rule: &fault{grace: &s.LinkDown, cause: linkFault}, wokenBy: aFault},
		{kind: VentricularFibrillation, setting: &s.VentricularFibrillation.Switch, rule: &fibrillation{limit: &s.VentricularFibrillation}},
		{kind: VentricularTachycardia, setting: &s.VentricularTachycardia.Switch, rule: &ventricularRun{limit: &s.VentricularTachycardia}},
		{kind: Asystole, setting: &s.Asystole.Switch, rule: &silence{delay: &s.Asystole, beatsToEnd: 2}},
		{kind: Pause, setting: &s.Pause.Switch, rule: &silence{delay: &s.Pause, beatsToEnd: 1}},
		{kind: Bradycardia, setting: &s.Bradycardia.Switch, rule: &bradycardia{limit: &s.Bradycardia}},
		{kind: Tachycardia, setting: &s.Tachycardia.Switch, rule: &tachycardia{limit: &s.Tachycardia}},
		{kind: AtrialFibrillation, setting: &s.AtrialFibrillation.Switch, rule: &atrialFibrillation{limit: &s.AtrialFibrillation}, wokenBy: aBeat},
		minor(Bigeminy, &s.Bigeminy.Minor, &alternation{limit: &s.Bigeminy, period: 2}),
		minor(Trigeminy, &s.Trigeminy.Minor, &alternation{limit: &s.Trigeminy, period: 3}),
		minor(FrequentPVCs, &s.FrequentPVCs.Minor, &frequentPVCs{limit: &s.FrequentPVCs}),
		minor(Couplet, &s.Couplet, &sighting{find: findCouplet}),
		minor(ROnT, &s.ROnT, &sighting{find: findROnT}),
		minor(IrregularRhythm, &s.IrregularRhythm.Minor, &irregular{limit: &s.IrregularRhythm}),
	}
	for i := range watches {
		w := &watches[i]
		w.bit = 1 << i
		for j, other := range watches {
			if slices.Contains(coveredBy[w.kind], other.kind) {
				w.coveredBy |= 1 << j
			}
		}
	}
	return watches
}
