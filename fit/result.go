package fit

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/covariance"
	"github.com/tsd/tsd/internal/linalg/box"
)

// Result is an estimate, X, with its uncertainty. F is the sum of squares, or of the
// robust loss, or −ln L. It keeps the problem's functions, for [Result.Profile].
type Result struct {
	optimize.Result
	// StdErr holds the square roots of Covariance's diagonal. One is +Inf for a parameter
	// that the data do not determine. It is NaN for one on a bound, and where Note says why.
	StdErr []float64
	// Covariance is that of X, to first order. With J the Jacobian of the residuals at X,
	// it is
	//
	//	(JᵀJ)⁻¹                               with sigma, or KnownSigma
	//	(JᵀJ)⁻¹ · F/DegreesOfFreedom          without
	//	(JᵀJ)⁻¹ · Σψ²/DegreesOfFreedom/m(ψ′)²  with OutlierScale, whether sigma is known or not
	//	H⁻¹                                   for a likelihood, where H is the Hessian of −ln L
	//
	// The third is Huber's estimate: ψ = r/√(1 + r²/c²), or r/(1 + r²/c²) for [Cauchy], and m(ψ′)
	// is the mean of its derivative.
	//
	// It is taken along the active constraints, so one that pins a parameter gives it a
	// variance of zero. Parameters on a bound count as fixed. Their rows are NaN, and so are those of
	// undetermined parameters, apart from +Inf on the diagonal. It is nil above 2,000 parameters.
	Covariance *mat.SymDense
	// OnBound marks the estimates that equal a bound.
	OnBound []bool
	// Feasible says that X meets the constraints, as it does if there are none. Ask it
	// when a limit has stopped the run, for then the error is nil either way.
	Feasible bool
	// DegreesOfFreedom is the number of residuals less that of the combinations of
	// parameters that they determine. It is zero for a likelihood.
	DegreesOfFreedom int
	// Note, if not empty, says why some standard errors are not finite.
	Note string

	origin *origin
	isSum  bool

	// The covariance is variance times that of the axes, which keep the digits that the matrix loses.
	axes     covariance.Axes
	variance float64

	// factor, if not nil, takes the place of the axes for a sparse Jacobian.
	factor *covariance.Sparse

	// These serve while the fit is under way.
	method        method
	wasHandedOver bool // to a solver that knows nothing of the residuals
}

func newResult(found *optimize.Result, bounds *box.Box) *Result {
	r := &Result{Result: *found, OnBound: make([]bool, len(found.X))}
	for i, x := range r.X {
		lower, upper := bounds.Range(i)
		r.OnBound[i] = x == lower || x == upper
	}
	r.forgetErrors("")
	return r
}

func (r *Result) converged() bool {
	return r.Feasible && !r.Status.Early() && r.Status.Err() == nil && !math.IsInf(r.F, -1)
}

func (r *Result) forgetErrors(note string) {
	n, nan := len(r.X), []float64{math.NaN()}
	r.StdErr, r.Note = slices.Repeat(nan, n), note
	if n <= maxCovariance {
		r.Covariance = mat.NewSymDense(n, slices.Repeat(nan, n*n))
	}
	r.variance = math.NaN()
}

// endShort gives the result the status of a fit that has no standard errors.
func (r *Result) endShort(status optimize.Status) {
	r.Status = status
	r.forgetErrors(fmt.Sprintf("the run ended as %v, short of a minimum, so there are no standard errors", status))
	if status == optimize.Failure {
		r.Note = "the fit failed, so there are no standard errors"
	}
}

func (r *Result) addNote(note string) {
	r.Note = strings.TrimPrefix(r.Note+"; "+note, "; ")
}

func (r *Result) summary() string {
	if r.isSum {
		return fmt.Sprintf("sum of squares %.6g, %d degrees of freedom", r.F, r.DegreesOfFreedom)
	}
	return fmt.Sprintf("f = %.6g", r.F)
}

// String returns a table of the estimates ± their standard errors, and then F.
func (r Result) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 1, ' ', 0)
	for i := range min(len(r.X), len(r.StdErr), len(r.OnBound)) {
		uncertainty := fmt.Sprintf("± %.3g", r.StdErr[i])
		if r.OnBound[i] {
			uncertainty = "on a bound"
		}
		// An estimate shows at least as many decimals as its error's first two digits.
		digits := 6
		if more := math.Log10(math.Abs(r.X[i])/r.StdErr[i]) + 3; more > 7 && more < 16 {
			digits = int(more)
		}
		fmt.Fprintf(table, "x[%d]\t%.*g\t%s\n", i, digits, r.X[i], uncertainty)
	}
	_ = table.Flush() // A strings.Builder does not fail.
	text.WriteString(r.summary())
	if r.Note != "" {
		fmt.Fprintf(&text, "\nnote: %s", r.Note)
	}
	return text.String()
}
