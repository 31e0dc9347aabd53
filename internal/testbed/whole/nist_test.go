package whole_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tsd/tsd/internal/testbed/nist"
	"github.com/tsd/tsd/internal/testbed/problems"
	"github.com/tsd/tsd/internal/testbed/testfiles"
	"github.com/tsd/tsd/linesearch"
)

func readFits(t *testing.T) []nist.Fit {
	t.Helper()
	fits, err := nist.Read(testfiles.Data(t, "nist"))
	require.NoError(t, err)
	return fits
}

// requireMinimum lets gonum's BFGS try to improve on a result, in the result's own units. Only
// points near it count, since some valleys fall a little all the way to infinity.
func requireMinimum(t *testing.T, f nist.Fit, result *optimize.Result) {
	t.Helper()
	units := make([]float64, len(result.X))
	for i, x := range result.X {
		units[i] = 1 / max(math.Abs(x), 1e-100)
	}
	f.Start = result.X
	c := f.InUnits(units)
	lowest, value := result.F, c.Func
	c.Func = func(x []float64) float64 {
		f := value(x)
		if f < lowest && floats.Distance(x, c.Start, math.Inf(1)) < 1 {
			lowest = f
		}
		return f
	}
	// Its ending does not matter.
	_, _ = optimize.Minimize(c.Problem, c.Start, nil, &optimize.BFGS{Linesearcher: &linesearch.StrongWolfe{CurvatureFactor: 0.9}})
	assert.LessOrEqual(t, result.F-lowest, 1e-4*result.F+1e-7, "%s: %v at f = %g", f.Name, result.Status, result.F)
}

// rightInAnotherOrder is for Lanczos's terms, which can trade places. Whether the sum
// of squares then has nine digits depends on the processor's rounding.
func rightInAnotherOrder(f nist.Fit, x []float64) bool {
	x = f.Published(x)
	return slices.EqualFunc(slices.Sorted(slices.Values(x)), slices.Sorted(slices.Values(f.Certified)), nist.FourDigits)
}

// onAPlateau reports whether the gradient vanishes because the model has lost a
// parameter, as when its exponential underflows.
func onAPlateau(f nist.Fit, x []float64) bool {
	value, lost := f.Func(x), false
	for i, g := range problems.Gradient(f.Problem, x) {
		if math.Abs(g*x[i]) > 1e-6*value {
			return false
		}
		moved := slices.Clone(x)
		moved[i] *= 0.9
		lost = lost || math.Abs(f.Func(moved)-value) < 1e-10*value
	}
	return lost
}

func TestNISTFits(t *testing.T) {
	published := readFits(t)
	for _, u := range users {
		for _, c := range []struct {
			nist.Variant
			right int // by Plane
		}{{nist.AsPublished, 53}, {nist.OtherUnits, 50}, {nist.OtherStarts, 49}, {nist.InABox, 50}} {
			if !u.isPlane && c.Name != nist.AsPublished.Name {
				continue
			}
			t.Run(u.name+"/"+c.Name, func(t *testing.T) {
				right := 0
				for _, f := range c.Of(published, 1) {
					result, err := u.run(t, f.Case)
					switch {
					case f.Right(result.X) || rightInAnotherOrder(f, result.X):
						assert.NoError(t, err, f.Name)
						right++
					case err != nil:
						assert.False(t, u.isPlane, "%s: %v", f.Name, err)
						assert.ErrorContains(t, err, "Plane", f.Name)
					case f.Lower != nil: // A corner, which BFGS would leave.
						assert.Less(t, f.GradientNorm(result.X), 1e-7, f.Name)
					case onAPlateau(f, result.X):
					default:
						requireMinimum(t, f, result)
					}
				}
				t.Log(right, "right")
				assert.True(t, !u.isPlane || right >= c.right, "%d right", right)
			})
		}
	}
}

func TestNISTFitsAsOtherUsersWouldWriteThem(t *testing.T) {
	published := readFits(t)
	right, wrong := 0, 0
	for _, u := range users[:2] {
		for _, v := range nist.Rewritings {
			if u.noGrad && v.Name == nist.RoughGradient.Name {
				continue
			}
			for k, f := range v.Of(published, 1) {
				result, err := u.run(t, f.Case)
				switch x := f.Published(result.X); {
				case err != nil:
				case f.Right(result.X) || rightInAnotherOrder(f, result.X):
					right++
				case !onAPlateau(published[k], x) && f.Lower == nil && slices.Min(floats.MulTo(slices.Clone(x), x, published[k].Start)) != 0:
					requireMinimum(t, published[k], &optimize.Result{Location: optimize.Location{X: x, F: published[k].Func(x)}})
					fallthrough
				default:
					wrong++
				}
			}
		}
	}
	t.Log(right, "right;", wrong, "wrong with a nil error")
	assert.GreaterOrEqual(t, right, 550)
	assert.LessOrEqual(t, wrong, 30, "which local minimum a fit finds hangs on the processor's rounding")
}
