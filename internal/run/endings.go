package run

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/kernel"
	"github.com/tsd/tsd/internal/optimality"
)

// ErrInfeasible is wrapped by the error for constraints that could not be met.
var ErrInfeasible = errors.New("the constraints cannot be met")

// finding is what a claim turned out to be, with the details that its name calls for.
type finding struct {
	name name

	figures string // for the message
	index   int    // of a variable
	value   float64
	rows    []int // constraints in conflict
	err     error

	check optimality.Finding // with a lower point
	x     []float64          // to restart from
}

type name int

const (
	goOn name = iota

	// These call for a restart (restart.go).
	lowerPoint
	betterStart
	solverNeedsHelp
	constraintIsNear
	constraintsAreInactive
	stuckInfeasible
	stuckSingular
	minimumOfSmallerScale
	needsDenseSolver

	// These end the run.
	minimum
	startAtMinusInfinity
	startNotFinite
	startOutsideDomain
	startCannotBeDifferenced
	startNotDifferentiable
	refused
	panicked
	unbounded
	wrongGradient
	wrongConstraintGradient
	edgeOfDomain
	kink
	lostValue
	lostConstraint
	linearConflict
	noLinearPoint
	noFeasiblePoint
	tooManyRestarts
	notConverged
)

// ending returns the status and the error of every way in which a method ends a run. It returns
// NotTerminated for any other finding. Minimize has endings of its own, for the caller's limits.
func (s *State) ending(f finding) (optimize.Status, error) {
	var err error
	switch f.name {
	default:
		return optimize.NotTerminated, nil
	case minimum:
		if s.bestMeetsThreshold() {
			return optimize.GradientThreshold, nil
		}
		return optimize.MethodConverge, nil
	case startAtMinusInfinity:
		return optimize.FunctionNegativeInfinity, nil

	case startNotFinite:
		err = fmt.Errorf("%w: x[%d] of the start is %g; start from a finite point", optimize.ErrFunc(math.NaN()), f.index, s.Current.X[f.index])
	case startOutsideDomain:
		// gonum's ErrFunc panics when it is asked to word −Inf.
		err = fmt.Errorf("%w: %s; start inside its domain", optimize.ErrFunc(math.Abs(f.value)), f.figures)
		if s.nearConstraints {
			err = fmt.Errorf("%w (a start is first moved onto the bounds and the linear constraints)", err)
		}
	case startCannotBeDifferenced:
		err = fmt.Errorf("%w: f is not finite on either side of x[%d] = %g; start further inside its domain",
			optimize.ErrFunc(math.NaN()), f.index, s.Current.X[f.index])
	case startNotDifferentiable:
		err = fmt.Errorf("%w: x[%d] is %g; start where %s is differentiable",
			optimize.ErrGrad{Grad: f.value, Index: f.index}, f.index, s.Current.X[f.index], f.figures)
	case refused: // An option, a Linesearcher or a Preconditioner has given its own message.
		err = f.err
	case panicked:
		err = fmt.Errorf("panic in %s", f.figures)

	case unbounded:
		err = fmt.Errorf("%w: f is unbounded below: it fell %s, and rises no further out; "+
			"check its sign, or add bounds or a penalty", optimize.ErrLinesearcherBound, f.figures)
	case wrongGradient:
		err = fmt.Errorf("%w: f does not fall where its gradient says that it does: %s; "+
			"check Grad against Func, for example with gonum's diff/fd, or give tsd.Plane a nil Grad", optimize.ErrLinesearcherFailure, f.figures)
	case wrongConstraintGradient:
		err = fmt.Errorf("%w: the gradient of %v is wrong: %s; correct it, or leave it nil", optimize.ErrLinesearcherFailure, s.Constraints.Rows[f.rows[0]], f.figures)
	case edgeOfDomain:
		err = fmt.Errorf("%w: f or its gradient is not finite, or jumps, just downhill of the point with %s; "+
			"either f is unbounded below, or its minimum is on the edge of its domain and needs bounds there, or constraints, as tsd.Plane takes",
			optimize.ErrLinesearcherBound, f.figures)
	case kink:
		err = fmt.Errorf("%w: f has a kink at the point with %s, which may not be its minimum; "+
			"smooth the kinks, or split each |x| into two variables with bounds", optimize.ErrNoProgress, f.figures)
	case lostValue:
		err = fmt.Errorf("%w: Func now returns %s; check what it keeps between calls", optimize.ErrLinesearcherFailure, f.figures)
	case tooManyRestarts:
		err = fmt.Errorf("%w: the run stalled %d times, last at f = %g with ‖g‖∞ = %g, though f can still fall; "+
			"smooth any kinks in f or the constraints, and give f's domain to tsd.Plane as bounds or constraints",
			optimize.ErrNoProgress, maxRestarts, s.best.F, kernel.Norm(s.best.Gradient))
	case notConverged:
		err = fmt.Errorf("%w: the interior point method stalled at f = %g, which it cannot show to be a minimum; "+
			"check that f and the constraints are smooth, give their derivatives, and start the variables at their typical sizes", optimize.ErrNoProgress, s.best.F)

	case linearConflict:
		err = fmt.Errorf("%w: %v conflict with each other or with the bounds, so f was not evaluated. At the least violating point: %s",
			ErrInfeasible, s.listRows(f.rows), s.describeRows(f.rows))
	case lostConstraint:
		err = fmt.Errorf("%w: %v is now %g at a point where it had been finite; check what it keeps between calls",
			optimize.ErrLinesearcherFailure, s.Constraints.Rows[f.rows[0]], f.value)
	case noLinearPoint:
		err = fmt.Errorf("%w: no point was found that meets the linear constraints %v, nor a proof that they conflict; "+
			"they are nearly dependent, so rescale them or drop some. At the least violating point: %s", optimize.ErrNoProgress, s.listRows(f.rows), s.describeRows(f.rows))
	case noFeasiblePoint:
		err = fmt.Errorf("%w: %v conflict with each other or with the bounds, or no point that meets them was found from this start; "+
			"check them, their gradients and the start. At the least violating point: %s", ErrInfeasible, s.listRows(f.rows), s.describeRows(f.rows))
	}
	return optimize.Failure, err
}

