// Package networks makes large sparse least-squares problems from a seed. Each has about
// as many parameters as are asked for, and residuals that are divided by their standard deviations.
package networks

import (
	"encoding/binary"
	"math/rand/v2"

	"github.com/tsd/tsd/fit"
)

// Problem is a sum of squares with a start. Its functions may be called concurrently.
type Problem struct {
	Name      string
	Start     []float64
	Size      int
	Residuals func(dst, x []float64)
	// SparseJacobian is nil for [Curves].
	SparseJacobian func(add func(i, k int, v float64), x []float64)

	network *network
}

// Fit returns the problem as package fit takes it.
func (p Problem) Fit() fit.Problem {
	return fit.Problem{Size: p.Size, Residuals: p.Residuals, SparseJacobian: p.SparseJacobian}
}

// Encode returns the start and the data of any problem but [Curves], for a peer. All are
// float64s in the machine's byte order:
//
//	the number of parameters, and the start
//	the 3 weights of a link's residuals
//	the number of links, and for each its 2 offsets and 3 measurements
//	the number of priors, and for each its offset, size, values and weights
func (p Problem) Encode() ([]byte, error) {
	w := p.network
	v := append([]float64{float64(len(p.Start))}, p.Start...)
	v = append(append(v, w.weight[:]...), float64(len(w.links)))
	for _, l := range w.links {
		v = append(append(v, float64(l.a), float64(l.b)), l.measured[:]...)
	}
	v = append(v, float64(len(w.priors)))
	for _, q := range w.priors {
		v = append(append(append(v, float64(q.at), float64(len(q.value))), q.value...), q.weight...)
	}
	return binary.Append(nil, binary.NativeEndian, v)
}

// Anchoring says whether priors fix a network in the plane.
type Anchoring bool

// A Free network can be moved and turned as a whole, so the data determine none of its parameters.
const (
	Anchored Anchoring = true
	Free     Anchoring = false
)

// link is a measurement between the blocks of parameters that begin at a and b.
type link struct {
	a, b     int
	measured [3]float64
}

// prior is a measurement of the block that begins at at.
type prior struct {
	at            int
	value, weight []float64
}

// network has width residuals for each link, and then those of the priors.
type network struct {
	links  []link
	priors []prior
	width  int
	weight [3]float64
}

// problem completes the residuals and Jacobian of the links with those of the priors.
func (w *network) problem(name string, start []float64, residuals func(dst, x []float64), jacobian func(add func(i, k int, v float64), x []float64)) Problem {
	first := w.width * len(w.links)
	p := Problem{Name: name, Start: start, Size: first, network: w}
	for _, q := range w.priors {
		p.Size += len(q.value)
	}
	p.Residuals = func(dst, x []float64) {
		residuals(dst, x)
		i := first
		for _, q := range w.priors {
			for k, weight := range q.weight {
				dst[i+k] = weight * (x[q.at+k] - q.value[k])
			}
			i += len(q.weight)
		}
	}
	p.SparseJacobian = func(add func(i, k int, v float64), x []float64) {
		jacobian(add, x)
		i := first
		for _, q := range w.priors {
			for k, weight := range q.weight {
				add(i+k, q.at+k, weight)
			}
			i += len(q.weight)
		}
	}
	return p
}

type random struct{ *rand.Rand }

func newRandom(seed uint64) random { return random{rand.New(rand.NewPCG(seed, 0))} }

func (r random) between(low, high float64) float64 { return low + (high-low)*r.Float64() }

func (r random) near(mean, sigma float64) float64 { return mean + sigma*r.NormFloat64() }
