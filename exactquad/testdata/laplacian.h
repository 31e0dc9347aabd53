// The five-point Laplacian, for Eigen.
#include <Eigen/Sparse>
#include <vector>

// Rows and both triangles are the layout that Eigen recommends for speed.
using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

static Matrix laplacian(int m) {
  std::vector<Eigen::Triplet<double>> entries;
  auto link = [&](int i, int j) {
    entries.emplace_back(i, j, -1);
    entries.emplace_back(j, i, -1);
  };
  for (int i = 0; i < m * m; i++) {
    entries.emplace_back(i, i, 4);
    if (i % m > 0) link(i, i - 1);
    if (i >= m) link(i, i - m);
  }
  Matrix a(m * m, m * m);
  a.setFromTriplets(entries.begin(), entries.end());
  return a;
}
