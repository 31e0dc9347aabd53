package problems

import "iter"

// Element is an entry of a sparse matrix. exactquad.Entry has the same shape.
type Element = struct {
	Row, Col int
	Value    float64
}

// Laplacian yields the entries of the five-point Laplacian of an m×m grid.
func Laplacian[E ~Element](m int) iter.Seq[E] {
	return func(yield func(E) bool) {
		for i := range m * m {
			for _, to := range [...]struct {
				inside bool
				offset int
				value  float64
			}{{i >= m, -m, -1}, {i%m > 0, -1, -1}, {true, 0, 4}, {i%m < m-1, 1, -1}, {i < m*(m-1), m, -1}} {
				if to.inside && !yield(E{Row: i, Col: i + to.offset, Value: to.value}) {
					return
				}
			}
		}
	}
}
