package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"ecgd/internal/base/lazy"
)

const maxFileBytes = 256 << 10

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s: over %d KiB, which is too large for a configuration", path, maxFileBytes>>10)
	}
	return data, err
}

// parse turns a file, however it was saved, into its one YAML document, which is nil for an empty file.
func parse(data []byte) (*yaml.Node, faults) {
	text, err := toUTF8(data)
	if err != nil {
		return nil, faults{faultAt(0, err.Error())}
	}
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
	if found := checkIndents(lines); found != nil {
		return nil, found
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(strings.Join(lines, "\n"))); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, checkFolds(root, lines)
		case err != nil:
			return nil, faults{syntaxFault(err)}
		case isBlank(document.Content[0]):
		case root != nil:
			return nil, faults{faultAt(document.Line, "a second YAML document starts here; remove the ---")}
		default:
			root = document.Content[0]
		}
	}
}

// toUTF8 decodes UTF-8 or UTF-16. Bytes of any other encoding become U+FFFD: harmless in a comment,
// and refused in a value.
func toUTF8(data []byte) (string, error) {
	unmarked := unicode.UTF8
	// Without a byte-order mark, UTF-16 shows in the zero half of the first character.
	switch bytes.IndexByte(data, 0) {
	case 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case 1:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), data)
	if err != nil || bytes.IndexByte(text, 0) >= 0 {
		return "", errors.New("not text in UTF-8 or UTF-16")
	}
	// Some DOS editors end a file with Ctrl-Z.
	return strings.TrimRight(strings.TrimLeft(string(text), "\uFEFF"), "\x1a"), nil
}

// checkIndents refuses indents that look like spaces and are not, and empties the lines on which they do no harm.
// It also refuses a fence, which the parser would blame on a value.
func checkIndents(lines []string) (found faults) {
	for i, line := range lines {
		content := strings.TrimLeft(line, " \t\u00a0")
		switch indent := line[:len(line)-len(content)]; {
		case content == "" || content[0] == '#':
			lines[i] = ""
		case strings.HasPrefix(content, "```"):
			found = append(found, faultAt(i+1, "is a Markdown fence, as text copied from a page has; delete the line"))
		case strings.Contains(indent, "\t"):
			found = append(found, faultAt(i+1, "indented with a tab; YAML needs spaces"))
		case strings.Contains(indent, "\u00a0") || strings.Contains(content, ":\u00a0"):
			found = append(found, faultAt(i+1, "has a no-break space, as text pasted from a web page does; retype its spaces"))
		}
	}
	return found
}

// checkFolds refuses an unquoted value that runs over several lines: YAML would take a stray line for part of it.
func checkFolds(root *yaml.Node, lines []string) (found faults) {
	// Only the last value of a line can run on. To search a long line for each of the others would take quadratic time.
	last := make([]*yaml.Node, len(lines))
	var visit func(node *yaml.Node)
	visit = func(node *yaml.Node) {
		if node.Kind == yaml.ScalarNode && node.Value != "" && node.Line <= len(lines) {
			last[node.Line-1] = node
		}
		for _, child := range node.Content {
			visit(child)
		}
	}
	if root != nil {
		visit(root)
	}
	for i, node := range last {
		if node != nil && node.Style == 0 && node.Anchor == "" && !strings.Contains(lines[i], node.Value) {
			found = append(found, faultAt(node.Line, "this runs on into the next line; check the indentation, and that a space follows each key's colon"))
		}
	}
	return found
}

var syntaxMessage = lazy.Regexp(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)

func syntaxFault(err error) fault {
	parts := syntaxMessage().FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1]) // 0 when the parser gives none
	text := "not valid YAML at or just after this line: " + parts[2]
	if line == 0 {
		text = "not valid YAML: " + parts[2]
	}
	switch {
	case strings.Contains(text, "unknown anchor"):
		// The parser's words would repeat the value, which may be a password.
		text = "a value starts with *, which YAML reads as an alias; put it in quotes"
	case strings.Contains(text, "mapping values"), strings.Contains(text, "expected key"), strings.Contains(text, "expected ':'"):
		text += "; check the indentation, and that a space follows each key's colon"
	case strings.Contains(text, "escape"), strings.Contains(text, "hexdecimal"):
		text += "; put a value with a backslash in single quotes"
	case strings.Contains(text, "cannot start any token"):
		text += "; put a value that starts with @, % or ` in quotes"
	}
	return faultAt(line, text)
}

// isBlank is true where nothing was written, or YAML's word for nothing.
func isBlank(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }
