// Package qp solves convex quadratic programmes: with a whole Hessian in few variables
// (dense.go), and projections in many (project.go).
package qp

// Row is the constraint Lower ≤ Aᵀd ≤ Upper. A should have a norm of about 1, or be zero.
type Row struct {
	A            []float64
	Lower, Upper float64
	// Elasticity, if not zero, lets the row be missed by t at a cost of t²/(2·Elasticity).
	Elasticity float64
	// Slack is the miss that rounding may have caused, if other rows leave no choice.
	Slack float64

	// Error is the relative error in A. A row that others give to within it is redundant.
	Error float64
}

// Problem is the feasible set: rows, and bounds on each variable.
type Problem struct {
	Rows         []Row
	Lower, Upper []float64
}

// Solution is a step d with the rows' multipliers. On the variables that no bound holds,
// the objective's gradient plus Σ Multipliers[k]·Rows[k].A is zero.
type Solution struct {
	Step, Multipliers []float64
}
