// Dense matrices, and their product.
#pragma once

#include <span>

#include "core/support/memory.h"

namespace rimppd {

// A read-only view of a rectangle in a matrix.
struct Submatrix {
  double at(size_t row, size_t column) const {
    return first[row * row_stride + column * column_stride];
  }
  Submatrix transposed() const { return {first, columns, rows, column_stride, row_stride}; }

  const double* first;
  size_t rows;
  size_t columns;
  size_t row_stride;
  size_t column_stride;
};

// A matrix that starts as zeros, and is stored row by row.
class Matrix {
 public:
  Matrix() = default;
  Matrix(size_t rows, size_t columns) : rows_(rows), columns_(columns), values_(rows * columns) {}

  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }
  double* operator[](size_t row) { return values_.data() + row * columns_; }
  const double* operator[](size_t row) const { return values_.data() + row * columns_; }
  std::span<const double> values() const { return values_; }

  Submatrix all() const { return submatrix(0, 0, rows_, columns_); }
  Submatrix submatrix(size_t top, size_t left, size_t rows, size_t columns) const {
    return {(*this)[top] + left, rows, columns, columns_, 1};
  }

  void set_to_zero() { std::ranges::fill(values_, 0); }
  // Makes a square matrix symmetric, by overwriting what is above its diagonal.
  void mirror_lower_triangle();

 private:
  size_t rows_ = 0;
  size_t columns_ = 0;
  Metered<double> values_;
};

// Where add_product() adds: a matrix, and the corner in it at which the product starts.
struct ProductTarget {
  Matrix& matrix;
  size_t top = 0;
  size_t left = 0;
  // A symmetric product needs only its lower triangle, which takes half the time. What is above
  // the diagonal is then left undefined.
  bool is_lower_only = false;
};

// Adds factor * a * b to the target, which must not overlap a or b.
void add_product(const ProductTarget& target, double factor, Submatrix a, Submatrix b);

// Returns bread * meat * bread, for two symmetric matrices. The result takes over meat's memory.
Matrix sandwich(const Matrix& bread, Matrix meat);

}  // namespace rimppd
