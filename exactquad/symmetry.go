package exactquad

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
)

const (
	// summedApart is the share of √(aᵢᵢ·aⱼⱼ), which bounds the terms of an entry, by
	// which sums in different orders may differ, even in single precision.
	summedApart = 2e-6

	// fewestDigits is what C's %g prints.
	fewestDigits = 6
)

// symmetricPart returns the mean of an entry of a and its mirror image, or an
// error if rounding does not explain their difference.
func symmetricPart(a mat.Matrix, e Entry) (float64, error) {
	mirror := a.At(e.Col, e.Row)
	switch {
	case !rounding.Finite(e.Value):
		return 0, notFinite(e)
	case !rounding.Finite(mirror):
		return 0, notFinite(Entry{Row: e.Col, Col: e.Row, Value: mirror})
	case e.Value == mirror:
		return mirror, nil
	}
	scale := math.Sqrt(math.Abs(a.At(e.Row, e.Row))) * math.Sqrt(math.Abs(a.At(e.Col, e.Col)))
	excess := math.Abs(e.Value-mirror) - summedApart*max(scale, math.Abs(e.Value))
	if excess > 0 && excess > lastDigit(e.Value, mirror) {
		return 0, &EntryError{e, fmt.Sprintf("differs from its mirror image, %g, so the matrix is not symmetric", mirror)}
	}
	return e.Value/2 + mirror/2, nil
}

// lastDigit returns the unit of the last digit to which both may have been printed.
func lastDigit(u, v float64) float64 {
	digits := fewestDigits
	for _, w := range [...]float64{u, v} {
		mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(w), 'e', -1, 64), "e")
		digits = max(digits, len(mantissa)-len("."))
	}
	return math.Pow(10, math.Floor(math.Log10(max(math.Abs(u), math.Abs(v))))+1-float64(digits))
}

// symmetrised returns a itself if it is exactly symmetric, and else its symmetric part.
func (a *CSR) symmetrised() (*CSR, error) {
	exact := true
	for e := range a.entries {
		mean, err := symmetricPart(a, e)
		if err != nil {
			return nil, err
		}
		exact = exact && e.Value == mean
	}
	if exact {
		return a, nil
	}
	return assemble(a.SymmetricDim(), func(yield func(Entry) bool) {
		for e := range a.entries {
			e.Value, _ = symmetricPart(a, e) // It has passed.
			_, mirrored := a.matrix.Find(e.Col, e.Row)
			if !yield(e) || !mirrored && !yield(Entry{Row: e.Col, Col: e.Row, Value: e.Value}) {
				return
			}
		}
	})
}

// symmetricCopy returns the symmetric part of a square matrix, which is sparse if
// the matrix can list its entries.
func symmetricCopy(a mat.Matrix, n int) (mat.Symmetric, error) {
	if sparse, ok := a.(mat.NonZeroDoer); ok {
		return NewCSR(n, func(yield func(Entry) bool) {
			wanted := true
			sparse.DoNonZero(func(i, j int, v float64) { wanted = wanted && yield(Entry{Row: i, Col: j, Value: v}) })
		})
	}
	dense := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			mean, err := symmetricPart(a, Entry{Row: i, Col: j, Value: a.At(i, j)})
			if err != nil {
				return nil, err
			}
			dense.SetSym(i, j, mean)
		}
	}
	return dense, nil
}
