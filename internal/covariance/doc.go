// Package covariance measures the uncertainty of an estimate, along its active constraints.
//
// Differences along the coordinate axes lose a weak direction in the errors of the strong ones. So:
//
//  1. Start with a basis of the directions that keep the active constraints and bounds as they are.
//  2. Find the step along each at which noise and truncation are least, and scale the direction
//     so that its error is 1 (sample.go).
//  3. Take the information matrix in those directions: JᵀJ for a sum of squares (squares.go),
//     or the Hessian of −ln L (likelihood.go, hess.go).
//  4. If every eigenvalue is far above the error, invert the matrix. Otherwise turn to its
//     eigenvectors, and go back to 2 for the weak ones (measure.go).
//
// A direction whose response never rises clear of its error is undetermined. Measuring again
// along the eigenvectors follows Brent's PRAXIS (1973), and the choice of steps follows Gill, Murray,
// Saunders and Wright, "Computing forward-difference intervals for numerical optimization" (1983).
package covariance
