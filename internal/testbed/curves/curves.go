// Package curves holds everyday curve fits as most users pose them: in units of their
// own, and from zeros or ones.
package curves

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/testbed/problems"
)

// model has its points between from and to, in units of t. truth gives its parameters
// for units of y and of t.
type model struct {
	name     string
	from, to float64
	at       func(t float64, x []float64) float64
	truth    func(yUnit, tUnit float64) []float64
}

// Fit is a model with 25 points, whose scatter is 1% of the unit of y.
type Fit struct {
	Name, Family       string
	Model              func(t float64, x []float64) float64
	T, Y, Truth, Start []float64
}

// Squares returns the sum of squared residuals.
func (f Fit) Squares(x []float64) (sum float64) {
	for i, t := range f.T {
		r := f.Model(t, x) - f.Y[i]
		sum += r * r
	}
	return sum
}

// IsRight reports whether x fits the points as well as the truth does.
func (f Fit) IsRight(x []float64) bool { return f.Squares(x) <= f.Squares(f.Truth) }

// Design returns the fits that were in view during the design.
func Design() []Fit { return pose(designModels) }

// HeldOut returns the fits of other models.
func HeldOut() []Fit { return pose(heldOutModels) }

// pose leaves out the starts at which a model is not finite.
func pose(models []model) (fits []Fit) {
	random := rand.New(rand.NewPCG(1, 2))
	about := func(unit float64) float64 { return unit * math.Exp(random.NormFloat64()/3) }
	for _, m := range models {
		for _, yUnit := range []float64{1e-10, 1e-6, 1e-2, 3, 200, 5e4, 1e8} {
			for _, tUnit := range []float64{1e-6, 1e-2, 1, 30, 1e3, 1e5} {
				f := m.sample(about(yUnit), about(tUnit), random)
				for _, start := range []float64{0, 1} {
					f.Name = fmt.Sprintf("%s in %g and %g from %g", m.name, yUnit, tUnit, start)
					if f.Start = problems.Filled(len(f.Truth), start); rounding.Finite(f.Squares(f.Start)) {
						fits = append(fits, f)
					}
				}
			}
		}
	}
	return fits
}

func (m model) sample(yUnit, tUnit float64, random *rand.Rand) Fit {
	f := Fit{Family: m.name, Model: m.at, Truth: m.truth(yUnit, tUnit), T: floats.Span(make([]float64, 25), m.from*tUnit, m.to*tUnit)}
	for _, t := range f.T {
		f.Y = append(f.Y, m.at(t, f.Truth)+yUnit/100*random.NormFloat64())
	}
	return f
}
