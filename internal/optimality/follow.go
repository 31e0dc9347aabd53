package optimality

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tsd/tsd/internal/scale"
)

// stride is the ratio of one step along a line to the next.
const stride = 4

// riseAt returns the change in f at a step along d, which slides along the bounds.
func (j *Checker) riseAt(step float64, d []float64) float64 {
	floats.AddScaledTo(j.trial.X, j.point.X, step, d)
	j.box.Clamp(j.trial.X)
	floats.Sub(j.trial.X, j.point.X)
	return j.scales.Rise(j.point, 1, j.trial.X)
}

// tryStep tries a step d whose slope promises the given fall. It shortens the step
// while that could still be a gain, and follows one that succeeds. It reports whether
// even the shortest met a wall.
func (j *Checker) tryStep(d []float64, promise float64) (blocked bool) {
	for step, tries := 1.0, 0; step*promise > j.leastGain() && tries < 40; step, tries = step/stride, tries+1 {
		rise := j.riseAt(step, d)
		if blocked = j.scales.BeyondEdge(j.point.F, rise, step*promise); rise < -scale.Clear*j.noise() {
			j.follow(d, step, rise, false)
			break
		}
	}
	return blocked
}

// follow lengthens a step along d for as long as f falls. From a saddle it stops once f has clearly
// fallen and no longer does so as a square, since a straight line may go on to a plateau.
func (j *Checker) follow(d []float64, step, rise float64, fromSaddle bool) {
	factor, lastGain := float64(stride), 0.0
	for tries := 1; rise < -scale.Clear*j.noise(); tries++ {
		next := j.riseAt(step*factor, d)
		overflowed := math.IsInf(floats.Norm(j.trial.X, math.Inf(1)), 0)
		if math.IsInf(next, -1) || overflowed && lastGain > j.scales.Tolerance(j.point.F+rise) {
			j.fault = UnboundedFall(j.point.F, j.point.F+rise)
		}
		if !(next < rise) || j.fault != nil || fromSaddle && j.gained() && next > rise*factor*factor/2 {
			return
		}
		step, rise, lastGain = step*factor, next, rise-next
		if tries%scale.Clear == 0 { // Only growing leaps can cross the range of a float64.
			factor *= factor
		}
	}
}

// followBothWays follows a direction of negative curvature. It tries first the side on which the
// variables grow, since most parameters are positive. The first step grows until f responds to it.
func (j *Checker) followBothWays(d []float64, step float64) (gained bool) {
	before := j.gain()
	var growth float64
	for i, v := range d {
		growth += v / math.Abs(j.scales.Interval(j.point, i))
	}
	step = math.Copysign(step, growth)
	for _, step := range [...]float64{step, -step} {
		rise := j.riseAt(step, d)
		for tries := 0; math.Abs(rise) <= scale.Clear*j.noise() && tries < scale.Clear; tries++ {
			step *= stride
			rise = j.riseAt(step, d)
		}
		if j.follow(d, step, rise, true); j.gained() && j.gain() > before {
			return true
		}
	}
	return false
}

// followLowest follows the line to the lowest point that was met in measuring.
func (j *Checker) followLowest() {
	if lowest := &j.objective.Lowest; len(lowest.X) > 0 && !j.gained() {
		j.follow(floats.SubTo(j.direction, lowest.X, j.point.X), 1, -j.gain(), false)
	}
}

// restoreIdle puts back each variable of the lowest point that f did not respond to, if
// that loses nothing. A wide axis may have carried it far away.
func (j *Checker) restoreIdle(axes []scale.Axis) {
	lowest := &j.objective.Lowest
	for i, a := range axes {
		if a.First != 0 || a.Second != 0 || !j.gained() || lowest.X[i] == j.point.X[i] {
			continue
		}
		if j.riseTo(lowest.X, i, j.point.X[i]) <= -j.gain() {
			lowest.X[i], lowest.F = j.point.X[i], j.trial.F
		}
	}
}
