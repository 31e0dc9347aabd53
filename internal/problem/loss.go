package problem

import "math"

// Loss is the scale c of the pseudo-Huber loss 2c²(√(1 + r²/c²) − 1), or zero for r². A residual is
// replaced by the signed root of its loss, so that the sum stays one of squares.
type Loss float64

func (c Loss) apply(r []float64) {
	for i := 0; c > 0 && i < len(r); i++ {
		r[i] *= math.Sqrt(2 / (1 + math.Hypot(1, r[i]/float64(c))))
	}
}

// stretch returns √(1 + r²/c²) from the root of r's loss.
func (c Loss) stretch(root float64) float64 { return 1 + root/float64(c)*root/float64(c)/2 }

// slope returns the derivative of the root in r.
func (c Loss) slope(root float64) float64 {
	q := c.stretch(root)
	return math.Sqrt((1+q)/2) / q
}
