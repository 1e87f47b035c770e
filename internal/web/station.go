package web

import (
	"embed"
	"io/fs"
)

//go:embed static/common static/station
var station embed.FS

// Station returns the folders common and station. It is a function so that the linker leaves them out of the kit.
func Station() fs.FS {
	files, _ := fs.Sub(station, "static") // only a malformed name can fail
	return files
}
