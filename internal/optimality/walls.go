package optimality

import (
	"math"

	"github.com/tsd/tsd/internal/scale"
)

// boundByWalls tightens the box to the walls beside the point, if each is a bound on
// one variable. It returns an error if f presses on a wall that is not, or that is
// probably no bound that the caller meant: NaN, and not at zero.
func (j *Checker) boundByWalls(axes []scale.Axis) (doubt *Fault) {
	walled, pressed := j.box.Copy(len(axes)), false
	for i, a := range axes {
		if !a.AtEdge {
			continue
		}
		edge, beyond := j.findEdge(i, a)
		if a.Interval > 0 {
			walled.Lower[i] = edge
		} else {
			walled.Upper[i] = edge
		}
		if j.pressesOnWall(i, a) {
			pressed = true
			if j.reachesZero(i, a) && math.IsInf(j.riseTo(j.point.X, i, 0), -1) { // As by a logarithm.
				j.fault = UnboundedFall(j.scales.StartValue, j.point.F)
			}
			if math.IsNaN(beyond) && !j.reachesZero(i, a) {
				doubt = j.edgeOfDomain()
			}
		}
	}
	if !j.wallsAreOblique(axes) {
		j.box = walled
	} else if pressed {
		doubt = j.edgeOfDomain()
	}
	return doubt
}

func (j *Checker) pressesOnWall(i int, a scale.Axis) bool {
	return a.AtEdge && a.First > math.Abs(a.Second)+j.noise() && j.presses(i, a.First/a.Interval)
}

// reachesZero reports whether variable i's wall may be at zero, where most domains end.
func (j *Checker) reachesZero(i int, a scale.Axis) bool {
	return j.point.X[i]*(j.point.X[i]-2*a.Interval) <= 0
}

// riseTo returns the change in f when variable i alone is moved, from base.
func (j *Checker) riseTo(base []float64, i int, to float64) float64 {
	copy(j.trial.X, base)
	j.trial.X[i] = to
	if j.objective.Box.Clamp(j.trial.X); !j.objective.Value(&j.trial) {
		return math.NaN()
	}
	return j.trial.F - j.point.F
}

// findEdge bisects for the last value of variable i before its wall, and returns it
// with the rise beyond. It tries zero first.
func (j *Checker) findEdge(i int, a scale.Axis) (inside, beyond float64) {
	inside = j.point.X[i]
	outside := inside - 2*a.Interval
	beyond = j.riseTo(j.point.X, i, outside)
	for tries := 0; tries < 50 && math.Abs(inside-outside) > scale.Shortest(inside)/scale.Clear; tries++ {
		middle := (inside + outside) / 2
		switch {
		case inside == 0:
			middle = outside / scale.Far / scale.Far
			tries += 25
		case inside*outside < 0:
			middle = 0
		}
		if j.scales.BeyondEdge(j.point.F, j.riseTo(j.point.X, i, middle), a.First) {
			outside = middle
		} else {
			inside = middle
		}
	}
	return inside, beyond
}

// wallsAreOblique reports whether a variable's wall gives way when the others back
// off from theirs.
func (j *Checker) wallsAreOblique(axes []scale.Axis) bool {
	backed, ordinary, walls := j.scratch[0], 0.0, 0
	for i, a := range axes {
		if backed[i] = j.point.X[i]; a.AtEdge {
			backed[i] += scale.Far * a.Interval
			ordinary += scale.Far * (math.Abs(a.First) + scale.Far*math.Abs(a.Second))
			walls++
		}
	}
	for i, a := range axes {
		if a.AtEdge && walls > 1 && !j.scales.BeyondEdge(j.point.F, j.riseTo(backed, i, j.point.X[i]-2*a.Interval), ordinary/scale.Clear) {
			return true
		}
	}
	return false
}
