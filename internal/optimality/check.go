// Package optimality checks a point to second order. It returns a clearly lower point, or a
// fault, or finds that the point is a minimum. Derivatives only suggest where to look: the
// values of f decide. All steps are measured in the finite-difference intervals of package scale.
//
// With few variables, the check has these steps:
//
//  1. Measure the slope and curvature along each variable.
//  2. Turn any edge of the domain that limits one variable into a bound (edge.go).
//  3. Difference the Hessian, and search along a direction of negative curvature or along
//     the Newton step (model.go, search.go).
//  4. If f has a kink, search along the shortest combination of nearby gradients (kink.go).
//  5. Compare a given gradient with the measured slopes (faults.go).
//  6. Search far along the directions in which f is level (plateau.go).
//
// A lower point that lies far away is judged by the noise there (distant.go).
//
// With many variables, it finds the intervals from a few gradients, and conjugate gradients on
// Hessian-vector products take the place of the Hessian (krylov.go).
//
// The second-order conditions and the Newton-CG step are in Nocedal and Wright, Numerical
// Optimization, sections 2.1 and 7.1. Measuring again along the eigenvectors follows Brent's
// PRAXIS (1973), and the treatment of kinks follows Wolfe (1975, 1976).
package optimality

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/linalg/box"
	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/problem"
	"github.com/tsd/tsd/internal/scale"
)

// The whole Hessian costs n²/2 values. It is taken up to fewVariables, or three times
// that where a gradient costs n values, and up to mostVariables to explain a fault.
const fewVariables, mostVariables = 12, 200

// Finding is the result of a check. With no Lower and no Fault, the point is a minimum.
// Its vectors last until the next check.
type Finding struct {
	// Lower, if not nil, is a clearly lower point, with its gradient.
	Lower *optimize.Location
	// Fault says why a point that cannot be left is not known to be a minimum.
	Fault *Fault
	// Far says that Lower is beyond a plateau, so that nothing measured so far holds there.
	Far bool
	// Model, if not nil, is the whole Hessian.
	Model *Model
	// Box is the objective's, but tightened to any edges of the domain that act as bounds.
	Box *box.Box
}

// Checker checks the points of one run. With its scales it holds 8 vectors.
type Checker struct {
	objective *problem.Objective
	scales    *scale.Scales
	random    *rand.Rand
	trial     optimize.Location
	direction []float64
	scratch   [2][]float64

	intervals  []float64 // of the steps of conjugate gradients
	keepSigns  bool      // those steps may not take a variable across zero
	rescalings int       // the times that the point has become the start of the scales

	// These belong to the check that is under way.
	point      *optimize.Location
	box        *box.Box
	tolerance  float64 // the decrease that may be passed over
	noiseKnown bool
	vetted     optimize.Location // the lowest point that is near, or lower by more than its own noise
	far        bool              // the lowest point is beyond a plateau
	fault      *Fault            // one that stands even if f can decrease
}

// New returns the checker of a run.
func New(o *problem.Objective) *Checker {
	vector := func() []float64 { return make([]float64, len(o.Scales.Start)) }
	return &Checker{
		objective: o, scales: o.Scales, random: rand.New(rand.NewPCG(1, 1)),
		trial: optimize.Location{X: vector(), Gradient: vector()}, direction: vector(), scratch: [2][]float64{vector(), vector()},
	}
}

// Check checks p, which must be evaluated and finite. A decrease counts if it exceeds both
// the noise and tolerance. If the run stops meanwhile, the finding is void.
func (c *Checker) Check(p *optimize.Location, tolerance float64) Finding {
	c.point, c.box, c.tolerance, c.fault, c.far = p, c.objective.Box, tolerance, nil, false
	c.watch()
	// With a given gradient and a tolerance, the noise matters only once f and Grad disagree.
	c.noiseKnown = false
	if c.objective.Differenced() || tolerance == 0 || c.scales.Noise > 0 {
		c.measureNoise()
	}

	var model *Model
	var suspected *Fault
	whole := len(p.X) <= fewVariables || c.objective.Differenced() && len(p.X) <= 3*fewVariables
	if !whole {
		suspected = c.checkKrylov()
		suspect := false
		c.vetLowest()
		if suspected == nil {
			suspect = c.tryZeroSlopes()
		}
		whole = (suspected != nil || suspect) && len(p.X) <= mostVariables
	}
	if whole {
		model, suspected = c.checkDense()
	}

	found := Finding{Model: model, Box: c.box, Fault: c.fault, Far: c.far}
	if found.Fault != nil {
		return found
	}
	c.vetLowest()
	unreachable := c.decreased() && c.decrease() > c.scales.Tolerance(p.F)
	if c.decreased() {
		found.Lower = c.completeLowest()
	}
	if found.Lower != nil {
		return found
	}
	if unreachable { // f falls, but only where it has no gradient.
		suspected = c.edgeOfDomain()
	}
	found.Fault = suspected
	diverges := c.RunsAway(p)
	if diverges {
		found.Fault = UnboundedFall(c.scales.StartValue, p.F)
	}
	found.Fault = cmp.Or(c.lostValue(), found.Fault)
	return found
}

// MeasureIntervals sets the finite-difference intervals at p from a few gradients.
func (c *Checker) MeasureIntervals(p *optimize.Location) {
	c.point = p
	c.equilibrate(true)
}

// measureNoise measures the noise once in a check.
func (c *Checker) measureNoise() {
	if !c.noiseKnown {
		c.noiseKnown = true
		c.scales.MeasureNoise(c.point)
	}
}

func (c *Checker) noise() float64 { return c.scales.ErrorIn(c.point.F) }

// significant is the least change in f that is not noise.
func (c *Checker) significant() float64 { return scale.NoiseMargin * c.noise() }

// minDecrease is the least decrease that counts. The lowest of many noisy values needs twice the margin.
func (c *Checker) minDecrease() float64 {
	return max(c.tolerance, 2*c.significant(), rounding.Sure*math.Abs(c.point.F))
}

// decrease is the greatest decrease that has been seen.
func (c *Checker) decrease() float64 { return c.point.F - c.objective.Lowest.F }

func (c *Checker) decreased() bool { return c.decrease() > c.minDecrease() }

// completeLowest returns the lowest point with its gradient, or nil. Where the gradient is not
// finite, as for 0/0 at a minimum, it backs off towards the point: barely, and then half way.
func (c *Checker) completeLowest() *optimize.Location {
	lowest := c.scratch[0]
	copy(lowest, c.objective.Lowest.X)
	for _, back := range [...]float64{0, 1e-6, 0.5} {
		for i, x := range lowest {
			c.trial.X[i] = x + back*(c.point.X[i]-x)
		}
		finite := c.evaluateTrial()
		if finite && c.trial.F < c.point.F && !slices.Equal(c.trial.X, c.point.X) {
			return &c.trial
		}
	}
	return nil
}

// evaluateTrial evaluates the trial point, and reports whether its value and gradient are finite.
func (c *Checker) evaluateTrial() bool {
	c.objective.Box.Clamp(c.trial.X)
	running := c.objective.Evaluate(problem.ValueAndGradient, &c.trial)
	if !running {
		return false
	}
	c.objective.Box.IgnoreActiveNonFinite(&c.trial)
	return rounding.Finite(c.trial.F) && rounding.FirstNonFinite(c.trial.Gradient) < 0
}

// slopeMatters reports whether a slope in variable i changes f by more than the tolerance
// over its typical size.
func (c *Checker) slopeMatters(i int, slope float64) bool {
	return math.Abs(slope)*c.scales.TypicalSize(c.point.X, i) > c.scales.Tolerance(c.point.F)
}
