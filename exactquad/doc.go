// Package exactquad minimises ½xᵀAx − bᵀx, that is, solves Ax = b, for a
// symmetric positive definite A.
//
// With A at hand, the exact step along a direction costs one product with A and
// no line search. [CG] needs the fewest iterations, usually by a wide margin:
// choose it if you only want x. The gradient methods, [TSD] among them, are here
// to be studied and compared with it.
//
// Make a [Quadratic] from a symmetric gonum matrix or a [CSR] with [New], from a
// *mat.Dense with [NewFromMatrix], or from anything that can multiply with
// [NewFromOperator], and call [Quadratic.Solve]. Package matrixmarket reads
// matrices from files.
//
// Large sparse and diagonal problems use all cores. The result has the same
// bits for any GOMAXPROCS, and an iteration allocates nothing.
package exactquad
