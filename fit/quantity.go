package fit

import (
	"math"
	"slices"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// The first step of a difference moves no parameter by more than firstStep of its size. Each
	// next one is stepRatio times shorter, and the last of maxSteps is below the rounding of x.
	firstStep, stepRatio, maxSteps = 1e-3, 7, 17

	// slopeTolerance is the relative error at which a slope is good enough.
	slopeTolerance = 1e-5
)

// quantity is a function of the parameters, whose slopes are wanted at x. Nothing is known of
// its scale, so each slope is taken over ever shorter steps, and the most certain is kept.
type quantity struct {
	g     func(x []float64) float64
	x     []float64
	value float64
	sizes []float64 // zero for a parameter that never moves
	box   *box.Box

	gradient []float64 // corrects for the rounding of a step; too rough to give slopes where its terms cancel
	noise    float64   // the rounding error in a value
	point    []float64
}

// slope is a directional derivative with a generous estimate of its error.
type slope struct{ value, err float64 }

func (s slope) isClear() bool { return math.Abs(s.value) > s.err }

func newQuantity(g func(x []float64) float64, x []float64, value float64, sizes []float64, bounds *box.Box) *quantity {
	q := &quantity{
		g: g, x: x, value: value, sizes: sizes, box: bounds,
		gradient: make([]float64, len(x)), noise: rounding.Epsilon * math.Abs(value), point: make([]float64, len(x)),
	}
	gradient := slices.Clone(q.gradient)
	for i := range x {
		if sizes[i] > 0 {
			gradient[i] = q.partial(i)
		}
	}
	q.gradient = gradient
	for i, v := range gradient {
		q.noise += rounding.Epsilon * math.Abs(v*x[i])
	}
	return q
}

// partial returns the derivative in x[i], or zero if it cannot be measured. An estimate that
// is zero but for rounding says nothing of its size, which becomes 1 if only that moves g.
func (q *quantity) partial(i int) float64 {
	axis := make([]float64, len(q.x))
	axis[i] = 1
	s := q.along(axis)
	if size := q.sizes[i]; !s.isClear() && size < 1 {
		q.sizes[i] = 1
		s = q.along(axis)
		if !s.isClear() {
			q.sizes[i] = size
		}
	}
	if !s.isClear() {
		return 0
	}
	return s.value
}

// along returns the slope along d, which may have any length. It is NaN if no step gives a finite one.
func (q *quantity) along(d []float64) slope {
	lead, step := -1, math.Inf(1)
	for i, v := range d {
		if reach := firstStep * q.sizes[i] / math.Abs(v); reach > 0 && reach < step {
			lead, step = i, reach
		}
	}
	if lead < 0 {
		return slope{}
	}
	best, previous := slope{math.NaN(), math.Inf(1)}, math.NaN()
	for range maxSteps {
		ahead, rise := q.move(d, lead, step)
		behind, fall := q.move(d, lead, -step)
		span := ahead - behind
		s := slope{(rise - fall) / span, 2 * q.noise / span}
		if rise == 0 && fall == 0 && span > 0 && math.IsNaN(best.value) {
			return s
		}
		if s.err >= best.err || span == 0 || rise == 0 && fall == 0 { // Shorter steps show only rounding.
			break
		}
		s.err += math.Abs(s.value - previous)
		if ahead != 0 && behind != 0 { // A long step can straddle a peak, which only the one-sided slopes show.
			s.err += math.Abs(rise/ahead - fall/behind)
		}
		if s.err < best.err {
			best = s
		}
		if best.err <= slopeTolerance*math.Abs(best.value) {
			break
		}
		previous, step = s.value, max(ahead, -behind)/stepRatio
	}
	return best
}

// move goes step·d from x, or as far as the bounds allow. It returns the step that d[lead]
// really took, and the change in g, less what is due to the rounding of the other parameters.
func (q *quantity) move(d []float64, lead int, step float64) (taken, change float64) {
	for i, v := range d {
		lower, upper := q.box.Range(i)
		if to := q.x[i] + step*v; to < lower || to > upper {
			step = (min(max(to, lower), upper) - q.x[i]) / v
		}
	}
	taken = (q.x[lead] + step*d[lead] - q.x[lead]) / d[lead]
	for i, v := range d {
		q.point[i] = q.x[i] + taken*v
	}
	q.box.Clamp(q.point)
	var excess float64
	for i, v := range d {
		excess += q.gradient[i] * (q.point[i] - q.x[i] - taken*v)
	}
	return taken, q.g(q.point) - q.value - excess
}

// sparseGradient returns g's among many parameters. Most functions read only a few, which bisection finds.
func sparseGradient(g func(x []float64) float64, x []float64, value float64, sizes []float64, bounds *box.Box) []float64 {
	gradient, point := make([]float64, len(x)), slices.Clone(x)
	var search func(from, to int)
	search = func(from, to int) {
		for i := from; i < to; i++ { // The steps are irregular, so that no two cancel.
			point[i] = bounds.Beside(x, i, firstStep*sizes[i]*(1+math.Sin(float64(i))/2))
		}
		changed := g(point) != value
		copy(point[from:to], x[from:to])
		switch {
		case !changed:
		case to-from > 1:
			search(from, (from+to)/2)
			search((from+to)/2, to)
		default:
			alone := func(v []float64) float64 { point[from] = v[0]; return g(point) }
			own := &box.Box{Lower: bounds.Lower[from:to], Upper: bounds.Upper[from:to]}
			gradient[from] = newQuantity(alone, x[from:to], value, sizes[from:to], own).gradient[0]
			point[from] = x[from]
		}
	}
	search(0, len(x))
	gradient[0] += 0 * value // NaN unless the value is finite
	return gradient
}