// bestMeetsThreshold reports whether the best point meets the caller's threshold, or else the default.
func (s *State) bestMeetsThreshold() bool {
	if s.progress.final {
		return s.Box == s.config.Box && s.best.Norm < s.progress.threshold
	}
	return s.Box == s.config.Box && s.best.Norm < defaultThreshold && !s.nearConstraints
}

// mostNamed caps the constraints in a message.
const mostNamed = 10

// listRows returns the indices of the constraints that the rows belong to.
func (s *State) listRows(rows []int) string {
	indices := make([]int, len(rows))
	for l, k := range rows {
		indices[l] = s.Constraints.Rows[k].Index
	}
	if indices = slices.Compact(indices); len(indices) > mostNamed {
		return fmt.Sprintf("%v and %d more", indices[:mostNamed], len(indices)-mostNamed)
	}
	return fmt.Sprint(indices)
}

func (s *State) describeRows(rows []int) string {
	var parts []string
	for _, k := range rows[:min(len(rows), mostNamed)] {
		row := s.Constraints.Rows[k]
		parts = append(parts, fmt.Sprintf("%v is %g, for limits of %g and %g", row, s.best.Values[k], row.Lower, row.Upper))
	}
	return strings.Join(parts, "; ")
}

func findingOf(f *optimality.Fault) finding {
	names := [...]name{
		optimality.Unbounded: unbounded, optimality.WrongGradient: wrongGradient,
		optimality.EdgeOfDomain: edgeOfDomain, optimality.Kink: kink, optimality.LostValue: lostValue,
	}
	return finding{name: names[f.Kind], figures: f.Figures}
}
