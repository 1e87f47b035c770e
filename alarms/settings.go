package alarms

import "time"

// Settings is the alarms section of the configuration: one entry per kind.
type Settings struct {
	Asystole                Delay            `yaml:"asystole" doc:"No beat, with electrodes on and a quiet signal."`
	VentricularFibrillation WaveLimit        `yaml:"ventricular_fibrillation" doc:"Ventricular fibrillation or flutter."`
	VentricularTachycardia  RunLimit         `yaml:"ventricular_tachycardia" doc:"A fast run of ventricular beats."`
	Pause                   Delay            `yaml:"pause" doc:"One long interval between beats."`
	Bradycardia             SlowLimit        `yaml:"bradycardia" doc:"A slow heart rate."`
	Tachycardia             FastLimit        `yaml:"tachycardia" doc:"A fast heart rate."`
	AtrialFibrillation      EpisodeLimit     `yaml:"atrial_fibrillation" doc:"Intervals that follow no pattern, without P waves."`
	FrequentPVCs            CountLimit       `yaml:"frequent_pvcs" doc:"Many ventricular beats in a minute."`
	Bigeminy                PatternLimit     `yaml:"bigeminy" doc:"Every second beat is ventricular."`
	Trigeminy               PatternLimit     `yaml:"trigeminy" doc:"Every third beat is ventricular."`
	Couplet                 Minor            `yaml:"couplet" doc:"Two ventricular beats in a row."`
	ROnT                    Minor            `yaml:"r_on_t" doc:"A ventricular beat on the T wave of the beat before."`
	IrregularRhythm         VariabilityLimit `yaml:"irregular_rhythm" doc:"Lasting RR variability that no other kind explains."`
	IdioventricularRhythm   EpisodeLimit     `yaml:"idioventricular_rhythm" doc:"A lasting ventricular rhythm below the limit of ventricular_tachycardia."`
	VentricularRun          Minor            `yaml:"ventricular_run" doc:"Three or more fast ventricular beats, too few for ventricular_tachycardia."`
	LeadOff                 Grace            `yaml:"lead_off" doc:"An electrode is detached."`
	PoorSignal              Grace            `yaml:"poor_signal" doc:"The signal cannot be read."`
	AcquisitionFault        Grace            `yaml:"acquisition_fault" doc:"The chip gives no samples."`
	StorageFault            Grace            `yaml:"storage_fault" doc:"The disk fails, or is too slow."`
	LinkDown                Grace            `yaml:"link_down" doc:"Messages are not reaching the broker."`
	IdentityClash           Grace            `yaml:"identity_clash" doc:"Another kit has this one's name."`
}

// Switch holds what every kind has.
type Switch struct {
	Enabled  bool     `yaml:"enabled" doc:"Whether this alarm is raised at all."`
	Priority Priority `yaml:"priority" choices:"high,medium,low" doc:"How soon someone must act."`
}

// Minor holds what the kinds have that a patient may show all day.
type Minor struct {
	Switch      `yaml:",inline"`
	RepeatAfter time.Duration `yaml:"repeat_after" range:"0s,24h" doc:"The least time from one alarm of this kind to the next."`
}

// Delay sets an alarm for missing beats.
type Delay struct {
	Switch `yaml:",inline"`
	After  time.Duration `yaml:"after" range:"1.5s,10s" doc:"The time without a beat."`
}

// Grace sets a technical alarm.
type Grace struct {
	Switch `yaml:",inline"`
	After  time.Duration `yaml:"after" range:"0s,1h" doc:"How long the fault must last."`
}

// SlowLimit sets the lower rate limit.
type SlowLimit struct {
	Switch   `yaml:",inline"`
	BelowBPM float64       `yaml:"below_bpm" range:"20,100" doc:"The limit for the mean rate."`
	Beats    int           `yaml:"beats" range:"2,64" doc:"How many beats the mean covers."`
	For      time.Duration `yaml:"for" range:"0s,10m" doc:"How long the mean must be past the limit."`
}

