package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"ecgd/internal/base/access"
	"ecgd/internal/base/lazy"
)

// Check fails as [Load] does. Otherwise it returns the overlays that were read, in their order,
// and a warning for each setting that is allowed but is unlikely to be meant.
func Check(path string) (overlays, warnings []string, err error) {
	config := Default()
	d, err := loadInto(&config, path)
	if err != nil {
		return nil, nil, err
	}
	found := slices.Concat(d.crossedLimits(config), d.missingFiles(config), d.placeholders())
	warnings = found.lines(d.files...)
	_, misnamed, err := listOverlays(path)
	for _, name := range misnamed {
		warnings = append(warnings, name+": is not read, as its name does not end in .yaml")
	}
	return d.files[1:], warnings, err
}

// warning blames whichever of the keys was given last.
func (d *decoder) warning(text string, keys ...string) fault {
	var places []place
	for _, key := range keys {
		places = append(places, d.lines[key])
	}
	return fault{slices.MaxFunc(places, place.compare), text}
}

func (d *decoder) crossedLimits(c Config) (found faults) {
	if slow, fast := c.Alarms.Bradycardia, c.Alarms.Tachycardia; slow.Enabled && fast.Enabled && slow.BelowBPM >= fast.AboveBPM {
		const below, above = "alarms.bradycardia.below_bpm", "alarms.tachycardia.above_bpm"
		found = append(found, d.warning(fmt.Sprintf("%s, %g, is not under %s, %g, so every rate raises an alarm",
			below, slow.BelowBPM, above, fast.AboveBPM), below, above))
	}
	if pause, asystole := c.Alarms.Pause, c.Alarms.Asystole; pause.Enabled && asystole.Enabled && pause.After >= asystole.After {
		const first, second = "alarms.pause.after", "alarms.asystole.after"
		found = append(found, d.warning(fmt.Sprintf("%s, %v, is not under %s, %v, so every such pause is already asystole",
			first, pause.After, second, asystole.After), first, second))
	}
	return found
}

// missingFiles are no faults: a file may be checked on another machine than the kit, and outside its unit.
func (d *decoder) missingFiles(c Config) (found faults) {
	isMissing := func(path string) bool {
		_, err := os.Stat(path)
		return errors.Is(err, fs.ErrNotExist)
	}
	walk(d.root, "", func(path string, f field) {
		if !strings.HasSuffix(f.key, "_file") || f.value.IsZero() {
			return
		}
		if name := access.Locate(f.value.String()); isMissing(name) {
			text := fmt.Sprintf("%s: %.200q does not exist", path, name)
			if !filepath.IsAbs(name) {
				text += "; if it is a systemd credential, set CREDENTIALS_DIRECTORY to its folder"
			}
			found = append(found, d.warning(text, path))
		}
	})
	if name := c.Source.Emulate; name != "" && !strings.EqualFold(name, "synth") && isMissing(name) && isMissing(name+".hea") {
		found = append(found, d.warning(fmt.Sprintf("source.emulate: %.200q does not exist", name), "source.emulate"))
	}
	return found
}

// What a shell, systemd or a template would have filled in. A password may hold any of the short forms by chance.
var (
	placeholder     = lazy.Regexp(`\$\{\w+[^}]*\}|\$\(\w[^)]*\)|\{\{.*\}\}|\$[A-Za-z_]\w+|%[A-Z_]{3,}%|%H\b`)
	onlyPlaceholder = lazy.Regexp(`^(\$\{\w+\}|\{\{.*\}\})$`)
)

func (d *decoder) placeholders() (found faults) {
	walk(d.root, "", func(path string, f field) {
		texts, _ := f.value.Interface().([]string)
		if f.value.Kind() == reflect.String {
			texts = []string{f.value.String()}
		}
		for _, text := range texts {
			if placeholder().MatchString(text) && (!f.secret || onlyPlaceholder().MatchString(text)) {
				warning := fmt.Sprintf("%s: %s is taken as typed, since variables are not filled in", path, f.show(text))
				if path == "device" {
					warning += "; remove the key to use the host name"
				}
				found = append(found, d.warning(warning, path))
			}
		}
	})
	return found
}
