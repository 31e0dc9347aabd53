// The peers of BenchmarkMultigridBesideEigen. Usage: eigen GRID. It prints the seconds,
// set-up included, of CG with Jacobi, CG with IncompleteCholesky, and SimplicialLDLT.
#include <chrono>
#include <iostream>
#include <string>

#include "laplacian.h"

template <class Solver, class A>
static bool timeSolve(Solver& solver, const A& a) {
  const Eigen::VectorXd b = a * Eigen::VectorXd::Ones(a.rows());
  const auto start = std::chrono::steady_clock::now();
  const Eigen::VectorXd x = solver.compute(a).solve(b);
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
  std::cout << spent.count() << std::endl;
  return (a * x - b).norm() <= 2e-8 * b.norm();
}

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const Matrix a = laplacian(std::stoi(argv[1]));
  const Eigen::SparseMatrix<double> byColumns = a;
  constexpr int both = Eigen::Lower | Eigen::Upper;
  Eigen::ConjugateGradient<Matrix, both> jacobi;
  Eigen::ConjugateGradient<Matrix, both, Eigen::IncompleteCholesky<double, Eigen::Lower, Eigen::NaturalOrdering<int>>> cholesky;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> direct;
  jacobi.setTolerance(1e-8);
  cholesky.setTolerance(1e-8);
  return timeSolve(jacobi, a) && timeSolve(cholesky, a) && timeSolve(direct, byColumns) ? 0 : 1;
}
