// Both the factorisation and the inverse go through the matrix in panels of columns, as LAPACK
// does. Eigen solves with each panel's small triangle, and nearly all the work is left to
// add_product(). Eigen's own factorisation cannot drop a column, nor be cancelled.
#include "core/numerics/cholesky.h"

#include <cmath>
#include <numeric>

#include "core/numerics/eigen.h"
#include "core/support/effort.h"

namespace rimppd {
namespace {

// A judgement: a wider panel speeds up the products, and slows the triangular solves.
constexpr size_t kPanelWidth = 96;

auto eigen_view(Matrix& matrix, size_t top, size_t left, size_t rows, size_t columns) {
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  return Eigen::Map<RowMajor, Eigen::Unaligned, Eigen::OuterStride<>>(
      matrix[top] + left, static_cast<Eigen::Index>(rows), static_cast<Eigen::Index>(columns),
      Eigen::OuterStride<>(static_cast<Eigen::Index>(matrix.columns())));
}

}  // namespace

Cholesky::Cholesky(Matrix matrix, std::span<const double> least_pivots)
    : lower_(std::move(matrix)), is_dropped_(lower_.rows()) {
  // Eigen orders its sums by the processor's caches, unless it is told their sizes.
  Eigen::setCpuCacheSizes(32 << 10, 256 << 10, 2 << 20);
  const size_t size = lower_.rows();
  std::vector<double> thresholds(size);
  for (size_t j = 0; j < size; j++)
    thresholds[j] = least_pivots[j] >= 1 ? INFINITY : least_pivots[j] * std::abs(lower_[j][j]);
  for (size_t first = 0; first < size; first += kPanelWidth) {
    poll_for_cancel();
    const size_t width = std::min(kPanelWidth, size - first);
    const size_t end = first + width;
    factorise_corner(first, end, thresholds);
    if (end == size) break;
    // Finish the panel's columns of L, and take what they explain out of the later columns.
    auto corner = eigen_view(lower_, first, first, width, width);
    auto below = eigen_view(lower_, end, first, size - end, width);
    corner.transpose().triangularView<Eigen::Upper>().solveInPlace<Eigen::OnTheRight>(below);
    for (size_t j = first; j < end; j++) {
      if (is_dropped_[j]) eigen_view(lower_, end, j, size - end, 1).setZero();
    }
    const Submatrix panel = lower_.submatrix(end, first, size - end, width);
    add_product({lower_, end, end, true}, -1, panel, panel.transposed());
  }
  for (size_t row = 0; row < size; row++) std::fill(lower_[row] + row + 1, lower_[row] + size, 0);
}

// Factorises the triangle at the top of a panel, column by column.
void Cholesky::factorise_corner(size_t first, size_t end, std::span<const double> thresholds) {
  for (size_t j = first; j < end; j++) {
    const auto remainder = [&](size_t i) {
      return lower_[i][j] -
             std::inner_product(lower_[i] + first, lower_[i] + j, lower_[j] + first, 0.0);
    };
    const double pivot = remainder(j);
    is_dropped_[j] = !(pivot > thresholds[j]);
    lower_[j][j] = is_dropped_[j] ? 1 : std::sqrt(pivot);
    for (size_t i = j + 1; i < end; i++)
      lower_[i][j] = is_dropped_[j] ? 0 : remainder(i) / lower_[j][j];
  }
}

std::vector<double> Cholesky::solve(std::vector<double> b) const {
  for (size_t i = 0; i < b.size(); i++) {
    const double known = std::inner_product(lower_[i], lower_[i] + i, b.begin(), 0.0);
    b[i] = is_dropped_[i] ? 0 : (b[i] - known) / lower_[i][i];
  }
  for (size_t i = b.size(); i-- > 0;) {
    const double solved = b[i] /= lower_[i][i];
    for (size_t j = 0; j < i; j++) b[j] -= solved * lower_[i][j];
  }
  return b;
}

// The 1 that stands in for a dropped column's pivot is not part of A.
Matrix Cholesky::root() && {
  for (size_t j = 0; j < lower_.rows(); j++) {
    if (is_dropped_[j]) lower_[j][j] = 0;
  }
  return std::move(lower_);
}

// Finds W, the inverse of L, by forward substitution. The inverse of A is then W' W. Both steps
// skip the zeros above W's diagonal.
Matrix Cholesky::inverse() && {
  const size_t size = lower_.rows();
  Matrix w(size, size);
  for (size_t j = 0; j < size; j++) {
    w[j][j] = is_dropped_[j] ? 0 : 1;
    if (is_dropped_[j]) std::fill(lower_[j], lower_[j] + j, 0);
  }
  for (size_t first = 0; first < size; first += kPanelWidth) {
    const size_t width = std::min(kPanelWidth, size - first);
    const size_t end = first + width;
    auto rows = eigen_view(w, first, 0, width, end);
    eigen_view(lower_, first, first, width, width)
        .triangularView<Eigen::Lower>()
        .solveInPlace(rows);
    if (end == size) break;
    add_product({w, end}, -1, lower_.submatrix(end, first, size - end, width),
                w.submatrix(first, 0, width, end));
  }
  Matrix result = std::move(lower_);
  result.set_to_zero();
  for (size_t first = 0; first < size; first += kPanelWidth) {
    const size_t end = std::min(first + kPanelWidth, size);
    const Submatrix rows = w.submatrix(first, 0, end - first, end);
    add_product({.matrix = result, .is_lower_only = true}, 1, rows.transposed(), rows);
  }
  result.mirror_lower_triangle();
  return result;
}

}  // namespace rimppd
