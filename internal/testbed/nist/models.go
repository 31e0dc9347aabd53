package nist

import (
	"math"

	"github.com/tsd/tsd/internal/testbed/problems"
)

// model predicts the response at the predictors x from the parameters b, and
// stores its derivatives in b in d.
type model struct {
	parameters, predictors int
	predict                func(d, b, x []float64) float64
}

func (m model) sumOfSquares(rows [][]float64) problems.Objective {
	return func(g, b []float64) (sum float64) {
		d := make([]float64, len(b))
		for _, row := range rows {
			r := m.predict(d, b, row[1:]) - row[0]
			sum += r * r
			for i := range g {
				g[i] += 2 * r * d[i]
			}
		}
		return sum
	}
}

// curve is a model with one predictor.
func curve(parameters int, predict func(d, b []float64, x float64) float64) model {
	return model{parameters, 1, func(d, b, x []float64) float64 { return predict(d, b, x[0]) }}
}

var models = map[string]model{
	"Bennett5": curve(3, func(d, b []float64, x float64) float64 {
		d[0] = math.Pow(b[1]+x, -1/b[2])
		y := b[0] * d[0]
		d[1], d[2] = -y/(b[2]*(b[1]+x)), y*math.Log(b[1]+x)/(b[2]*b[2])
		return y
	}),
	"BoxBOD": curve(2, saturation), "Misra1a": curve(2, saturation),
	"Chwirut1": curve(3, chwirut), "Chwirut2": curve(3, chwirut),
	"DanWood": curve(2, func(d, b []float64, x float64) float64 {
		d[0] = math.Pow(x, b[1])
		d[1] = b[0] * d[0] * math.Log(x)
		return b[0] * d[0]
	}),
	"ENSO": curve(9, func(d, b []float64, x float64) float64 {
		d[0] = 1
		d[2], d[1] = math.Sincos(2 * math.Pi * x / 12)
		return b[0] + b[1]*d[1] + b[2]*d[2] + cycle(d[3:], b[3:], x) + cycle(d[6:], b[6:], x)
	}),
	"Eckerle4": curve(3, func(d, b []float64, x float64) float64 {
		z := (x - b[2]) / b[1]
		d[0] = math.Exp(-z*z/2) / b[1]
		y := b[0] * d[0]
		d[1], d[2] = y*(z*z-1)/b[1], y*z/b[1]
		return y
	}),
	"Gauss1": curve(8, twoPeaks), "Gauss2": curve(8, twoPeaks), "Gauss3": curve(8, twoPeaks),
	"Hahn1": curve(7, rational), "Kirby2": curve(5, rational), "Thurber": curve(7, rational),
	"Lanczos1": curve(6, threeDecays), "Lanczos2": curve(6, threeDecays), "Lanczos3": curve(6, threeDecays),
	"MGH09": curve(4, func(d, b []float64, x float64) float64 {
		below := x*(x+b[2]) + b[3]
		d[0], d[1] = x*(x+b[1])/below, b[0]*x/below
		y := b[0] * d[0]
		d[2], d[3] = -y*x/below, -y/below
		return y
	}),
	"MGH10": curve(3, func(d, b []float64, x float64) float64 {
		d[0] = math.Exp(b[1] / (x + b[2]))
		d[1] = b[0] * d[0] / (x + b[2])
		d[2] = -d[1] * b[1] / (x + b[2])
		return b[0] * d[0]
	}),
	"MGH17": curve(5, func(d, b []float64, x float64) float64 {
		d[0], d[1], d[2] = 1, math.Exp(-x*b[3]), math.Exp(-x*b[4])
		d[3], d[4] = -x*b[1]*d[1], -x*b[2]*d[2]
		return b[0] + b[1]*d[1] + b[2]*d[2]
	}),
	"Misra1b": curve(2, powerSaturation(2)), "Misra1c": curve(2, powerSaturation(0.5)), "Misra1d": curve(2, powerSaturation(1)),
	"Nelson": {3, 2, func(d, b, x []float64) float64 {
		d[0], d[1] = 1, -x[0]*math.Exp(-b[2]*x[1])
		d[2] = -b[1] * d[1] * x[1]
		return b[0] + b[1]*d[1]
	}},
	"Rat42": curve(3, func(d, b []float64, x float64) float64 { return sigmoid(d, b, x, 1) }),
	"Rat43": curve(4, func(d, b []float64, x float64) float64 {
		y := sigmoid(d, b, x, b[3])
		d[3] = y * math.Log(1+math.Exp(b[1]-b[2]*x)) / (b[3] * b[3])
		return y
	}),
	"Roszman1": curve(4, func(d, b []float64, x float64) float64 {
		run := x - b[3]
		spread := math.Pi * (run*run + b[2]*b[2])
		d[0], d[1], d[2], d[3] = 1, -x, -run/spread, -b[2]/spread
		return b[0] - b[1]*x - math.Atan(b[2]/run)/math.Pi
	}),
}

