// Package tsd provides Triangle Steepest Descent and its extension, Plane, for
// gonum's optimize package:
//
//	result, err := optimize.Minimize(p, x0, nil, &tsd.Method{J: 50})
//
// [Method] is the algorithm of Shen, Li and Dai's paper. Where it makes no headway
// Plane finishes its run, unless Unaided is set; [Method.Aided] tells afterwards.
//
// Choose [Plane] to get an answer. It serves small and large problems, with a
// gradient or without. It takes [Bounds], and linear and nonlinear constraints
// through [SubjectTo].
//
// To fit a model to data, with standard errors, see package fit. For Ax = b see
// package exactquad. The examples are recipes for everyday tasks.
//
// # Results
//
// The methods work with nil settings and as zero values. A value serves one run
// at a time, and any number of them in turn.
//
// However a run ends, the result is the best point that it accepted, or the one
// that met the gradient test, with f and the gradient evaluated there. A NaN or
// infinite value or gradient at a trial point only means that the step was too
// long, so f may be +Inf or NaN outside its domain.
//
// # Statuses and errors
//
// Besides those of Minimize's own limits, the statuses are:
//
//   - GradientThreshold, MethodConverge and, under gonum's default Converger,
//     FunctionConvergence, all with a nil error: f cannot fall near X by more than
//     its noise, or 1e-4·|f| + min(1e-7, 1e-12 of its fall from the start). A
//     threshold or a Converger that the caller sets ends the run as it stands.
//   - Failure: the error gives the cause, the numbers and the remedy. It wraps
//     [optimize.ErrFunc] or [optimize.ErrGrad] for a bad start,
//     [optimize.ErrLinesearcherFailure] for a gradient that contradicts f,
//     [optimize.ErrLinesearcherBound] if f is unbounded or least on the edge of
//     its domain, [optimize.ErrNoProgress] for a kink or a run that keeps
//     stalling, and [ErrInfeasible] if no point was found that meets the
//     constraints. The error for a bad option names the field.
package tsd
