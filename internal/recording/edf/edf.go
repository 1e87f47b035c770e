// Package edf reads EDF, EDF+ and BDF files, and writes EDF+ (Kemp et al. 1992; Kemp and Olivan 2003).
package edf

const (
	// The header has a block for the file, and one for each signal.
	blockBytes = 256

	annotationsLabel = "EDF Annotations"

	// A time-stamped annotation list is "+onset[\x15duration]\x14text\x14\x00".
	durationMark = "\x15"
	textMark     = "\x14"
)
