package web

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"io/fs"
	"path"
	"strings"

	"ecgd/internal/base/lazy"
)

// ReportPolicy is the Content-Security-Policy that the report needs: its own scripts and style, and nothing from anywhere.
const ReportPolicy = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:"

var relativeImport = lazy.Regexp(`from "(\.[^"]+)"`)

// ReportPage returns the report's HTML, with its style and scripts inside, in two parts.
// The report's data goes between them.
func ReportPage() (head, tail string, err error) {
	page, pageErr := fs.ReadFile(Files, "report/page.html")
	style, styleErr := fs.ReadFile(Files, "report/style.css")
	modules := map[string]string{}
	moduleErr := addModule(modules, "report/main.js")
	importMap, mapErr := json.Marshal(map[string]any{"imports": modules})
	whole := strings.NewReplacer(
		"<!-- policy -->", `<meta http-equiv="Content-Security-Policy" content="`+ReportPolicy+`">`,
		"<!-- style -->", "<style>\n"+string(style)+"</style>",
		"<!-- modules -->", `<script type="importmap">`+string(importMap)+"</script>",
	).Replace(string(page))
	head, tail, _ = strings.Cut(whole, "<!-- data -->\n")
	return head, tail, errors.Join(pageErr, styleErr, moduleErr, mapErr)
}

// addModule gives a module, and all that it imports, a data: URL. Such a URL has no folder,
// so relative imports become names that the import map resolves.
func addModule(modules map[string]string, name string) error {
	if _, known := modules[name]; known {
		return nil
	}
	modules[name] = ""
	source, err := fs.ReadFile(Files, name)
	source = relativeImport().ReplaceAllFunc(source, func(clause []byte) []byte {
		imported := path.Join(path.Dir(name), string(relativeImport().FindSubmatch(clause)[1]))
		err = errors.Join(err, addModule(modules, imported))
		return []byte(`from "` + imported + `"`)
	})
	modules[name] = "data:text/javascript;charset=utf-8;base64," + base64.StdEncoding.EncodeToString(source)
	return err
}
