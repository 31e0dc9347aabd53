package covariance

// Axes hold the uncertainty of an estimate.
type Axes struct {
	// Known are the principal axes that the data determine. For a unit variance, the covariance is Σ d·dᵀ over them.
	Known [][]float64

	// Unknown are the directions that the data say nothing of. One spoils a quantity
	// that it changes by more than the known ones do, for its own error could not.
	Unknown [][]float64
}
