// Package nist poses the 27 nonlinear regressions of NIST's Statistical
// Reference Datasets as 54 fits, one from each of their two starts.
package nist

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// Fit is a sum of squared residuals with its certified minimum.
type Fit struct {
	problems.Case
	Certified []float64
	Least     float64
}

// Right reports whether every parameter has four correct digits or, since terms
// can trade places, whether the sum is within 1e-9 of the certified one.
func (f Fit) Right(x []float64) bool {
	return slices.EqualFunc(x, f.Certified, FourDigits) || f.Func(x) <= f.Least*(1+1e-9)+1e-22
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
)

// Of returns the variant of each fit.
func (v Variant) Of(fits []Fit, seed uint64) []Fit {
	rng := rand.New(rand.NewPCG(seed, 0))
	posed := make([]Fit, len(fits))
	for i, f := range fits {
		f.Start, f.Certified = slices.Clone(f.Start), slices.Clone(f.Certified)
		posed[i] = v.Pose(rng, f)
	}
	return posed
}

// inOtherUnits multiplies each parameter by 1e-3 to 1e3.
func inOtherUnits(rng *rand.Rand, f Fit) Fit {
	units := problems.RandomUnits(rng, len(f.Start))
	f.Case = f.InUnits(units)
	for i, unit := range units {
		f.Certified[i] *= unit
	}
	return f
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
