package eval

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// WriteTables writes the report for a person: one method in full, or several side by side.
func (r Report) WriteTables(w io.Writer) error {
	var tables []table
	if first := r.Methods[0]; len(r.Methods) == 1 {
		tables = []table{first.recordTable(), first.matrixTable(), first.alarmTable(), first.runTable()}
	} else {
		tables = []table{r.errorTable(), r.methodTable(), r.runTable()}
	}
	var texts []string
	for _, t := range tables {
		if len(t.rows) > 1 {
			texts = append(texts, t.String())
		}
	}
	_, err := io.WriteString(w, strings.Join(texts, "\n"))
	return err
}

func (m Method) name() string { return m.Detector + "/" + m.Classifier }

func totalsHeadings(first string) []string {
	return []string{first, "Beats", "Missed", "False", "Se", "+P", "Pub Se", "Pub +P", "V Se", "V +P", "S Se", "S +P", "Withheld"}
}

func (t Totals) cells(name string) []string {
	cells := append([]string{name, strconv.Itoa(t.Beats), strconv.Itoa(t.Missed), strconv.Itoa(t.False)}, t.Figures.cells()...)
	return append(cells, cell("%.2f", rounded(100*t.WithheldS/t.DurationS)))
}

func (f Figures) cells() (cells []string) {
	for _, percent := range []*float64{f.Se, f.PPV, f.PublishedSe, f.PublishedPPV, f.VSe, f.VPPV, f.SSe, f.SPPV} {
		cells = append(cells, cell("%.2f", percent))
	}
	return cells
}

func (m Method) recordTable() table {
	t := table{title: "Beats by " + m.name() + ", in %. Pub: the published beats alone. Withheld: the share of time."}
	t.add(totalsHeadings("Record")...)
	for _, record := range m.Records {
		t.add(record.cells(record.Name)...)
	}
	t.add(m.Gross.cells("Gross")...)
	t.add(append([]string{"Average", "", "", ""}, m.Average.cells()...)...)
	return t
}

func (m Method) matrixTable() table {
	if m.Gross.Beats == 0 {
		return table{}
	}
	t := table{title: "Classes: a row for each true class, a column for each class found."}
	headings := []string{""}
	for _, found := range matrixClasses {
		headings = append(headings, string(found))
	}
	t.add(headings...)
	for _, truth := range matrixClasses {
		row := []string{string(truth)}
		for _, found := range matrixClasses {
			row = append(row, strconv.Itoa(m.Matrix[truth][found]))
		}
		t.add(row...)
	}
	return t
}

func (m Method) alarmTable() table {
	t := table{title: fmt.Sprintf("Alarms in %.1f h, against the labelled episodes.", m.Gross.DurationS/3600)}
	t.add("Kind", "Raised", "Episodes", "Found", "False", "False/24 h", "Median delay", "Longest")
	for _, a := range m.Alarms {
		t.add(string(a.Kind), strconv.Itoa(a.Raised), cell("%d", a.Episodes), cell("%d", a.Found), cell("%d", a.False),
			cell("%.1f", a.FalsePer24H), cell("%.1f s", a.MedianDelayS), cell("%.1f s", a.MaxDelayS))
	}
	return t
}

func (s RunScore) name() string { return string(s.Class) + " " + s.Length }

func (m Method) runTable() table {
	if m.Gross.Beats == 0 {
		return table{}
	}
	t := table{title: "Runs, gross. Short: 3 to 5 beats. Long: more, or fibrillation."}
	t.add("Run", "True", "Missed", "Se", "Found", "False", "+P")
	for _, s := range m.Runs {
		t.add(s.name(), strconv.Itoa(s.True), strconv.Itoa(s.Missed), cell("%.2f", s.Se), strconv.Itoa(s.Found), strconv.Itoa(s.False), cell("%.2f", s.PPV))
	}
	return t
}

func (r Report) runTable() table {
	if r.Methods[0].Gross.Beats == 0 {
		return table{}
	}
	t := table{title: "Runs, gross: Se / +P, in %."}
	headings := []string{"Method"}
	for _, s := range r.Methods[0].Runs {
		headings = append(headings, s.name())
	}
	t.add(headings...)
	for _, method := range r.Methods {
		row := []string{method.name()}
		for _, s := range method.Runs {
			row = append(row, cell("%.0f", s.Se)+" / "+cell("%.0f", s.PPV))
		}
		t.add(row...)
	}
	return t
}

func (r Report) errorTable() table {
	t := table{title: "Missed + false beats."}
	headings := []string{"Record"}
	for _, method := range r.Methods {
		headings = append(headings, method.name())
	}
	t.add(headings...)
	for i, record := range r.Methods[0].Records {
		row := []string{record.Name}
		for _, method := range r.Methods {
			row = append(row, fmt.Sprintf("%d + %d", method.Records[i].Missed, method.Records[i].False))
		}
		t.add(row...)
	}
	return t
}

func (r Report) methodTable() table {
	t := table{title: "Gross scores, in %. Pub: the published beats alone. Withheld: the share of time."}
	t.add(totalsHeadings("Method")...)
	for _, method := range r.Methods {
		t.add(method.Gross.cells(method.name())...)
	}
	return t
}

func cell[T any](format string, value *T) string {
	if value == nil {
		return "-"
	}
	return fmt.Sprintf(format, *value)
}

// table sets its first column to the left and the others to the right, which text/tabwriter cannot mix.
type table struct {
	title  string
	rows   [][]string
	widths []int
}

func (t *table) add(cells ...string) {
	// A record's name comes from a file's, which may hold what a terminal would obey.
	if quoted := strconv.Quote(cells[0]); quoted != `"`+cells[0]+`"` {
		cells[0] = quoted
	}
	t.rows = append(t.rows, cells)
	for i, text := range cells {
		if i == len(t.widths) {
			t.widths = append(t.widths, 0)
		}
		t.widths[i] = max(t.widths[i], utf8.RuneCountInString(text))
	}
}

func (t table) String() string {
	var text strings.Builder
	text.WriteString(t.title + "\n")
	for _, row := range t.rows {
		fmt.Fprintf(&text, "%-*s", t.widths[0], row[0])
		for i, cell := range row[1:] {
			fmt.Fprintf(&text, "  %*s", t.widths[i+1], cell)
		}
		text.WriteByte('\n')
	}
	return text.String()
}
