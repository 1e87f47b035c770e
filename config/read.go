package config

// Read lays a file over the struct that target points to, and checks it as [Load] does, by its fields' tags and
// its sections' Validate methods. It is for a program that has settings of its own.
func Read(path string, target any) error {
	data, err := readFile(path)
	if err != nil {
		return err
	}
	return decode(data, target).faults.asError(path)
}
