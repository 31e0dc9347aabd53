// Package bbq provides the Barzilai-Borwein gradient methods for gonum's
// optimize package, with optional bounds on each variable.
//
// They step along −g by a length taken from the last change in the gradient,
// and mostly need one value and one gradient an iteration. Choose them to study
// them or, with Unaided set, when memory is tight. tsd.Plane usually needs fewer
// evaluations, with bounds or without.
//
// Results, statuses and errors are those described in package tsd.
package bbq

import (
	"cmp"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/solver/quasinewton"
	"github.com/tsd/tsd/linesearch"
)

var (
	_ optimize.Method          = (*Method)(nil)
	_ optimize.Statuser        = (*Method)(nil)
	_ optimize.NextDirectioner = (*Method)(nil)
)

// Method is a Barzilai-Borwein method with the [linesearch.Nonmonotone] search.
// With g_k the gradient at x_k, P the clamp to the bounds, and a length from Rule,
// it searches along
//
//	d_k = P(x_k − length·g_k) − x_k
//
// from a step of 1. With bounds that is the spectral projected gradient method
// of Birgin, Martínez and Raydan (2000).
//
// It holds 6 vectors, one more with bounds and another if just one of Lower and
// Upper is nil. The optimality check takes up to 8 more. A run that tsd.Plane
// finishes takes Plane's memory as well, so set Unaided where memory is tight.
//
// f may rise from one iterate to the next. Minimize, its Converger and its
// Recorder are shown the best point so far at each major iteration.
//
// The first length is ‖x‖∞/‖g‖∞, or 1/‖g‖∞ at x = 0. The method departs from
// BBQ as published in these ways, so that it serves f at any scale:
//
//   - Lengths are not clamped to [1e-10, 1e6].
//   - Where the curvature along the last step is not positive, the length is
//     min(1, ‖x‖∞)/‖g‖∞ as published. After five such steps in a row it is at least
//     what moves x twice as far as the last step did.
//   - Where it is stuck short of a minimum, has gone 70 iterations without a gain
//     of 1e-10, or has not halved ‖g‖∞ in 10,000 gradients, tsd.Plane finishes the
//     run from the best point. [Method.Aided] reports that it did, and Unaided
//     turns this off.
//
// Reference: Y.-K. Huang, Y.-H. Dai and X.-W. Liu, "Equipping the
// Barzilai-Borwein method with the two dimensional quadratic termination
// property", SIAM Journal on Optimization 31 (2021).
type Method struct {
	// Rule chooses the length. Nil means BBQ{}.
	Rule Rule
	// Lower and Upper bound x. Each is nil or as long as x; entries may be
	// infinite, or equal to fix a variable. A start outside is moved to the
	// nearest point inside, and f is never evaluated outside.
	Lower, Upper []float64
	// GradStopThreshold ends the run when ‖P(x − g) − x‖∞, which is ‖g‖∞ away
	// from bounds, is below it. NaN turns the test off. Zero means 1e-12, at a
	// point that is then found to be a minimum.
	// Settings.GradientThreshold knows nothing of bounds, so use this instead.
	GradStopThreshold float64
	// Unaided turns off the help from tsd.Plane, for the study of the published
	// method. The default gradient threshold then ends the run as it stands, and
	// gonum's default converger may end a slow one early, both with a nil error.
	Unaided bool

	outcome run.Outcome
	lengths lengths
	last    optimize.Location // only as a NextDirectioner
}

func (m *Method) descend(s *run.State) {
	var search linesearch.Nonmonotone
	length := m.lengths.first(&s.Current.Location)
	for s.Next() {
		if s.Step(&search, s.Projected(length), 1) > 0 {
			length = m.lengths.next(&s.Previous.Location, &s.Current.Location)
		} else {
			length = m.lengths.first(&s.Current.Location)
		}
	}
}

// reset prepares a run in dim variables, and returns the error in a bad option.
func (m *Method) reset(dim int) error {
	rule, ruleErr := cmp.Or[Rule](m.Rule, BBQ{}).start()
	bounds, boxErr := box.New(m.Lower, m.Upper, dim)
	m.lengths = lengths{rule: rule, box: bounds}
	return cmp.Or(ruleErr, boxErr)
}

// Init implements [optimize.Method].
func (m *Method) Init(_, _ int) int {
	m.outcome = run.Outcome{}
	return 1
}

// Run implements [optimize.Method].
func (m *Method) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	err := m.reset(len(tasks[0].X))
	m.outcome.Run(operation, result, tasks, run.Config{
		Solver: m.descend, GradStopThreshold: m.GradStopThreshold, Box: m.lengths.box, Err: err,
		Helper: quasinewton.Descend, Unaided: m.Unaided,
	})
}

// Uses implements [optimize.Method]. The method needs Problem.Grad.
func (*Method) Uses(has optimize.Available) (optimize.Available, error) {
	return run.Uses(has)
}

// Aided reports whether tsd.Plane finished the last run under optimize.Minimize. If
// it did, the result and its Stats are not those of the Barzilai-Borwein method
// alone. Set Unaided to measure the published method.
func (m *Method) Aided() bool { return m.outcome.Aided }

// Status implements [optimize.Statuser].
func (m *Method) Status() (optimize.Status, error) {
	return m.outcome.Status, m.outcome.Err
}
