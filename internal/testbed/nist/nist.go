// Package nist poses the 27 nonlinear regressions of NIST's Statistical
// Reference Datasets as 54 fits, one from each of their two starts.
package nist

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Fit is a sum of squared residuals. Its certified minimum is as published, however
// the fit is posed.
type Fit struct {
	problems.Case
	Certified []float64
	Least     float64
	// Errors are the certified standard errors.
	Errors []float64
	// Rows are the observations: the response, then the predictors.
	Rows [][]float64

	model      model
	parameters func(x []float64) []float64 // as NIST has them, if they differ
	outside    func(x []float64) bool      // of the domain, if it has an edge
	factor     float64                     // of the sum of squares
}

// Published returns x as NIST's parameters.
func (f Fit) Published(x []float64) []float64 {
	if f.parameters == nil {
		return x
	}
	return f.parameters(x)
}

// inVariables returns f in the variables units[i]·x[i] + origin[i].
func (f Fit) inVariables(units, origin []float64) Fit {
	inner := f.Published
	f.Case = f.InUnits(units).Shifted(origin)
	f.parameters = func(z []float64) []float64 {
		x := floats.SubTo(make([]float64, len(z)), z, origin)
		return inner(floats.DivTo(x, x, units))
	}
	return f
}

// Right reports whether every parameter has four correct digits or, since terms
// can trade places, whether the sum is within 1e-9 of the certified one.
func (f Fit) Right(x []float64) bool {
	return slices.EqualFunc(f.Published(x), f.Certified, FourDigits) || f.Func(x)/cmp.Or(f.factor, 1) <= f.Least*(1+1e-9)+1e-22
}

// FourDigits reports whether a parameter is within 1e-4 of the certified one, relatively.
func FourDigits(got, want float64) bool { return math.Abs(got-want) <= 1e-4*math.Abs(want) }

// Variant poses a fit in another way, with the same answer.
type Variant struct {
	Name string
	Pose func(*rand.Rand, Fit) Fit
}

// The ways in which a fit is posed.
var (
	AsPublished = Variant{"as published", func(_ *rand.Rand, f Fit) Fit { return f }}
	OtherUnits  = Variant{"other units", inOtherUnits}
	OtherStarts = Variant{"other starts", fromAnotherStart}
	InABox      = Variant{"in a box", inABox}

	Plain = []Variant{AsPublished, OtherUnits, OtherStarts, InABox}
)

// Of returns the variant of each fit.
func (v Variant) Of(fits []Fit, seed uint64) []Fit {
	rng := rand.New(rand.NewPCG(seed, 0))
	posed := make([]Fit, len(fits))
	for i, f := range fits {
		f.Start = slices.Clone(f.Start)
		posed[i] = v.Pose(rng, f)
	}
	return posed
}

// inOtherUnits multiplies each parameter by 1e-3 to 1e3.
func inOtherUnits(rng *rand.Rand, f Fit) Fit {
	return f.inVariables(problems.RandomUnits(rng, len(f.Start)), make([]float64, len(f.Start)))
}

// fromAnotherStart makes each parameter's error at the start 0.5 to 1.25 times
// as large, in its logarithm where it has the right sign. A narrow peak that the
// published start can see then stays in sight.
func fromAnotherStart(rng *rand.Rand, f Fit) Fit {
	for i, want := range f.Certified {
		if share, ratio := 0.5+0.75*rng.Float64(), f.Start[i]/want; ratio > 0 {
			f.Start[i] = want * math.Pow(ratio, share)
		} else {
			f.Start[i] = want + share*(f.Start[i]-want)
		}
	}
	return f
}

// inABox puts each bound beyond both the start and the answer, by up to half
// the size of the nearer.
func inABox(rng *rand.Rand, f Fit) Fit {
	f.Lower, f.Upper = make([]float64, len(f.Start)), make([]float64, len(f.Start))
	for i, want := range f.Certified {
		low, high := min(f.Start[i], want), max(f.Start[i], want)
		f.Lower[i], f.Upper[i] = low-rng.Float64()/2*math.Abs(low), high+rng.Float64()/2*math.Abs(high)
	}
	return f
}
