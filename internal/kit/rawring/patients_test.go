package rawring

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"ecgd/acquire"
)

// recordTwoPatients changes patient in the middle of a page, with no pause between them.
func recordTwoPatients(t *testing.T, dir string) {
	options := optionsFor(t, dir, "first", noon)
	options.Patient = `../"A"`
	r := Record(options)
	defer r.Close()
	addSines(r, 2, nil)
	r.Add(&acquire.Block{Start: 1000, MV: [][]float32{{float32(sineMV(0, 1000))}, {float32(sineMV(1, 1000))}, {0}}})
	r.Begin("second", "B")
	addSines(r, 1, nil)
}

func TestExport_GivesAPatientOnlyTheirOwnSignal(t *testing.T) {
	fresh := t.TempDir()
	recordTwoPatients(t, fresh)
	for _, dir := range []string{fresh, "testdata/format1-patients"} {
		for patient, samples := range map[string]int{`../"A"`: 1001, "B": 500, "": 0} {
			files, err := Export(t.Context(), dir, patient, filepath.Join(t.TempDir(), "x"), noon, noon.Add(time.Hour))
			if samples == 0 && errors.Is(err, ErrNothing) {
				continue
			}
			if err != nil || len(files) != 1 || files[0].Patient != patient || len(secondLead(t, files[0].Path)) != samples || missingOf(t, files[0]) != 0 {
				t.Errorf("%s, %s: got %+v, %v", dir, patient, files, err)
			}
		}
	}
}

func TestErase_LeavesTheOtherPatients(t *testing.T) {
	dir := t.TempDir()
	recordTwoPatients(t, dir)
	erased, err := Erase(dir, `../"A"`)
	if left, _ := List(dir); err != nil || erased != 1 || len(left) != 1 || left[0].Patient != "B" {
		t.Errorf("erased %d and left %+v: %v", erased, left, err)
	}
}
