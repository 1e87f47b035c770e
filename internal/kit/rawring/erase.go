package rawring

import (
	"errors"
	"io/fs"
	"os"
)

// Erase deletes a patient's segments, and returns how many there were.
func Erase(dir, patient string) (erased int, err error) {
	segments, err := listSegments(dir)
	if err != nil {
		return 0, err
	}
	for _, s := range segments {
		start, err := load(s.path, peekBytes)
		if err != nil {
			return erased, err
		}
		if start == nil || start.Patient != patient {
			continue
		}
		if err := os.Remove(s.path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return erased, err
		}
		erased++
	}
	if erased == 0 {
		return 0, nil
	}
	folder, err := os.Open(dir) // or a power cut could bring them back
	if err != nil {
		return erased, err
	}
	return erased, errors.Join(folder.Sync(), folder.Close())
}
