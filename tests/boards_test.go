package tests

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ecgd/acquire"
	"ecgd/alarms"
	"ecgd/internal/monitor"
	"ecgd/internal/recording"
	"ecgd/internal/recording/synth"
	"ecgd/internal/study/score"
	"ecgd/internal/testkit/ecgdata"
	"ecgd/internal/testkit/monitortest"
)

// onEachFrontEnd runs a test for each chip and each board, in each set-up that it can take.
func onEachFrontEnd(t *testing.T, test func(*testing.T, acquire.Settings)) {
	for _, name := range []string{"ads1293", "ads1294", "ads1296", "ads1298", "protocentral-ads1293", "cjmcu-1293", "ads1298ecg-fe"} {
		settings := acquire.DefaultSettings()
		if settings.Chip = name; strings.Contains(name, "-") {
			settings = acquire.BoardSettings(name)
		}
		for _, setup := range []string{"3-electrode", "3-lead", "5-electrode", "12-lead"} {
			if settings := settings; setup != "12-lead" || settings.Chip == "ads1298" {
				settings.Setup = setup
				t.Run(name+" "+setup, func(t *testing.T) { t.Parallel(); test(t, settings) })
			}
		}
	}
}

func throughChip(t *testing.T, settings acquire.Settings, patient acquire.Source) *acquire.Device {
	t.Helper()
	settings.Speed = 1e9
	device, err := acquire.Emulate(settings, patient)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = device.Close() }) // an emulated chip holds nothing
	return device
}

func TestBoards_GiveTheBeatsOfRecord100(t *testing.T) {
	t.Parallel()
	path := filepath.Join(ecgdata.Dir(t, "mitdb"), "100.hea")
	reference := monitortest.Reference(t, path)
	onEachFrontEnd(t, func(t *testing.T, settings acquire.Settings) {
		record, err := recording.Open(path, recording.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer record.Close()
		var scores score.Beats
		scores.Add(reference, monitortest.Run(t, throughChip(t, settings, record), monitor.DefaultSettings()).Beats)
		t.Logf("%+v", scores.Published)
		if scores.Published.Errors() > 5 {
			t.Fail()
		}
	})
}

func TestBoards_GoOnWithAnyOneElectrodeOff(t *testing.T) {
	t.Parallel()
	const from, to, length = 20 * time.Second, 40 * time.Second, 50 * time.Second
	onEachFrontEnd(t, func(t *testing.T, settings acquire.Settings) {
		leads := settings.Leads()
		electrodes := []string{"RA", "LA", "RL"}
		if len(leads) > 1 {
			electrodes = slices.Concat(electrodes, []string{"LL"}, leads[2:])
		}
		for _, electrode := range electrodes {
			settings.Inject.Faults = []acquire.InjectedFault{{Kind: strings.ToLower(electrode) + "_off", At: from, For: to - from}}
			patient, reference := monitortest.Synth(t, synth.Script{Leads: leads, Segments: []synth.Segment{{Duration: length}}})
			result := monitortest.Run(t, throughChip(t, settings, patient), monitor.DefaultSettings())
			raised := result.Events(alarms.LeadOff, alarms.Raised)
			if len(raised) != 1 || !slices.Contains(raised[0].Evidence.Electrodes, electrode) || len(result.Alarms) != 2 {
				t.Errorf("with %s off, the alarms are %+v", electrode, result.Alarms)
			}
			var scores score.Beats
			scores.Add(reference, result.Beats)
			blind := electrode == "RL" || len(leads) == 1 || electrode == "RA" && len(leads) == 2 && settings.Chip != "ads1293"
			if lost := scores.Published.Errors(); blind && lost < 20 || !blind && lost > 2 || scores.Ventricular.Found > 0 {
				t.Errorf("with %s off, the scores are %+v", electrode, scores)
			}
		}
	})
}

// The patient is learned on an ADS1298, where lead III is not analysed, as it was not by earlier releases.
func TestBoards_LeadIIIAloneRaisesTheLethalAlarms(t *testing.T) {
	t.Parallel()
	settings := acquire.DefaultSettings()
	settings.Setup = "3-lead"
	play := func(segments ...synth.Segment) acquire.Source {
		patient, _ := monitortest.Synth(t, synth.Script{Leads: settings.Leads(), Segments: segments})
		return throughChip(t, settings, patient)
	}
	sinus := synth.Segment{Duration: 30 * time.Second}
	earlier := monitortest.Run(t, play(sinus), monitor.DefaultSettings())
	settings.Chip, settings.Inject.Faults = "ads1293", []acquire.InjectedFault{{Kind: "ra_off", At: 20 * time.Second, For: time.Hour}}
	for rhythm, kinds := range map[synth.Rhythm][]alarms.Kind{
		synth.Asystole: {alarms.Asystole}, synth.VentricularTachycardia: {alarms.VentricularTachycardia},
		synth.VentricularFibrillation: {alarms.VentricularFibrillation, alarms.VentricularTachycardia}, // one lead may not tell them apart
	} {
		result := monitortest.Restart(t, earlier, play(sinus, synth.Segment{Duration: 12 * time.Second, Rhythm: rhythm}), monitor.DefaultSettings())
		if len(result.Active(kinds...)) != 1 {
			t.Errorf("want %s, got %+v", kinds, result.Alarms)
		}
	}
}
