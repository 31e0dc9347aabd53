package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/rounding"
)

const (
	// The rounds go on past unitRounds while a unit changes by all that it may.
	unitRounds, maxUnitRounds = 6, 60

	// A round changes a unit by at most largestFactor, and is the last if it
	// changes none by more than settledFactor.
	largestFactor, settledFactor = 1e3, 4
)

// Units returns the steps of the variables that curve f alike at p.
func (j *Judge) Units(p *optimize.Location) []float64 {
	j.point = p
	j.measureUnits()
	return j.units
}

// measureUnits finds for each variable the step over which the curvature of f
// amounts to a negligible change. It equilibrates the Hessian, as in Ruiz's
// method, from the gradient's response to random steps. Without it a stiff
// variable's rounding error would hide the slope of every other.
func (j *Judge) measureUnits() {
	target := Negligible(j.point.F)
	for i := range j.units {
		j.units[i] = nearby * j.size(i)
	}
	for round := 1; round <= maxUnitRounds; round++ {
		clear(j.response)
		if !j.shakeTwice() {
			floats.Scale(1/largestFactor, j.units)
			continue
		}
		change := 1.0
		for i, unit := range j.units {
			factor := max(1/largestFactor, min(math.Sqrt(target/(unit*j.response[i])), largestFactor))
			if j.response[i] == 0 { // f is linear here, or the step was lost.
				factor = max(1, min(j.size(i)/unit, largestFactor))
			}
			j.units[i] = max(unit*factor, floorUlps*rounding.Epsilon*math.Abs(j.point.X[i]))
			if !j.box.Fixed(i) {
				change = max(change, j.units[i]/unit, unit/j.units[i])
			}
		}
		if change < settledFactor || round >= unitRounds && change < largestFactor/2 {
			return
		}
	}
}

// shakeTwice guards against a response that cancels by chance.
func (j *Judge) shakeTwice() (finite bool) {
	return j.shake(true) && (len(j.units) == 1 || j.shake(true))
}
