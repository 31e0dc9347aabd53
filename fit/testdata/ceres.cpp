// The peer of BenchmarkCeres. Usage: ceres KIND FILE SOLVER LIBRARY THREADS TARGET SECONDS.
// FILE is what Problem.Encode of internal/testbed/networks writes, and the residuals are
// that package's. The run ends at convergence, at a sum of squares of TARGET, or after SECONDS.
// For the start and each accepted step it prints the iteration, the seconds since the call
// of Solve, and the sum of squares. It prints nothing if Ceres was built without LIBRARY.
#include <ceres/ceres.h>

#include <Eigen/Dense>
#include <cstdio>
#include <fstream>
#include <string>
#include <vector>

using Eigen::Map;
using Eigen::Matrix3d;
using Eigen::Vector2d;
using Eigen::Vector3d;
using Eigen::VectorXd;
template <int rows, int columns>
using Block = Map<Eigen::Matrix<double, rows, columns, Eigen::RowMajor>>;

template <int size, int first, int second>
struct Link : ceres::SizedCostFunction<size, first, second> {
  Link(const Vector3d& measured, const Vector3d& weight) : z(measured), w(weight) {}
  const Vector3d z;
  const Vector3d& w;
};

struct Motion : Link<3, 3, 3> {
  using Link::Link;
  bool Evaluate(double const* const* x, double* r, double** j) const override {
    const double *a = x[0], *b = x[1];
    const double s = std::sin(a[2]), c = std::cos(a[2]), dx = b[0] - a[0], dy = b[1] - a[1];
    const double ahead = c * dx + s * dy, left = c * dy - s * dx;
    r[0] = w[0] * (ahead - z[0]);
    r[1] = w[1] * (left - z[1]);
    r[2] = w[2] * (b[2] - a[2] - z[2]);
    if (!j) return true;
    if (j[0]) Block<3, 3>{j[0]} << -w[0] * c, -w[0] * s, w[0] * left, w[1] * s, -w[1] * c, -w[1] * ahead, 0, 0, -w[2];
    if (j[1]) Block<3, 3>{j[1]} << w[0] * c, w[0] * s, 0, -w[1] * s, w[1] * c, 0, 0, 0, w[2];
    return true;
  }
};

struct Range : Link<1, 2, 2> {
  using Link::Link;
  bool Evaluate(double const* const* x, double* r, double** j) const override {
    const double dx = x[1][0] - x[0][0], dy = x[1][1] - x[0][1], d = std::sqrt(dx * dx + dy * dy);
    r[0] = w[0] * (d - z[0]);
    if (!j) return true;
    const double s = w[0] / d;
    if (j[0]) Block<1, 2>{j[0]} << -s * dx, -s * dy;
    if (j[1]) Block<1, 2>{j[1]} << s * dx, s * dy;
    return true;
  }
};

static Matrix3d crossMatrix(const Vector3d& v) {
  return (Matrix3d() << 0, -v[2], v[1], v[2], 0, -v[0], -v[1], v[0], 0).finished();
}

struct Pixel : Link<2, 9, 3> {
  using Link::Link;
  bool Evaluate(double const* const* x, double* r, double** j) const override {
    const Vector3d g(x[0]), v = Vector3d(x[1]) - Vector3d(x[0] + 3);
    const double f = x[0][6], k1 = x[0][7], k2 = x[0][8];
    const double gg = g.dot(g), gv = g.dot(v), s = 2 / (1 + gg);
    const Vector3d u = g.cross(v) + gv * g - gg * v, q = v + s * u;
    const Vector2d p = q.head<2>() / q[2];
    const double pp = p.dot(p), d = 1 + pp * (k1 + k2 * pp);
    Map<Vector2d>{r} = w[0] * (f * d * p - z.head<2>());
    if (!j) return true;
    Eigen::Matrix<double, 2, 3> byQ;
    byQ.leftCols<2>() = w[0] * f / q[2] * (d * Eigen::Matrix2d::Identity() + (2 * k1 + 4 * k2 * pp) * p * p.transpose());
    byQ.col(2) = -byQ.leftCols<2>() * p;
    const Matrix3d one = Matrix3d::Identity();
    const Matrix3d rotation = (1 - s * gg) * one + s * (crossMatrix(g) + g * g.transpose());
    const Matrix3d byG = s * (gv * one - crossMatrix(v) + g * v.transpose() - (2 * v + s * u) * g.transpose());
    const Eigen::Matrix<double, 2, 3> byPoint = byQ * rotation;
    if (j[0]) Block<2, 9>{j[0]} << byQ * byG, -byPoint, w[0] * d * p, w[0] * f * pp * p, w[0] * f * pp * pp * p;
    if (j[1]) Block<2, 3>{j[1]} = byPoint;
    return true;
  }
};

