package barrier

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// Refinement ends at a residual of solvedShare of the right-hand side, or after maxRefinements solves.
	solvedShare, maxRefinements = 1e-10, 12

	// A direction that the matrix shrinks to leastImage of the residual is in its null space.
	leastImage = 1e-10
)

// refinement is the generalised conjugate residual method (Eisenstat, Elman and Schultz 1983). It keeps its vectors between calls.
type refinement struct{ directions, images [][]float64 }

// solve returns the solution of A·x = b, given the product with A and a rough solver that works in place. It overwrites b.
// If the equations conflict, the solution leaves the least residual that it can.
func (r *refinement) solve(multiply func(dst, x []float64), roughly func(x []float64), b []float64) []float64 {
	x, left := make([]float64, len(b)), math.Sqrt(floats.Dot(b, b))
	if len(r.directions) > 0 && len(r.directions[0]) != len(b) {
		*r = refinement{}
	}
	for k, goal := 0, solvedShare*left; k < maxRefinements && left > goal; k++ {
		if k == len(r.directions) {
			r.directions, r.images = append(r.directions, make([]float64, len(b))), append(r.images, make([]float64, len(b)))
		}
		direction, image := r.directions[k], r.images[k]
		copy(direction, b)
		roughly(direction)
		multiply(image, direction)
		for l, earlier := range r.images[:k] {
			along := floats.Dot(earlier, image)
			floats.AddScaled(image, -along, earlier)
			floats.AddScaled(direction, -along, r.directions[l])
		}
		norm := math.Sqrt(floats.Dot(image, image))
		if k > 0 && !(norm > leastImage*left) {
			break
		}
		floats.Scale(1/norm, image)
		floats.Scale(1/norm, direction)
		share := floats.Dot(image, b)
		if k == 0 { // Where the equations conflict, the rough solution shows how.
			share = norm
		} else if math.Abs(share) < left/100 {
			break
		}
		floats.AddScaled(x, share, direction)
		floats.AddScaled(b, -share, image)
		left = math.Sqrt(floats.Dot(b, b))
		if k == 0 && left > goal { // The rest of the method needs a residual that is orthogonal to this image.
			if rest := floats.Dot(image, b); math.Abs(rest) < norm {
				floats.AddScaled(x, rest, direction)
				floats.AddScaled(b, -rest, image)
			}
		}
	}
	return x
}
