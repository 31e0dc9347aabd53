package fit

import (
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

// Other starts are tried for up to fewParameters, and each for callsPerParameter·(n + 1) calls at most.
const fewParameters, callsPerParameter = 12, 500

// clearGain is the share of f by which another start must win.
const clearGain = 1e-6

// A standard error of vagueError times its estimate leaves even the order of magnitude unknown.
const vagueError = 10

// otherStarts are the values that every parameter is given in turn. The solvers measure
// the typical sizes from zeros, and the rest serve models that divide by a parameter.
var otherStarts = [...]float64{0, 1, 1e-2, 1e2, 1e-4, 1e4, 1e-6, 1e6}

// mayRestart reports whether other starts may improve on a result.
func (f *fitting) mayRestart(r *Result, err error) bool {
	if !r.Feasible || f.stopped() || f.satisfied.Load() {
		return false
	}
	if len(r.X) <= fewParameters {
		return f.isDoubtful(r, err)
	}
	// A sparse fit costs as few calls as a small one. Many undetermined parameters are a network's freedom, not a plateau.
	undetermined := len(slices.DeleteFunc(slices.Clone(r.StdErr), func(v float64) bool { return !math.IsInf(v, 1) }))
	return f.isSum && !f.hasJacobian && undetermined > 0 && undetermined <= fewParameters && f.values.Load() < callsPerParameter*fewParameters
}

// restart runs from each start in turn, until one ends lower and determines all the
// parameters. Undetermined ones are most often the sign of a plateau.
func (f *fitting) restart(starts [][]float64, settings *optimize.Settings, best *Result, err error) (*Result, error) {
	for _, start := range starts {
		left := f.settingsForAnother(settings, len(start))
		if left == nil || !f.mayRestart(best, err) {
			break
		}
		r, runErr := f.run(f.newJob(start), start, left)
		lower := runErr == nil && r.converged() && r.F < best.F-clearGain*math.Abs(best.F)
		if lower && (err == nil || !f.isDoubtful(r, nil)) { // An error tells more than another plateau.
			r.addNote("the given start led to a worse fit, so this estimate comes from another")
			best, err = r, nil
		}
	}
	return best, err
}

// isDoubtful reports whether a run got stuck, or ended where the data say nothing of one
// parameter, or where several are vague or on bounds. One error far above its estimate is usual near zero.
func (f *fitting) isDoubtful(r *Result, err error) bool {
	if err != nil { // A sum of squares is bounded below, so its step can only have met the edge of the domain.
		return errors.Is(err, optimize.ErrNoProgress) || f.isSum && errors.Is(err, optimize.ErrLinesearcherBound)
	}
	vague := 0
	for i, stdErr := range r.StdErr {
		if stdErr > vagueError*math.Abs(r.X[i]) || r.OnBound[i] && !f.box.Fixed(i) {
			vague++
		}
	}
	return vague > 1 || slices.Contains(r.StdErr, math.Inf(1))
}

// worthwhileStarts returns the other starts at which f is finite. It returns none if the model
// is linear, or if the least f so far is as good as zero beside them all.
func (f *fitting) worthwhileStarts(objective optimize.Problem, x0 []float64, best *Result) (finite [][]float64) {
	var starts [][]float64
	for _, v := range otherStarts {
		x := f.constraints.Project(slices.Repeat([]float64{v}, len(x0)), f.box)
		if x != nil && !slices.ContainsFunc(starts, func(s []float64) bool { return slices.Equal(s, x) }) {
			starts = append(starts, x)
		}
	}
	given := f.constraints.Project(x0, f.box)
	if starts == nil || given == nil {
		return nil
	}
	guarded := f.shape
	guarded.values = func(dst, x []float64) {
		dst[0] = math.NaN() // A failure leaves NaN, which is not linear.
		if x = f.constraints.Project(x, f.box); x != nil {
			_ = f.sample(dst, x)
		}
	}
	linear := guarded.isLinear(best, starts, f.box)
	if linear {
		return nil
	}
	if len(x0) > fewParameters {
		starts = starts[:min(len(starts), 2)]
	}
	objective = f.wrap(objective)
	value := func(x []float64) float64 {
		f.panicked.Store(nil) // A panic only rules out its own start.
		v := objective.Func(slices.Clone(x))
		_, _ = f.poll() // The guard keeps a stop, and makes no more calls.
		return math.Abs(v)
	}
	scale := value(given)
	for _, x := range slices.DeleteFunc(starts, func(s []float64) bool { return slices.Equal(s, given) }) {
		size := value(x)
		if rounding.Finite(size) {
			finite, scale = append(finite, x), min(scale, size)
		}
	}
	if math.Abs(best.F) <= rounding.Sure*scale {
		return nil
	}
	return finite
}

// settingsForAnother returns the settings for a run from another start, or nil if the fit must end.
func (f *fitting) settingsForAnother(settings *optimize.Settings, parameters int) *optimize.Settings {
	if f.stopped() || f.satisfied.Load() {
		return nil
	}
	return settingsLeft(settings, f.stats(), callsPerParameter*(parameters+1))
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
