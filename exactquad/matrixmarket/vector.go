package matrixmarket

import (
	"bufio"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/tsd/tsd/internal/linalg/rounding"
	"github.com/tsd/tsd/internal/option"
)

// ReadVector reads a vector of length n: a matrix of one column or one row, or
// a file whose banner says vector. It needs n so that no file can claim memory
// for a long, empty vector.
func ReadVector(r io.Reader, n int) (*mat.VecDense, error) {
	f, err := read(r, func(h header) error {
		if min(h.rows, h.cols) != 1 || max(h.rows, h.cols) != n || h.symmetric && n > 1 {
			return fmt.Errorf("the file holds a %d×%d matrix, want a general vector of length %d", h.rows, h.cols, n)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	v := make([]float64, n)
	for _, e := range f.stored {
		i := e.row + e.col
		if v[i] == 0 {
			v[i] = e.value // Adding would lose the sign of −0.
		} else {
			v[i] += e.value
		}
		if !rounding.Finite(v[i]) {
			return nil, faultAt(e.line, "the repeated entries add up to a value that is not finite")
		}
	}
	return mat.NewVecDense(n, v), nil
}

// WriteVector writes v as an array of one column, which [ReadVector] reads back
// bit for bit. If v is empty or not finite, it writes nothing and says so.
func WriteVector(w io.Writer, v mat.Vector) error {
	if option.Absent(v) || v.Len() == 0 {
		return fmt.Errorf("matrixmarket: %w", mat.ErrZeroLength)
	}
	for i := range v.Len() {
		if !rounding.Finite(v.AtVec(i)) {
			return fmt.Errorf("matrixmarket: v[%d] = %g is not finite", i, v.AtVec(i))
		}
	}
	text := bufio.NewWriter(w)
	fmt.Fprintf(text, "%%%%MatrixMarket matrix array real general\n%d 1\n", v.Len())
	for i := range v.Len() {
		fmt.Fprintln(text, v.AtVec(i))
	}
	return text.Flush()
}
