package stepsize

import "math"

// Yuan returns the short step of Dai and Yuan (2005), from the exact steps
// gᵀg / gᵀAg and the squares gᵀg of this iteration and the one before.
func Yuan(exactBefore, exact, squareBefore, square float64) float64 {
	ratio := exactBefore / exact
	return 2 * exactBefore / (math.Sqrt((1-ratio)*(1-ratio)+4*square/squareBefore) + 1 + ratio)
}

// ABBmin2 returns the short step of Frassoldati, Zanni and Zanghirati (2008),
// from the moments c_i = gᵀAⁱg of the gradient before.
func ABBmin2(c0, c1, c2, c3 float64) float64 {
	// In units that make c0 and c1 one, the products cannot overflow.
	unit := c0 / c1
	c2, c3 = c2/c1*unit, c3/c1*unit*unit
	return unit * smallerRoot(c3-c2*c2, c3-c2, c2-1)
}

// EndCurvature returns the curvature at the end of a step over the mean that sᵀy gives.
// It is that of the cubic through the decrease in f and the slopes sᵀg at both ends
// (Zhang, Deng and Chen 1999).
func EndCurvature(decrease, first, last float64) float64 {
	const maxFactor = 2 // Beyond it f is too far from a quadratic for a cubic to fit.
	return max(1.0/maxFactor, min(1+(6*decrease+3*(first+last))/(last-first), maxFactor))
}
