package problems

// Analytic is a small problem written for complex arguments, which gives its
// gradient to full precision by the complex step: ∂f/∂x_j = Im f(x + ih·e_j) / h.
func Analytic(name string, start []float64, f func(x []complex128) complex128) Case {
	const h = 0x1p-200
	z := make([]complex128, len(start))
	return Define(name, start, func(g, x []float64) float64 {
		for j, v := range x {
			z[j] = complex(v, 0)
		}
		if g == nil {
			return real(f(z))
		}
		for j, v := range x {
			z[j] = complex(v, h)
			g[j] = imag(f(z)) / h
			z[j] = complex(v, 0)
		}
		return 0
	})
}

// Complex returns x as complex numbers.
func Complex(x []float64) []complex128 {
	z := make([]complex128, len(x))
	for i, v := range x {
		z[i] = complex(v, 0)
	}
	return z
}
