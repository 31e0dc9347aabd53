// The peer of BenchmarkEigen: Eigen's ConjugateGradient on the five-point
// Laplacian. Usage: eigen GRID ITERATIONS. Each line on standard input starts a
// solve, and is answered with its nanoseconds per iteration.
#include <Eigen/Sparse>
#include <chrono>
#include <iostream>
#include <string>

#include "laplacian.h"

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const Matrix a = laplacian(std::stoi(argv[1]));
  const Eigen::VectorXd b = a * Eigen::VectorXd::Ones(a.rows());
  Eigen::ConjugateGradient<Matrix, Eigen::Lower | Eigen::Upper, Eigen::IdentityPreconditioner> cg(a);
  cg.setTolerance(0).setMaxIterations(std::stoi(argv[2]));
  for (std::string line; std::getline(std::cin, line);) {
    const auto start = std::chrono::steady_clock::now();
    const Eigen::VectorXd x = cg.solve(b);
    const std::chrono::duration<double, std::nano> spent = std::chrono::steady_clock::now() - start;
    if (!x.allFinite()) return 1;
    std::cout << spent.count() / cg.iterations() << std::endl;
  }
}
