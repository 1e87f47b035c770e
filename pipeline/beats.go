package pipeline

import (
	"math"

	"ecgd/pipeline/internal/classes"
	"ecgd/pipeline/internal/classes/morphology"
	"ecgd/pipeline/internal/detection"
	"ecgd/pipeline/internal/rhythm"
	"ecgd/pipeline/internal/rhythm/waveform"
	"ecgd/pipeline/internal/signal/lead"
)

// maxWaitSamples is how long after its R peak a beat may wait for the next.
const maxWaitSamples = 2 * lead.Second

// beatQueue holds each beat until the next is found, then gates and classifies it.
type beatQueue struct {
	leads      []*lead.Lead
	watcher    *waveform.Watcher
	account    *rhythm.Account
	detector   detection.Detector
	classifier classes.Classifier
	meter      *morphology.Meter // nil unless features are wanted
	found      []detection.Beat
	waiting    []classes.Beat
	lastFound  int64
	// unbroken is true while nothing since lastFound could have hidden a beat.
	unbroken bool
	end      int64 // of the signal, once it is known
}

func newBeatQueue(leads []*lead.Lead, watcher *waveform.Watcher, account *rhythm.Account) beatQueue {
	return beatQueue{leads: leads, watcher: watcher, account: account, lastFound: -lead.Second, end: math.MaxInt64}
}

// reconfigure replaces the methods that the change of settings bears on; the others keep what they have learned.
func (q *beatQueue) reconfigure(old, settings Settings) {
	newBand := settings.prefilter() != old.prefilter()
	if newBand || settings.Detector != old.Detector {
		// No interval is measured from one detector's beat to another's.
		q.detector, q.unbroken = &watchedDetector{detectors[settings.Detector](q.leads, q.watcher.Admit, settings), q.watcher, q.account}, false
	}
	if newBand || settings.Classifier != old.Classifier {
		q.classifier = classifiers[settings.Classifier](q.leads, settings)
	}
	if q.meter = nil; settings.Features {
		q.meter = morphology.NewMeter(settings.prefilter())
	}
}

// advance runs the detector on a new frame, and appends the beats that are due to dst.
func (q *beatQueue) advance(dst []Beat) []Beat {
	q.found = q.detector.Detect(q.found[:0])
	for _, beat := range q.found {
		if beat.At >= q.end || beat.At-q.lastFound < detection.RefractorySamples/2 {
			continue
		}
		waiting := classes.Beat{Beat: beat}
		if q.unbroken && !q.blindBetween(q.lastFound, beat.At) {
			waiting.RR = beat.At - q.lastFound
		}
		if n := len(q.waiting); n > 0 {
			q.waiting[n-1].NextRR = waiting.RR
		}
		q.waiting, q.lastFound, q.unbroken = append(q.waiting, waiting), beat.At, true
	}
	// A gap is noted as it passes, since a long silence outlasts the leads' memory.
	if settled := q.detector.Settled(); settled > q.lastFound && q.blindBetween(settled, settled+1) {
		q.unbroken = false
	}
	return q.release(dst, false)
}

func (q *beatQueue) blindBetween(from, to int64) bool {
	for _, l := range q.leads {
		if !l.Worst(from, to).Blind() {
			return false
		}
	}
	return true
}

func (q *beatQueue) release(dst []Beat, all bool) []Beat {
	now, released := q.leads[0].MV.End(), 0
	for i, beat := range q.waiting {
		if !all && i == len(q.waiting)-1 && now+lead.FrameSamples-beat.At <= maxWaitSamples {
			break
		}
		dst, released = append(dst, q.finish(beat)), released+1
	}
	if released > 0 {
		q.waiting = q.waiting[:copy(q.waiting, q.waiting[released:])]
	}
	return dst
}

var classOfLetter = [...]Class{'N': Normal, 'S': Supraventricular, 'V': Ventricular, 'F': Fusion, 'Q': Unclassified}

func (q *beatQueue) finish(beat classes.Beat) Beat {
	beat.Trusted, beat.InRun, beat.Deaf = q.detector.Trusted(beat.Beat), q.watcher.InRun(), q.watcher.Deaf()
	verdict := q.classifier.Classify(beat)
	if beat.Ectopic {
		verdict.Class = 'V'
	}
	judged := rhythm.Beat{At: duration(beat.At), RR: duration(beat.RR), Class: verdict.Class, Published: beat.Trusted, WidthOdds: verdict.WidthOdds}
	like, kin := q.watcher.Follow(beat, verdict, q.account.Sustained())
	judged.LikeUsual, judged.LikeLast, judged.LikeThroughout, judged.Kin = like.Usual, like.Last, like.Throughout, kin
	if q.account.Beat(&judged); q.classifier == (classes.None{}) && !beat.Ectopic {
		judged.Class = verdict.Class
	}
	finished := Beat{
		At: judged.At, RR: judged.RR, Class: classOfLetter[judged.Class],
		Width: duration(verdict.WidthSamples), Published: judged.Published,
	}
	if labeller, ok := q.classifier.(interface{ LastLabel() string }); ok {
		finished.Label = labeller.LastLabel()
	}
	if q.meter != nil {
		finished.Features = newFeatures(q.meter.Measure(q.leads[beat.Lead], beat))
	}
	return finished
}
