package wfdb

// Code is the type of an annotation.
type Code uint8

// The standard codes that this project uses, with the symbols that PhysioNet shows for them.
const (
	Normal                    Code = 1  // N
	LeftBundleBranchBlock     Code = 2  // L
	RightBundleBranchBlock    Code = 3  // R
	AberratedAtrialPremature  Code = 4  // a
	PrematureVentricular      Code = 5  // V
	Fusion                    Code = 6  // F
	NodalPremature            Code = 7  // J
	AtrialPremature           Code = 8  // A
	SupraventricularPremature Code = 9  // S
	VentricularEscape         Code = 10 // E
	NodalEscape               Code = 11 // j
	Paced                     Code = 12 // /
	Unclassifiable            Code = 13 // Q
	Noise                     Code = 14 // ~
	Note                      Code = 22 // ", with its text in Aux
	BundleBranchBlock         Code = 25 // B
	Rhythm                    Code = 28 // +, with the rhythm's name in Aux
	Learning                  Code = 30 // ?
	FlutterOn                 Code = 32 // [
	FlutterOff                Code = 33 // ]
	AtrialEscape              Code = 34 // e
	SupraventricularEscape    Code = 35 // n
	PacedFusion               Code = 38 // f
	ROnT                      Code = 41 // r
)

// Class returns a beat's AAMI class: 'N', 'S', 'V', 'F' or 'Q'. For any other annotation isBeat is false.
func (c Code) Class() (class byte, isBeat bool) {
	switch c {
	case Normal, LeftBundleBranchBlock, RightBundleBranchBlock, BundleBranchBlock,
		NodalEscape, AtrialEscape, SupraventricularEscape:
		return 'N', true
	case AberratedAtrialPremature, NodalPremature, AtrialPremature, SupraventricularPremature:
		return 'S', true
	case PrematureVentricular, VentricularEscape, ROnT:
		return 'V', true
	case Fusion:
		return 'F', true
	case Paced, Unclassifiable, Learning, PacedFusion:
		return 'Q', true
	}
	return 0, false
}
