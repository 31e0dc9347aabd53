package problem

import "math"

// Loss is what a residual r adds to a sum of squares. With u = r/Scale it is
//
//	r²                        if Scale is zero
//	Scale²·ln(1 + u²)         with Cauchy
//	2·Scale²·(√(1 + u²) − 1)  otherwise: the pseudo-Huber loss
//
// A residual is replaced by the signed root of its loss, so that the sum stays one of squares.
// Half the loss's derivative is the influence function, ψ.
type Loss struct {
	Scale  float64
	Cauchy bool
}

// IsRobust reports whether the loss is other than r².
func (l Loss) IsRobust() bool { return l.Scale > 0 }

// apply replaces each residual by the signed root of its loss.
func (l Loss) apply(residuals []float64) {
	if !l.IsRobust() {
		return
	}
	for i, r := range residuals {
		switch u := math.Abs(r / l.Scale); {
		case !l.Cauchy:
			residuals[i] *= math.Sqrt(2 / (1 + math.Hypot(1, u)))
		case u > 1: // u² may overflow.
			residuals[i] = math.Copysign(l.Scale*math.Sqrt(2*math.Log(math.Hypot(1, u))), r)
		case u*u > 0:
			residuals[i] *= math.Sqrt(math.Log1p(u*u) / (u * u))
		}
	}
}

// slope returns the derivative of the root in r.
func (l Loss) slope(root float64) float64 {
	if !l.IsRobust() {
		return 1
	}
	switch q := root / l.Scale * root / l.Scale; {
	case q == 0:
		return 1
	case l.Cauchy:
		return math.Sqrt(-math.Expm1(-q)/q) * math.Exp(-q/2)
	default:
		return math.Sqrt(1+q/4) / (1 + q/2)
	}
}

// influence returns ψ(r) and ψ′(r).
func (l Loss) influence(r float64) (psi, derivative float64) {
	if !l.IsRobust() {
		return r, 1
	}
	w := 1 / math.Hypot(1, r/l.Scale)
	if l.Cauchy {
		return r * w * w, w * w * (2*w*w - 1)
	}
	return r * w, w * w * w
}

// Curvature returns the mean of ψ′ over raw residuals. The Hessian of the sum is about that times 2JᵀJ.
func (l Loss) Curvature(residuals []float64) float64 {
	var sum float64
	for _, r := range residuals {
		_, derivative := l.influence(r)
		sum += derivative
	}
	return sum / float64(len(residuals))
}

// Scatter returns Huber's (1981) Σψ² / mean(ψ′)² of raw residuals, which is Σr² with no loss. Over the
// degrees of freedom it estimates the variance of a residual. It is NaN unless mean(ψ′) is positive.
func (l Loss) Scatter(residuals []float64) float64 {
	curvature := l.Curvature(residuals)
	if curvature <= 0 {
		return math.NaN()
	}
	var sum float64
	for _, r := range residuals {
		psi, _ := l.influence(r)
		sum += psi / curvature * psi / curvature
	}
	return sum
}
