// Package levmar minimises a sum of squares f = rᵀr by the Levenberg-Marquardt method, in its
// trust-region form. With J the Jacobian of r and D the diagonal of the variables' typical
// sizes, an iteration is:
//
//  1. Leave out the variables at an active bound.
//  2. Find the step d that minimises ‖r + J·d‖ subject to ‖D⁻¹d‖ ≤ radius: by the SVD
//     (svd.go), by the normal equations (normal.go), or within constraints (constrained.go).
//  3. Evaluate x + d, moved back to the feasible set. If f falls by less than predicted, add the
//     geodesic acceleration, which follows the curvature of r along d (step.go).
//  4. Adjust the radius by the ratio of the actual reduction to the predicted one. Go back
//     to 2 if f did not fall, or if the model was so good that a longer step may gain more.
//  5. Move, and evaluate J. While f falls fast, a differenced J gets Broyden's update instead.
//
// It claims a minimum when the Gauss-Newton step predicts no reduction (convergence.go). Where
// large residuals make it slow, a general solver finishes the run.
//
// References:
//   - Moré, J. J.: The Levenberg-Marquardt algorithm: implementation and theory. Lecture
//     Notes in Mathematics 630 (1978), 105-116.
//   - Nocedal, J., Wright, S.: Numerical Optimization (2nd ed). Springer (2006), sections 4.3 and 10.3.
//   - Transtrum, M. K., Sethna, J. P.: Improvements to the Levenberg-Marquardt algorithm for
//     nonlinear least-squares minimization. arXiv:1201.5885 (2012).
package levmar
