// Package config reads ecgd's YAML configuration into a validated value.
//
// [Load] lays a file and its overlays over [Default], and checks it. Each field's tags give its key, meaning and limits, which
// [DefaultYAML] prints. A section's Validate method holds only the rules that tags cannot state, so it does not
// replace Load's check of ranges and choices.
package config

import (
	"slices"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/pipeline"
	"ecgd/storage"
)

// Config is the whole configuration.
type Config struct {
	Device     string            `yaml:"device" local:"true" doc:"This kit's name in its topics, ecg/<device>/. The default is the host name."`
	Source     acquire.Settings  `yaml:"source" doc:"The chip, its wiring, and emulation."`
	MQTT       MQTT              `yaml:"mqtt" doc:"Where messages go."`
	Storage    storage.Settings  `yaml:"storage" doc:"Where messages wait."`
	Raw        Raw               `yaml:"raw" doc:"A ring of the latest raw ECG in the store, for ecgd export."`
	Console    Console           `yaml:"console" doc:"The live console, with /metrics and /healthz."`
	Pipeline   pipeline.Settings `yaml:"pipeline" doc:"How the signal is analysed."`
	Alarms     alarms.Settings   `yaml:"alarms" doc:"When alarms are raised."`
	Sounder    Sounder           `yaml:"sounder" doc:"A local sounder or lamp for alarms."`
	Button     Button            `yaml:"button" doc:"A button that marks a symptom, or acknowledges while the sounder is on."`
	Standby    Standby           `yaml:"standby" doc:"Breaks in the monitoring, for a shower or new electrodes."`
	Dashboards Dashboards        `yaml:"dashboards" doc:"Extra messages for care dashboards."`
}

// Default returns the configuration that holds where a file is silent.
func Default() Config {
	return Config{
		Device:     defaultDevice(),
		Source:     acquire.DefaultSettings(),
		MQTT:       defaultMQTT(),
		Storage:    storage.DefaultSettings(),
		Console:    defaultConsole(),
		Pipeline:   pipeline.DefaultSettings(),
		Alarms:     alarms.DefaultSettings(),
		Sounder:    defaultSounder(),
		Standby:    defaultStandby(),
		Dashboards: defaultDashboards(),
	}
}

// Load reads a file over the defaults, and over that each conf.d/*.yaml beside it, in the order of their names.
// Its error lists every fault found, one per line, as "file:line: what is wrong".
func Load(path string) (Config, error) {
	config := Default()
	if _, err := loadInto(&config, path); err != nil {
		return Config{}, err
	}
	return config, nil
}

func loadInto(config *Config, path string) (*decoder, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	overlays, _, err := listOverlays(path)
	if err != nil {
		return nil, err
	}
	texts := make([][]byte, len(overlays))
	for i, overlay := range overlays {
		if texts[i], err = readOverlay(overlay); err != nil {
			return nil, err
		}
	}
	d := decode(data, config, texts...)
	d.files = append([]string{path}, overlays...)
	if err := checkDevice(config.Device); err != nil {
		d.refuse(d.lines["device"], "device", "%v", err)
	}
	if !d.incomplete {
		d.refuseContradictions(*config)
	}
	return d, d.faults.asError(d.files...)
}

// refuseContradictions holds the checks that no section can make alone.
func (d *decoder) refuseContradictions(c Config) {
	source, pins := c.Source, c.Source.Pins
	if source.Emulate == "" && !d.refused["source.emulate"] && (source.Inject.ClockPercent != 0 || len(source.Inject.Faults) > 0) {
		d.refuse(d.lines["source.inject"], "source.inject", "applies only to an emulated chip; set source.emulate, or remove it")
	}
	if pin := c.Sounder.Pin; pin != "" && slices.Contains([]string{pins.DataReady, pins.Reset, pins.PowerDown, pins.Start}, pin) {
		d.refuse(d.lines["sounder.pin"], "sounder.pin", "%s is already one of source.pins; choose another line", pin)
	}
	if pin := c.Button.Pin; pin != "" && slices.Contains([]string{pins.DataReady, pins.Reset, pins.PowerDown, pins.Start, c.Sounder.Pin}, pin) {
		d.refuse(d.lines["button.pin"], "button.pin", "%s is already sounder.pin or one of source.pins; choose another line", pin)
	}
}
