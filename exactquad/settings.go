package exactquad

import (
	"fmt"

	"gonum.org/v1/gonum/mat"
)

// Settings control [Quadratic.Solve]. The zero value is the default.
type Settings struct {
	// InitX is the start, which is not changed. Nil means zeros. So does a start
	// so far out that its rounding errors alone would miss a tolerance against b.
	InitX mat.Vector
	// Tolerance ends the run when ‖b − Ax‖∞ is at most Tolerance times what it
	// is at the start. A run that rounding stops sooner has converged all the same
	// if it is within Tolerance of ‖b‖∞.
	//
	// Zero means 1e-8 of the start's residual or of ‖b‖∞, whichever is less, and
	// accepts a start that is within 1e-8 of ‖b‖∞ as it is. A run that is
	// stopped sooner has converged if it came within 1e-8 of the start's residual.
	Tolerance float64
	// MaxIterations limits the iterations. Zero means 100,000 plus 10 times the
	// order of A.
	MaxIterations int
	// Preconditioner multiplies by M⁻¹, for a symmetric positive definite M that
	// resembles A; see [Quadratic.Jacobi]. Nil means none.
	Preconditioner Operator
	// RecomputeGradient takes the gradient from x at each iteration, as the TSD
	// paper does, and not from a recurrence. That is a second product an
	// iteration, but its rounding errors tend to save TSD iterations.
	RecomputeGradient bool
	// Callback, if not nil, is called at the start and after each iteration.
	// If it returns an error, the run ends as Canceled with that error.
	Callback func(Progress) error
	// RelativeToB measures Tolerance and Progress.Residual against ‖b‖∞ alone, as
	// Eigen and SciPy do, so that a good InitX leaves less to do. If b is zero, the
	// start's residual stands in.
	RelativeToB bool
}

// Progress is the state of a run.
type Progress struct {
	// X is the iterate. A Callback must not change it, or keep it uncopied.
	X *mat.VecDense
	// Residual is ‖b − Ax‖∞ relative to the start's, or zero if that is zero; but see
	// RelativeToB. In a Callback it may come from the recurrence. In a Result it is true.
	Residual float64
	// Iterations counts the steps taken.
	Iterations int
	// Products counts the products with A.
	Products int
}

// Result is the point that a run reached, and why it ended there.
type Result struct {
	Progress
	Status Status
}

// Status says why a run ended.
type Status int

// The ways in which a run ends. Only Converged comes with a nil error.
const (
	// Failure means that A or the preconditioner proved unusable.
	Failure Status = iota
	// Converged means that the true residual meets the tolerance.
	Converged
	// IterationLimit means that MaxIterations was reached.
	IterationLimit
	// RoundingLimit means that rounding keeps the residual above the tolerance.
	RoundingLimit
	// Canceled means that the context or the Callback ended the run.
	Canceled
)

func (s Status) String() string {
	names := [...]string{"Failure", "Converged", "IterationLimit", "RoundingLimit", "Canceled"}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}
