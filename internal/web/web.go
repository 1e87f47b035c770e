// Package web holds the pages of the console and the report, which share their drawing code.
// Browsers run the files as they are; package.json is only for checking them. It imports only base.
package web

import (
	"embed"
	"io/fs"
)

//go:embed static/common static/console static/report
var embedded embed.FS

// Files holds the folders common, console and report.
var Files, _ = fs.Sub(embedded, "static") // only a malformed name can fail
