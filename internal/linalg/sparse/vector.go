package sparse

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Vector has Values at increasing Indices. It is dense if Indices is nil.
type Vector struct {
	Indices []int32
	Values  []float64
}

// Compress returns the entries of a dense vector that are not zero.
func Compress(dense []float64) (v Vector) {
	if count := floats.Count(func(value float64) bool { return value != 0 }, dense); count > 0 {
		v = Vector{make([]int32, 0, count), make([]float64, 0, count)}
	}
	for i, value := range dense {
		if value != 0 {
			v.Indices, v.Values = append(v.Indices, int32(i)), append(v.Values, value)
		}
	}
	return v
}

// Index returns that of Values[l].
func (v Vector) Index(l int) int {
	if v.Indices == nil {
		return l
	}
	return int(v.Indices[l])
}

// All returns the indices and the values.
func (v Vector) All() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for l, value := range v.Values {
			if !yield(v.Index(l), value) {
				return
			}
		}
	}
}

// Dot returns the product with a dense vector.
func (v Vector) Dot(x []float64) (sum float64) {
	if v.Indices == nil {
		return floats.Dot(v.Values, x[:len(v.Values)])
	}
	for l, i := range v.Indices {
		sum += v.Values[l] * x[i]
	}
	return sum
}

// AddTo adds scale·v to dst.
func (v Vector) AddTo(dst []float64, scale float64) {
	if v.Indices == nil {
		floats.AddScaled(dst[:len(v.Values)], scale, v.Values)
	}
	for l, i := range v.Indices {
		dst[i] += scale * v.Values[l]
	}
}

// Dense returns a copy of v with all its n entries.
func (v Vector) Dense(n int) Vector {
	dense := make([]float64, n)
	for i, value := range v.All() {
		dense[i] = value
	}
	return Vector{Values: dense}
}

// Norm returns the Euclidean norm of v, with each entry multiplied by its weight.
func (v Vector) Norm(weights []float64) float64 {
	var short [16]float64
	weighted := slices.Grow(short[:0], len(v.Values))
	for i, value := range v.All() {
		weighted = append(weighted, value*weights[i])
	}
	return floats.Norm(weighted, 2)
}

// AddSymmetricProduct adds A·x to dst, where a holds the upper triangle of A.
func (a *Matrix) AddSymmetricProduct(dst, x []float64) {
	for i := range a.Rows() {
		columns, values := a.Row(i)
		var sum float64
		for l, j := range columns {
			if sum += values[l] * x[j]; int(j) != i {
				dst[j] += values[l] * x[i]
			}
		}
		dst[i] += sum
	}
}
