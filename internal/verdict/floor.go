package verdict

import (
	"math"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/rounding"
)

const (
	floorProbes = 3

	// floorUlps is how many units in the last place a variable is taken to be
	// uncertain by.
	floorUlps = 8
)

// atFloor reports whether every entry of the gradient is no more than it changes
// by when x is rounded another way. Entry by entry, that holds in any units.
func (j *Judge) atFloor() bool {
	clear(j.response)
	for i, x := range j.point.X {
		j.units[i] = floorUlps * rounding.Epsilon * math.Abs(x)
	}
	for range floorProbes {
		if !j.shake(false) {
			return false
		}
		atFloor := true
		for i, change := range j.response {
			atFloor = atFloor && math.Abs(j.box.Downhill(j.point, i)) <= change
		}
		if atFloor {
			return true
		}
	}
	return false
}

// shake moves each variable by between half and all of its unit, with a
// random sign, and raises response to the change in the gradient.
func (j *Judge) shake(heldToo bool) (finite bool) {
	for i, x := range j.point.X {
		share := j.signs.Float64() - 0.5
		step := (share + math.Copysign(0.5, share)) * j.units[i]
		switch {
		case !heldToo && j.box.Holds(j.point, i):
			step = 0
		case x != 0 && math.Abs(step) > math.Abs(x)/2: // Most domains end at zero.
			step = math.Copysign(step, x)
		}
		if j.box.Blocks(j.point.X, i, step) {
			step = -step
		}
		j.trial.X[i] = x + step
	}
	j.box.Clamp(j.trial.X)
	if !j.evaluateGradient(optimize.NoOperation) {
		return false
	}
	for i, g := range j.trial.Gradient {
		j.response[i] = max(j.response[i], math.Abs(g-j.point.Gradient[i]))
	}
	return true
}
