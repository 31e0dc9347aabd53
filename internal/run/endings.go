package run

import (
	"fmt"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/optimality"
)

// Explain returns the error of a run that ends in a fault.
func Explain(f *optimality.Fault) error {
	switch f.Kind {
	case optimality.Unbounded:
		return fmt.Errorf("%w: f is unbounded below: it fell %s, and rises no further out; "+
			"check its sign, or add bounds or a penalty", optimize.ErrLinesearcherBound, f.Figures)
	case optimality.WrongGradient:
		return fmt.Errorf("%w: f does not fall where its gradient says that it does: %s; "+
			"check Grad against Func, for example with gonum's diff/fd, or give tsd.Plane a nil Grad", optimize.ErrLinesearcherFailure, f.Figures)
	case optimality.EdgeOfDomain:
		return fmt.Errorf("%w: f or its gradient is not finite, or jumps, just downhill of the point with %s; "+
			"either f is unbounded below, or its minimum is on the edge of its domain and needs bounds there, or constraints",
			optimize.ErrLinesearcherBound, f.Figures)
	}
	return fmt.Errorf("%w: f has a kink at the point with %s, which may not be its minimum; "+
		"smooth the kinks, or split each |x| into two variables with bounds", optimize.ErrNoProgress, f.Figures)
}
