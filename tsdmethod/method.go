package tsd

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/run"
	"github.com/tsd/tsd/internal/solver/quasinewton"
	"github.com/tsd/tsd/internal/solver/triangle"
	"github.com/tsd/tsd/linesearch"
)

var (
	_ optimize.Method          = (*Method)(nil)
	_ optimize.Statuser        = (*Method)(nil)
	_ optimize.NextDirectioner = (*Method)(nil)
)

// Method is Triangle Steepest Descent as published: steepest descent that, once
// in J iterations, searches along the third side of the triangle that its last
// two steps have drawn.
//
//	p_k = x_k − x_{k−2}   if k > 0 and k mod J = 0
//	p_k = −g_k            otherwise
//	x_{k+1} = x_k + step·p_k
//
// Here g_k is the gradient at x_k. With [linesearch.ExactQuadratic] it is the
// paper's Algorithm 1, and with the default search its Algorithm 2. [Plane],
// package bbq and gonum's LBFGS all need fewer evaluations on most problems.
//
// It holds 7 vectors, one more with a StepSizer, and up to 8 more for the
// optimality check. A run that Plane finishes takes Plane's memory as well.
//
// It departs from the paper in these ways:
//
//   - The first trial step is not 1, unless StepSizer says so.
//   - The paper proves p_k downhill only for exact steps on a quadratic. Where
//     it is not, or its search finds no step, the iteration uses −g_k.
//   - The Wolfe conditions are the standard ones; the paper prints them with a
//     slip of sign. The search is More and Thuente's with the guards of
//     [linesearch.StrongWolfe], where the paper's is Nocedal and Wright's.
//   - A search that fails keeps its lowest trial. If there is none, the point
//     is checked for optimality, and the run goes on or ends as the package
//     comment describes.
//   - Where it is stuck short of a minimum, has gone 70 iterations without a gain
//     of 1e-10, or has not halved ‖g‖∞ in 10,000 gradients, [Plane] finishes the
//     run from the best point. [Method.Aided] reports that it did, and Unaided
//     turns this off.
//
// Reference: Y. Shen, Q.-N. Li and Y.-H. Dai, "Triangle Steepest Descent: A
// Geometry-Based Gradient Algorithm with Guaranteed R-Linear Convergence".
type Method struct {
	// J is the number of iterations from one triangle step to the next. It is
	// at least 3. Zero means 50.
	J int
	// Linesearcher finds the step. Nil means [linesearch.StrongWolfe] with the
	// paper's factors, 1e-4 and 0.1.
	Linesearcher optimize.Linesearcher
	// StepSizer gives the first trial step of each search;
	// optimize.ConstantStepSize{Size: 1} is the paper's. Nil means 1/‖g‖∞ at the
	// start, and then along −g the exact step of two iterations before, as a
	// secant estimates it, and along a triangle the last triangle step (at first 1).
	StepSizer optimize.StepSizer
	// GradStopThreshold ends the run when ‖g‖∞ is below it. NaN turns the test
	// off. Zero means 1e-12, at a point that is then found to be a minimum.
	GradStopThreshold float64
	// Unaided turns off the help from [Plane], for the study of the published
	// method. The default gradient threshold then ends the run as it stands, and
	// gonum's default converger may end a slow one early, both with a nil error.
	Unaided bool

	outcome run.Outcome
	cycle   triangle.Cycle
	k       int
	corner  []float64 // x_{k−2} until the next triangle step, and then p_k
	trials  firstTrials
	last    lastSearch
}

// descend is Algorithms 1 and 2. Next tests the gradient (S1), and Step
// finds the step and takes it (S2 and S3).
func (m *Method) descend(s *run.State) {
	search := cmp.Or[optimize.Linesearcher](m.Linesearcher, &linesearch.StrongWolfe{})
	if remembers, ok := search.(*linesearch.Nonmonotone); ok {
		remembers.Reset()
	}
	for ; s.Next(); m.k++ {
		x := s.Current
		if slope := m.triangleSide(&x.Location); slope < 0 {
			first := m.trials.alongTriangle(&x.Location, m.corner)
			if m.trials.tookTriangle(s.Step(search, run.Along(m.corner, slope), first)); s.Current != x || !s.Running() {
				continue
			}
		}
		first := m.trials.alongGradient(&x.Location)
		step := s.Step(search, s.Steepest(), first)
		m.trials.tookGradient(step, s.SlopeLeft)
	}
}

// triangleSide turns the corner into p = x_k − x_{k−2} and returns gᵀp if
// iteration k closes a triangle. Otherwise it returns zero.
func (m *Method) triangleSide(x *optimize.Location) (slope float64) {
	if m.cycle.Opens(m.k) {
		m.corner = append(m.corner[:0], x.X...)
	}
	if !m.cycle.Closes(m.k) {
		return 0
	}
	return floats.Dot(x.Gradient, floats.SubTo(m.corner, x.X, m.corner))
}

// reset prepares a run, and returns the error in a bad option.
func (m *Method) reset() (err error) {
	m.cycle, err = triangle.NewCycle(m.J)
	m.k, m.trials = 0, firstTrials{sizer: m.StepSizer}
	return err
}

// Init implements [optimize.Method].
func (m *Method) Init(_, _ int) int {
	m.outcome = run.Outcome{}
	return 1
}

// Run implements [optimize.Method].
func (m *Method) Run(operation chan<- optimize.Task, result <-chan optimize.Task, tasks []optimize.Task) {
	m.outcome.Run(operation, result, tasks, run.Config{
		Solver: m.descend, GradStopThreshold: m.GradStopThreshold, Err: m.reset(),
		Helper: quasinewton.Descend, Unaided: m.Unaided,
	})
}

// Uses implements [optimize.Method]. The method needs Problem.Grad.
func (*Method) Uses(has optimize.Available) (optimize.Available, error) {
	return run.Uses(has)
}

// Aided reports whether [Plane] finished the last run under optimize.Minimize. If
// it did, the result and its Stats are not those of Triangle Steepest Descent
// alone. Set Unaided to measure the published method.
func (m *Method) Aided() bool { return m.outcome.Aided }

// Status implements [optimize.Statuser].
func (m *Method) Status() (optimize.Status, error) {
	return m.outcome.Status, m.outcome.Err
}
