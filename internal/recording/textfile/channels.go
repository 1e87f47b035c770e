package textfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"ecgd/internal/base/lazy"
)

// channel is what a file says of one column. Either part may be empty.
type channel struct{ name, unit string }

var (
	channelCount    = lazy.Regexp(`(?i)^\W*(\d{1,3}) channels?\W*$`)
	numberedChannel = lazy.Regexp(`(?i)^\W*(?:ch(?:an(?:nel)?)?|col(?:umn)?|signal)[ _#]*\d+\s*[:=]\s*(\pL.*)`)
	titleList       = lazy.Regexp(`(?i)^\W*(?:(?:channel|signal|column)[ _]?(?:title|name|label)s?|channels|signals|columns|labels|leads)\s*[:=]+\s*(\pL.*)`)
	unitList        = lazy.Regexp(`(?i)^\W*(?:(?:channel|signal)[ _]?)?unit(?:s|[ _]?names?)?\s*[:=]+\s*(.+)`)
	// genericName says only where a column stands.
	genericName = lazy.Regexp(`(?i)^(?:(?:ch(?:an(?:nel)?)?|col(?:umn)?|signal)[ _#]*(\d+))?$`)
)

// over fills in what a column's own heading lacks.
func (c channel) over(name, unit string) (string, string) {
	if genericName().MatchString(name) {
		name = cmp.Or(c.name, name)
	}
	return name, cmp.Or(unit, c.unit)
}

func (c channel) isTime() bool {
	return timeName().MatchString(c.name) || indexName().MatchString(c.name) || secondsPerUnit[strings.ToLower(c.unit)] > 0
}

// matchChannels returns a channel for each column, or nil if it cannot tell which is which.
// Headings such as CH1 and CH9 say so even of columns that were moved or deleted.
func matchChannels(channels []channel, columns []Column) (matched []channel) {
	var numbers []int
	for _, column := range columns {
		if m := genericName().FindStringSubmatch(column.Name); m != nil {
			if number, err := strconv.Atoi(m[1]); err == nil {
				numbers = append(numbers, number)
			}
		}
	}
	isComplete, sorted := len(channels) == len(columns), slices.Compact(slices.Sorted(slices.Values(numbers)))
	if len(sorted) < len(columns) && isComplete {
		return channels
	} else if len(sorted) < len(columns) {
		return nil
	}
	for _, number := range numbers {
		at := number - 1
		if isComplete {
			at = slices.Index(sorted, number)
		}
		if at < 0 || at >= len(channels) {
			return nil
		}
		matched = append(matched, channels[at])
	}
	return matched
}

// findChannels reads the titles and units that a preamble gives its signals. It returns the lines with those emptied.
func findChannels(preamble []headLine, texts []string) (channels []channel, others []string) {
	others = slices.Clone(texts)
	if channels = countedChannels(preamble, others); channels != nil {
		return channels, others
	}
	// Without a count, what seems to describe one channel is more likely to be about the whole recording.
	for _, find := range []func([]string) []channel{numberedChannels, listedChannels, pairedChannels} {
		rest := slices.Clone(texts)
		if channels = find(rest); len(channels) > 1 {
			return channels, rest
		}
	}
	return nil, others
}

func bare(text string) string { return strings.Trim(text, " \t,;\"") }

// countedChannels reads "2 channels", and then a line for each title and for its unit, which may be empty.
func countedChannels(preamble []headLine, texts []string) []channel {
	at := slices.IndexFunc(texts, channelCount().MatchString)
	if at < 0 {
		return nil
	}
	count, _ := strconv.Atoi(channelCount().FindStringSubmatch(texts[at])[1]) // the pattern has checked it
	base := preamble[at].number + 1
	if texts[at] = ""; preamble[len(preamble)-1].number < base+2*count-1 {
		return nil
	}
	parts := make([]string, 2*count)
	end := at + 1
	for ; end < len(texts) && preamble[end].number-base < len(parts); end++ {
		if offset := preamble[end].number - base; offset >= 0 {
			parts[offset] = bare(texts[end])
		}
	}
	var channels []channel
	hasUnit := false
	for pair := range slices.Chunk(parts, 2) {
		channels, hasUnit = append(channels, titled(pair[0], pair[1])), hasUnit || knownUnit().MatchString(pair[1])
	}
	if !hasUnit {
		return nil
	}
	clear(texts[at:end])
	return channels
}

// titled keeps a title whole, as what it has in brackets is then no unit.
func titled(title, unit string) channel { return channel{title, parseHeading("", unit).unit} }

// pairedChannels reads each line that is only a unit, with the title above it.
func pairedChannels(texts []string) (channels []channel) {
	for i := 1; i < len(texts); i++ {
		if knownUnit().MatchString(bare(texts[i])) && texts[i-1] != "" {
			channels = append(channels, titled(bare(texts[i-1]), bare(texts[i])))
			clear(texts[i-1 : i+1])
		}
	}
	return channels
}

// numberedChannels reads lines such as "Channel 1: ECG (mV)".
func numberedChannels(texts []string) (channels []channel) {
	for i, text := range texts {
		if m := numberedChannel().FindStringSubmatch(text); m != nil {
			channels, texts[i] = append(channels, parseHeading(bare(m[1]), "")), ""
		}
	}
	return channels
}

// listedChannels reads "Labels: ECG, Resp" and "Units: mV, V".
func listedChannels(texts []string) (channels []channel) {
	items := func(list string) (items []string) {
		for _, item := range strings.FieldsFunc(list, func(r rune) bool { return r == ',' || r == ';' || r == '\t' }) {
			items = append(items, bare(item))
		}
		return items
	}
	var titles, units []string
	for i, text := range texts {
		if m := titleList().FindStringSubmatch(text); m != nil {
			titles, texts[i] = items(m[1]), ""
		} else if m := unitList().FindStringSubmatch(text); m != nil && len(items(m[1])) > 1 {
			units, texts[i] = items(m[1]), ""
		}
	}
	for i := range max(len(titles), len(units)) {
		channels = append(channels, parseHeading(textAt(titles, i), textAt(units, i)))
	}
	return channels
}