func decay(d, b []float64, x float64) float64 {
	d[0] = math.Exp(-b[1] * x)
	d[1] = -x * b[0] * d[0]
	return b[0] * d[0]
}

func threeDecays(d, b []float64, x float64) float64 {
	return decay(d, b, x) + decay(d[2:], b[2:], x) + decay(d[4:], b[4:], x)
}

func saturation(d, b []float64, x float64) float64 {
	decay(d, b, x)
	d[0], d[1] = 1-d[0], -d[1]
	return b[0] * d[0]
}

// powerSaturation is b₁(1 − (1 + b₂x/power)^−power).
func powerSaturation(power float64) func(d, b []float64, x float64) float64 {
	return func(d, b []float64, x float64) float64 {
		base := 1 + b[1]*x/power
		rest := math.Pow(base, -power)
		d[0], d[1] = 1-rest, b[0]*x*rest/base
		return b[0] * d[0]
	}
}

func chwirut(d, b []float64, x float64) float64 {
	below := b[1] + b[2]*x
	y := math.Exp(-b[0]*x) / below
	d[0], d[1], d[2] = -x*y, -y/below, -x*y/below
	return y
}

// cycle has the period b[0].
func cycle(d, b []float64, x float64) float64 {
	angle := 2 * math.Pi * x / b[0]
	d[2], d[1] = math.Sincos(angle)
	d[0] = (b[1]*d[2] - b[2]*d[1]) * angle / b[0]
	return b[1]*d[1] + b[2]*d[2]
}

func peak(d, b []float64, x float64) float64 {
	z := (x - b[1]) / b[2]
	d[0] = math.Exp(-z * z)
	d[1] = 2 * b[0] * d[0] * z / b[2]
	d[2] = d[1] * z
	return b[0] * d[0]
}

func twoPeaks(d, b []float64, x float64) float64 {
	return decay(d, b, x) + peak(d[2:], b[2:], x) + peak(d[5:], b[5:], x)
}

// rational is a ratio of polynomials of one degree. The lower one starts with 1.
func rational(d, b []float64, x float64) float64 {
	degree := len(b) / 2
	above, below, power := b[0], 1.0, 1.0
	for k := 1; k <= degree; k++ {
		power *= x
		above, below = above+b[k]*power, below+b[degree+k]*power
	}
	d[0] = 1 / below
	for k := 1; k <= degree; k++ {
		d[k] = d[k-1] * x
		d[degree+k] = -d[k] * above / below
	}
	return above / below
}

func sigmoid(d, b []float64, x, shape float64) float64 {
	e := math.Exp(b[1] - b[2]*x)
	d[0] = math.Pow(1+e, -1/shape)
	d[1] = -b[0] * d[0] * e / (shape * (1 + e))
	d[2] = -x * d[1]
	return b[0] * d[0]
}