struct Prior : ceres::CostFunction {
  Prior(const VectorXd& measured, const VectorXd& weight) : z(measured), w(weight) {
    set_num_residuals(z.size());
    mutable_parameter_block_sizes()->push_back(z.size());
  }
  bool Evaluate(double const* const* x, double* r, double** j) const override {
    const int n = z.size();
    Map<VectorXd>(r, n) = w.cwiseProduct(Map<const VectorXd>(x[0], n) - z);
    if (j && j[0]) Map<Eigen::MatrixXd>(j[0], n, n) = w.asDiagonal();
    return true;
  }
  const VectorXd z, w;
};

struct StopAt : ceres::IterationCallback {
  explicit StopAt(double sum) : target(sum) {}
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& i) override {
    return i.step_is_successful && 2 * i.cost <= target ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }
  const double target;
};

int main(int argc, char** argv) {
  if (argc != 8) return 2;
  const std::string kind = argv[1];
  ceres::Solver::Options options;
  if (!ceres::StringToLinearSolverType(argv[3], &options.linear_solver_type)) return 2;
  if (!ceres::StringToSparseLinearAlgebraLibraryType(argv[4], &options.sparse_linear_algebra_library_type)) return 2;
  if (!ceres::IsSparseLinearAlgebraLibraryTypeAvailable(options.sparse_linear_algebra_library_type)) return 0;
  StopAt stop(std::stod(argv[6]));
  options.callbacks.push_back(&stop);
  options.num_threads = std::stoi(argv[5]);
  options.max_solver_time_in_seconds = std::stod(argv[7]);
  options.max_num_iterations = 1000;
  options.function_tolerance = 1e-10;
  options.parameter_tolerance = 1e-14;
  options.logging_type = ceres::SILENT;
  if (options.linear_solver_type == ceres::ITERATIVE_SCHUR) options.preconditioner_type = ceres::SCHUR_JACOBI;

  std::ifstream file(argv[2], std::ios::binary);
  file.exceptions(std::ios::failbit);
  const auto read = [&](int n) {
    VectorXd v(n);
    file.read(reinterpret_cast<char*>(v.data()), n * sizeof(double));
    return v;
  };
  const auto integer = [&] { return static_cast<int>(read(1)[0]); };
  VectorXd x = read(integer());
  const Vector3d weight = read(3);
  ceres::Problem problem;
  if (ceres::IsSchurType(options.linear_solver_type)) options.linear_solver_ordering.reset(new ceres::ParameterBlockOrdering);
  for (int links = integer(); links > 0; links--) {
    double *a = &x[integer()], *b = &x[integer()];
    const Vector3d z = read(3);
    if (kind == "poses") problem.AddResidualBlock(new Motion(z, weight), nullptr, a, b);
    if (kind == "ranges") problem.AddResidualBlock(new Range(z, weight), nullptr, a, b);
    if (kind == "bundle") problem.AddResidualBlock(new Pixel(z, weight), nullptr, a, b);
    if (options.linear_solver_ordering) {  // The points are eliminated first.
      options.linear_solver_ordering->AddElementToGroup(b, 0);
      options.linear_solver_ordering->AddElementToGroup(a, 1);
    }
  }
  for (int priors = integer(); priors > 0; priors--) {
    const int at = integer(), size = integer();
    const VectorXd z = read(size), w = read(size);
    problem.AddResidualBlock(new Prior(z, w), nullptr, &x[at]);
  }

  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) {
    std::fprintf(stderr, "%s\n", summary.message.c_str());
    return 1;
  }
  for (const auto& i : summary.iterations) {
    if (i.iteration == 0 || i.step_is_successful) std::printf("%d %.9f %.17g\n", i.iteration, i.cumulative_time_in_seconds, 2 * i.cost);
  }
}
