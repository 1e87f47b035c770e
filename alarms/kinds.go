package alarms

import (
	"cmp"
	"slices"
	"strings"

	"ecgd/pipeline"
)

// Kind names a condition. Each is declared beside its rule.
type Kind string

// row is all that is known of a kind besides its rule and its settings.
type row struct {
	kind      Kind
	title     string
	technical bool
	watch     watch
	// coveredBy lists the earlier kinds that imply or explain this one. While one is active, it is not raised.
	coveredBy []Kind
}

// table lists the kinds in the order in which they are judged and shown: the worst first.
func table(s *Settings) []row {
	const patient, kit = false, true
	arrest := []Kind{Asystole, VentricularFibrillation}
	ventricular := func(others ...Kind) []Kind { return append(others, VentricularFibrillation, VentricularTachycardia) }
	return []row{
		{Asystole, "Asystole", patient, s.Asystole.on(everyFrame, &silence{delay: &s.Asystole, beatsToEnd: 2}), nil},
		{VentricularFibrillation, "Ventricular fibrillation", patient, s.VentricularFibrillation.on(everyFrame, &fibrillation{limit: &s.VentricularFibrillation}), nil},
		{VentricularTachycardia, "Ventricular tachycardia", patient, s.VentricularTachycardia.on(everyFrame, &ventricularTachycardia{limit: &s.VentricularTachycardia}), []Kind{VentricularFibrillation}},
		{Pause, "Pause", patient, s.Pause.on(everyFrame, &silence{delay: &s.Pause, beatsToEnd: 1}), arrest},
		{Bradycardia, "Bradycardia", patient, s.Bradycardia.on(everyFrame, &bradycardia{limit: &s.Bradycardia}), arrest},
		{Tachycardia, "Tachycardia", patient, s.Tachycardia.on(everyFrame, &tachycardia{limit: &s.Tachycardia}), ventricular()},
		{IdioventricularRhythm, "Idioventricular rhythm", patient, s.IdioventricularRhythm.on(everyFrame, &idioventricular{limit: &s.IdioventricularRhythm, fast: &s.VentricularTachycardia}), ventricular(Asystole)},
		{AtrialFibrillation, "Atrial fibrillation", patient, s.AtrialFibrillation.on(aBeat, &atrialFibrillation{limit: &s.AtrialFibrillation}), []Kind{VentricularFibrillation}},
		{VentricularRun, "Ventricular run", patient, s.VentricularRun.on(aBeat, &shortRun{fast: &s.VentricularTachycardia}), ventricular()},
		{Bigeminy, "Bigeminy", patient, s.Bigeminy.on(aBeat, &alternation{limit: &s.Bigeminy, kind: pipeline.Bigeminy, period: 2}), ventricular()},
		{Trigeminy, "Trigeminy", patient, s.Trigeminy.on(aBeat, &alternation{limit: &s.Trigeminy, kind: pipeline.Trigeminy, period: 3}), ventricular()},
		{FrequentPVCs, "Frequent PVCs", patient, s.FrequentPVCs.on(aBeat, &frequentPVCs{limit: &s.FrequentPVCs}), ventricular(IdioventricularRhythm, Bigeminy, Trigeminy)},
		{Couplet, "Couplet", patient, s.Couplet.on(aBeat, new(couplet)), ventricular()},
		{ROnT, "R on T", patient, s.ROnT.on(aBeat, new(rOnT)), ventricular()},
		{IrregularRhythm, "Irregular rhythm", patient, s.IrregularRhythm.on(aBeat, &irregular{limit: &s.IrregularRhythm}), ventricular(AtrialFibrillation, Bigeminy, Trigeminy, FrequentPVCs)},
		{AcquisitionFault, "Acquisition fault", kit, s.AcquisitionFault.on(aFault, &fault{grace: &s.AcquisitionFault, cause: chipFault}), nil},
		{LeadOff, "Lead off", kit, s.LeadOff.on(aFault, &leadOff{grace: &s.LeadOff}), nil},
		{PoorSignal, "Poor signal", kit, s.PoorSignal.on(everyFrame, &poorSignal{grace: &s.PoorSignal}), []Kind{AcquisitionFault}},
		{StorageFault, "Storage fault", kit, s.StorageFault.on(aFault, &fault{grace: &s.StorageFault, cause: storageFault}), nil},
		{LinkDown, "Link down", kit, s.LinkDown.on(aFault, &fault{grace: &s.LinkDown, cause: linkFault}), nil},
		{IdentityClash, "Identity clash", kit, s.IdentityClash.on(aFault, &fault{grace: &s.IdentityClash, cause: identityFault}), nil},
	}
}

var rows = table(new(Settings))

// Kinds returns every kind: those about the patient, the worst first, and then those about the kit.
func Kinds() (kinds []Kind) {
	for i := range rows {
		kinds = append(kinds, rows[i].kind)
	}
	return kinds
}

func (k Kind) index() int { return slices.IndexFunc(rows, func(r row) bool { return r.kind == k }) }

// Technical reports whether the kind is about the kit, not the patient.
func (k Kind) Technical() bool { return k.index() >= 0 && rows[k.index()].technical }

// Title returns the kind's name for people. That of an unknown kind is made from the kind.
func (k Kind) Title() string {
	if i := k.index(); i >= 0 {
		return rows[i].title
	}
	words := cmp.Or(strings.ReplaceAll(string(k), "_", " "), "alarm")
	return strings.ToUpper(words[:1]) + words[1:]
}
