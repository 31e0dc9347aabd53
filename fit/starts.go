package fit

import (
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Other starts are tried for up to fewParameters, and each for callsPerParameter·(n + 1) calls at most.
const fewParameters, callsPerParameter = 12, 500

// clearGain is the share of f by which another start must win.
const clearGain = 1e-6

// A standard error of vagueError times its estimate leaves even the order of magnitude unknown.
const vagueError = 100

// otherStarts are the values that every parameter is given in turn. The solvers measure
// the typical sizes from zeros, and the rest serve models that divide by a parameter.
var otherStarts = [...]float64{0, 1, 1e-2, 1e2, 1e-4, 1e4, 1e-6, 1e6}

// estimate runs the job from x0. Undetermined parameters are most often the sign of a
// plateau, so it then tries other starts until one is lower and determines them all.
func estimate(newJob func(x0 []float64) *job, x0 []float64, settings *optimize.Settings) (*Result, error) {
	began, first := time.Now(), newJob(x0)
	bounds := first.box // Kept apart, so that the first job's Jacobian is freed before another is made.
	best, err := first.run(x0, settings)
	if first.constrained || len(x0) > fewParameters || !isDoubtful(best, err, bounds) {
		return best, err
	}
	total := best.Stats
	for _, start := range first.worthwhileStarts(x0, best.F, &total) {
		total.Runtime = time.Since(began)
		left := settingsLeft(settings, total, callsPerParameter*(len(x0)+1))
		if left == nil || !isDoubtful(best, err, bounds) {
			break
		}
		other := newJob(start)
		r, runErr := other.run(start, left)
		if r != nil { // There is none if the problem's Status refuses the run.
			total.MajorIterations += r.MajorIterations
			total.FuncEvaluations += r.FuncEvaluations
			total.GradEvaluations += r.GradEvaluations
		}
		if stop := other.guard.stop.Load(); stop != nil {
			best.Status, err = stop.status, stop.err
			break
		}
		lower := runErr == nil && r.converged() && r.F < best.F-clearGain*math.Abs(best.F)
		if lower && (err == nil || !isDoubtful(r, nil, bounds)) { // An error tells more than another plateau.
			r.addNote("the given start led to a worse fit, so this estimate comes from another")
			best, err = r, nil
		}
	}
	best.Stats, best.Runtime = total, time.Since(began)
	return best, err
}

// isDoubtful reports whether a run got stuck, or ended where the data say nothing of one
// parameter, or where several are vague or on bounds. One error far above its estimate is usual near zero.
func isDoubtful(r *Result, err error, bounds *box.Box) bool {
	if err != nil {
		return errors.Is(err, optimize.ErrNoProgress)
	}
	vague := 0
	for i, stdErr := range r.StdErr {
		if stdErr > vagueError*math.Abs(r.X[i]) || r.OnBound[i] && !bounds.Fixed(i) {
			vague++
		}
	}
	return vague > 1 || slices.Contains(r.StdErr, math.Inf(1))
}

// worthwhileStarts returns the other starts at which f is finite, or none if the least f
// so far is as good as zero beside them all. It counts its calls.
func (j *job) worthwhileStarts(x0 []float64, least float64, stats *optimize.Stats) (starts [][]float64) {
	guarded := j.guard.wrap(j.problem)
	value := func(x []float64) float64 {
		stats.FuncEvaluations++
		return guarded.Func(x)
	}
	given := slices.Clone(x0)
	j.box.Clamp(given)
	scale := math.Abs(value(given))
	for _, v := range otherStarts {
		x := slices.Repeat([]float64{v}, len(x0))
		j.box.Clamp(x)
		if slices.Equal(x, given) || slices.ContainsFunc(starts, func(s []float64) bool { return slices.Equal(s, x) }) {
			continue
		}
		f := value(x)
		if rounding.Finite(f) {
			starts, scale = append(starts, x), min(scale, math.Abs(f))
		}
	}
	if math.Abs(least) <= rounding.Sure*scale {
		return nil
	}
	return starts
}

// settingsLeft returns the settings for one more run of at most so many calls, or nil
// if a limit has been used up. A Recorder follows only the first run.
func settingsLeft(settings *optimize.Settings, used optimize.Stats, calls int) *optimize.Settings {
	var s optimize.Settings
	if settings != nil {
		s = *settings
	}
	s.InitValues, s.Recorder = nil, nil
	anyLeft := spend(&s.FuncEvaluations, used.FuncEvaluations) && spend(&s.GradEvaluations, used.GradEvaluations) &&
		spend(&s.MajorIterations, used.MajorIterations) && spend(&s.Runtime, used.Runtime)
	if !anyLeft {
		return nil
	}
	if s.FuncEvaluations <= 0 || s.FuncEvaluations > calls {
		s.FuncEvaluations = calls
	}
	return &s
}

// spend takes what was used from a limit, if there is one, and reports whether any is left.
func spend[T int | time.Duration](limit *T, used T) bool {
	if *limit <= 0 {
		return true
	}
	*limit -= used
	return *limit > 0
}