// FastLimit sets the upper rate limit.
type FastLimit struct {
	Switch   `yaml:",inline"`
	AboveBPM float64       `yaml:"above_bpm" range:"60,280" doc:"The limit for the mean rate."`
	Beats    int           `yaml:"beats" range:"2,64" doc:"How many beats the mean covers."`
	For      time.Duration `yaml:"for" range:"0s,10m" doc:"How long the mean must be past the limit."`
}

// RunLimit sets the alarm for ventricular tachycardia.
type RunLimit struct {
	Switch   `yaml:",inline"`
	AboveBPM float64 `yaml:"above_bpm" range:"60,250" doc:"The limit for the run's mean rate."`
	Beats    int     `yaml:"beats" range:"3,32" doc:"How many ventricular beats in a row make a run."`
}

// WaveLimit sets the alarm for ventricular fibrillation.
type WaveLimit struct {
	Switch `yaml:",inline"`
	After  time.Duration `yaml:"after" range:"3s,10s" doc:"How long the waves must last."`
}

// EpisodeLimit sets an alarm for a rhythm that must last.
type EpisodeLimit struct {
	Switch `yaml:",inline"`
	For    time.Duration `yaml:"for" range:"10s,24h" doc:"How long an episode must last."`
}

// CountLimit sets the alarm for frequent ventricular beats.
type CountLimit struct {
	Minor          `yaml:",inline"`
	AbovePerMinute int `yaml:"above_per_minute" range:"1,60" doc:"The limit for the ventricular beats of the last minute."`
}

// PatternLimit sets an alarm for ventricular beats that come in a pattern.
type PatternLimit struct {
	Minor  `yaml:",inline"`
	Cycles int `yaml:"cycles" range:"3,100" doc:"How many ventricular beats must keep to the pattern."`
}

// VariabilityLimit sets the alarm for an irregular rhythm.
type VariabilityLimit struct {
	Minor        `yaml:",inline"`
	AbovePercent float64       `yaml:"above_percent" range:"5,100" doc:"The limit for the RMS of successive RR differences, relative to the mean RR."`
	For          time.Duration `yaml:"for" range:"0s,1h" doc:"How long the variability must be past the limit."`
}

// DefaultSettings returns the settings that hold where a configuration is silent.
func DefaultSettings() Settings {
	high, medium, low := Switch{true, High}, Switch{true, Medium}, Switch{true, Low}
	minor := Minor{low, 30 * time.Minute}
	return Settings{
		VentricularFibrillation: WaveLimit{high, 4 * time.Second},
		AtrialFibrillation:      EpisodeLimit{medium, 30 * time.Second},
		IdioventricularRhythm:   EpisodeLimit{medium, 10 * time.Second},
		VentricularRun:          minor,
		FrequentPVCs:            CountLimit{minor, 10},
		Bigeminy:                PatternLimit{minor, 4},
		Trigeminy:               PatternLimit{minor, 4},
		Couplet:                 minor,
		ROnT:                    minor,
		Asystole:                Delay{high, 4 * time.Second},
		VentricularTachycardia:  RunLimit{high, 100, 5},
		Pause:                   Delay{medium, 3 * time.Second},
		Bradycardia:             SlowLimit{medium, 40, 5, 10 * time.Second},
		Tachycardia:             FastLimit{medium, 150, 17, 10 * time.Second},
		IrregularRhythm:         VariabilityLimit{minor, 20, time.Minute},
		LeadOff:                 Grace{medium, 2 * time.Second},
		PoorSignal:              Grace{medium, 10 * time.Second},
		AcquisitionFault:        Grace{medium, 2 * time.Second},
		StorageFault:            Grace{medium, 0},
		LinkDown:                Grace{medium, time.Minute},
		IdentityClash:           Grace{medium, 0},
	}
}
