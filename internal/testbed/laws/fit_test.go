package laws_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"pgregory.net/rapid"

	tsd "github.com/tsd/tsd/tsdmethod"
)

func TestFitASecondRunGainsNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawFit(t, fitModels)
		c.drawRegion(t)
		first, err := c.solve(c.Start, nil)
		if err != nil {
			return
		}
		second, _ := c.solve(first.X, nil)
		if !strings.Contains(second.Note, "comes from another") { // That is another minimum.
			require.GreaterOrEqual(t, second.F, first.F-c.tolerance(first.F), "%+v: from %v to %v", c, first.X, second.X)
		}
	})
}

// leastOfLinearFit returns the least sum of squares without bounds or a loss, by QR on centred powers of t.
func leastOfLinearFit(t *rapid.T, c *fitCase) float64 {
	powers, y := mat.NewDense(len(c.T), c.model.terms, nil), mat.NewVecDense(len(c.Y), c.Y)
	powers.Apply(func(i, k int, _ float64) float64 { return math.Pow(c.T[i]-c.T[3], float64(k)) }, powers)
	var x, r mat.VecDense
	require.NoError(t, x.SolveVec(powers, y))
	r.MulVec(powers, &x)
	r.SubVec(&r, y)
	return mat.Dot(&r, &r)
}

func TestFitNoRunWinsOnRounding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawFit(t, fitLinearModels)
		c.drawRegion(t)
		r, err := c.solve(c.Start, nil)
		if err != nil {
			return
		}
		if least := leastOfLinearFit(t, c); c.OutlierScale == 0 {
			require.GreaterOrEqual(t, r.F, least-c.tolerance(least), "%+v: at %v", c, r.X)
		}
		// The intercept is an extrapolation from the data to t = 0.
		needed := (1 + floats.Norm(c.Y, math.Inf(1))) * math.Pow(2+math.Abs(c.T[0]), float64(c.model.terms-1))
		require.Less(t, floats.Norm(r.X, math.Inf(1)), 1e3*needed, "%+v: at %v", c, r.X)
	})
}

func TestFitRoundAFeasiblePointIsFeasible(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawFit(t, fitModels)
		c.drawRows(t)
		if rapid.Bool().Draw(t, "bounded") {
			c.drawBounds(t)
		}
		r, err := c.solve(c.Start, nil)
		require.NotErrorIs(t, err, tsd.ErrInfeasible, "%+v", c)
		if err != nil {
			return
		}
		require.True(t, r.Feasible, "%+v", c)
		for _, row := range c.Rows {
			value := row.value(r.X)
			require.LessOrEqual(t, max(row.Lower-value, value-row.Upper), 1e-6*(1+math.Abs(row.Upper)), "%+v: at %v", c, r.X)
		}
		for i := range c.Lower {
			require.True(t, c.Lower[i] <= r.X[i] && r.X[i] <= c.Upper[i], "%+v: at %v", c, r.X)
		}
	})
}

// A model with several minima may be led to another by any change, so the law is tested on linear ones.
func TestFitAnIdleConstraintChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawFit(t, fitLinearModels[:2])
		free, err := c.solve(c.Start, nil)
		require.NoError(t, err)
		row := fitRow{Coefficients: fitIntegers(t, "coefficients", len(c.Start), -2, 2), Lower: math.Inf(-1)}
		if rapid.Bool().Draw(t, "ball") {
			row.Coefficients = nil
		}
		// The start may be on either side of the limit.
		row.Upper = row.value(free.X) + (1+math.Abs(row.value(free.X)))*rapid.SampledFrom([]float64{0.1, 1, 1e6}).Draw(t, "room")
		c.Rows = []fitRow{row}
		r, err := c.solve(c.Start, nil)
		require.NoError(t, err, "%+v", c)
		require.InDelta(t, free.F, r.F, c.tolerance(free.F), "%+v", c)
		require.Equal(t, free.DegreesOfFreedom, r.DegreesOfFreedom, "%+v", c)
		for i, want := range free.StdErr {
			if c.Likelihood || free.F > c.tolerance(0) && !math.IsNaN(want) { // The errors of an exact fit are rounding.
				require.InEpsilon(t, want, r.StdErr[i], 0.05, "%v %v: %+v", free, r, c)
			}
		}
	})
}

func TestFitAStopIsHeard(t *testing.T) {
	cancelled := optimize.NewStatus("Cancelled", true, nil)
	rapid.Check(t, func(t *rapid.T) {
		c := drawFit(t, fitModels)
		c.drawRegion(t)
		whole, err := c.solve(c.Start, nil)
		if err != nil {
			return
		}
		// The stop comes anywhere in the run, the other starts or the standard errors.
		share := float64(rapid.IntRange(0, 20).Draw(t, "twentieths")) / 20
		last := int(share * float64(whole.FuncEvaluations+whole.GradEvaluations-1))
		stop := rapid.SampledFrom([]string{"status", "error", "panic", "NaN", "limit"}).Draw(t, "stop")
		calls, heard := 0, false
		c.before = func(isModel bool) bool {
			if heard {
				t.Errorf("a call after the stop: %+v", c)
			}
			if isModel {
				calls++
			}
			if stop == "panic" && isModel && calls > last {
				panic("broken")
			}
			return stop != "NaN" || calls <= last
		}
		c.status = func() (optimize.Status, error) {
			heard = calls >= last && (stop == "status" || stop == "error")
			switch {
			case heard && stop == "status":
				return cancelled, nil
			case heard:
				return optimize.NotTerminated, context.Canceled
			}
			return optimize.NotTerminated, nil
		}
		var settings optimize.Settings
		if stop == "limit" {
			settings.FuncEvaluations = 1 + int(share*float64(whole.FuncEvaluations))
		}
		r, err := c.solve(c.Start, &settings)
		require.Equal(t, calls, r.FuncEvaluations+r.GradEvaluations, "%+v", c)
		switch stop {
		case "status":
			require.NoError(t, err, "%+v", c)
			require.Equal(t, cancelled, r.Status, "%+v", c)
		case "error":
			require.ErrorIs(t, err, context.Canceled, "%+v", c)
		case "limit":
			require.NoError(t, err, "%+v", c)
			if r.Status != optimize.FunctionEvaluationLimit { // The first run had ended by then.
				if whole.Note == r.Note {
					require.InDelta(t, whole.F, r.F, c.tolerance(whole.F), "%+v", c)
				}
				return
			}
		default:
			require.Error(t, err, "after %d calls: %+v", last, c)
		}
		require.True(t, r.Status.Early())
		for _, stdErr := range r.StdErr {
			require.True(t, math.IsNaN(stdErr), "%+v", c)
		}
	})
}
