// The matrix product, by the usual method of packed tiles (Goto and van de Geijn, 2008). Both
// factors are copied into thin strips that are read in order. A strip of each makes one tile of the
// result, which is small enough to stay in the registers.
//
// Eigen has such a product, but fixes its instruction set when it is compiled, and a package must
// run on any processor. This one uses the widest that the processor has, and gives the same digits
// with each.
#include "core/numerics/matrix.h"

#include <array>
#include <cstring>

#include "core/support/effort.h"
#include "core/support/vectorised.h"

namespace rimppd {
namespace {

using FourDoubles [[gnu::vector_size(32)]] = double;

// A tile takes 8 of AVX2's 16 registers. The other two sizes are judgements, which keep the strips
// in use within a cache of 256 kB. Changing kStripLength changes the last digits.
constexpr size_t kTileRows = 4;
constexpr size_t kTileColumns = 8;
constexpr size_t kStripLength = 128;
constexpr size_t kColumnsAtOnce = 256;

using Tile = std::array<double, kTileRows * kTileColumns>;

// Copies `length` columns of `source`, from `first` on, into strips of `width` rows each. A strip
// is stored column by column, and the last is padded with zeros.
void pack_strips(Submatrix source, size_t first, size_t length, size_t width, double factor,
                 Metered<double>& strips) {
  strips.resize((source.rows + width - 1) / width * width * length);
  double* next = strips.data();
  for (size_t top = 0; top < source.rows; top += width) {
    for (size_t column = first; column < first + length; column++) {
      for (size_t row = top; row < top + width; row++)
        *next++ = row < source.rows ? factor * source.at(row, column) : 0;
    }
  }
}

void multiply_strips(const double* a, const double* b, size_t length, Tile& tile) {
  FourDoubles sums[2 * kTileRows] = {};  // NOLINT(*-c-arrays): a template would drop the attribute.
  for (size_t k = 0; k < length; k++, a += kTileRows, b += kTileColumns) {
    FourDoubles left;
    FourDoubles right;
    std::memcpy(&left, b, sizeof left);
    std::memcpy(&right, b + 4, sizeof right);
    for (size_t row = 0; row < kTileRows; row++) {
      sums[2 * row] += a[row] * left;
      sums[2 * row + 1] += a[row] * right;
    }
  }
  for (size_t i = 0; i < tile.size(); i++) tile[i] = sums[i / 4][i % 4];
}

// Adds the first `rows` by `columns` of a tile at `corner`, in a matrix of the given width.
void add_tile(const Tile& tile, size_t rows, size_t columns, double* corner, size_t width) {
  for (size_t row = 0; row < rows; row++) {
    for (size_t column = 0; column < columns; column++)
      corner[row * width + column] += tile[row * kTileColumns + column];
  }
}

// Returns sparse * dense, in a time that grows with the entries of `sparse` that are not 0.
Matrix sparse_product(const Matrix& sparse, const Matrix& dense) {
  Matrix product(sparse.rows(), dense.columns());
  for (size_t row = 0; row < sparse.rows(); row++) {
    poll_for_cancel();
    run_vectorised([&, sums = product[row], size = dense.columns()] {
      for (size_t k = 0; k < sparse.columns(); k++) {
        const double factor = sparse[row][k];
        if (factor == 0) continue;
        const double* terms = dense[k];
        for (size_t column = 0; column < size; column++) sums[column] += factor * terms[column];
      }
    });
  }
  return product;
}

}  // namespace

void Matrix::mirror_lower_triangle() {
  constexpr size_t kBand = 32;  // Reading a few rows together saves cache misses.
  for (size_t top = 0; top < rows_; top += kBand) {
    const size_t bottom = std::min(top + kBand, rows_);
    for (size_t column = 0; column < bottom; column++) {
      for (size_t row = std::max(top, column); row < bottom; row++)
        (*this)[column][row] = (*this)[row][column];
    }
  }
}

void add_product(const ProductTarget& target, double factor, Submatrix a, Submatrix b) {
  Metered<double> a_strips;
  Metered<double> b_strips;
  for (size_t first = 0; first < a.columns; first += kStripLength) {
    const size_t length = std::min(kStripLength, a.columns - first);
    pack_strips(a, first, length, kTileRows, factor, a_strips);
    pack_strips(b.transposed(), first, length, kTileColumns, 1, b_strips);
    for (size_t left = 0; left < b.columns; left += kColumnsAtOnce) {
      poll_for_cancel();
      run_vectorised([&] {
        Tile tile;
        for (size_t row = 0; row < a.rows; row += kTileRows) {
          const size_t end = std::min({left + kColumnsAtOnce, b.columns,
                                       target.is_lower_only ? row + kTileRows : SIZE_MAX});
          for (size_t column = left; column < end; column += kTileColumns) {
            multiply_strips(&a_strips[row * length], &b_strips[column * length], length, tile);
            add_tile(
                tile, std::min(kTileRows, a.rows - row), std::min(kTileColumns, b.columns - column),
                target.matrix[target.top + row] + target.left + column, target.matrix.columns());
          }
        }
      });
    }
  }
}

Matrix sandwich(const Matrix& bread, Matrix meat) {
  // A judgement: the sparse product is about this much slower for each entry that it reads.
  constexpr size_t kSparseCost = 5;
  const size_t used = meat.values().size() - std::ranges::count(meat.values(), 0);
  const bool is_sparse = kSparseCost * used < meat.values().size();
  Matrix half = is_sparse ? sparse_product(meat, bread) : Matrix(meat.rows(), meat.rows());
  if (!is_sparse) add_product({half}, 1, meat.all(), bread.all());
  meat.set_to_zero();
  add_product({.matrix = meat, .is_lower_only = true}, 1, bread.all(), half.all());
  meat.mirror_lower_triangle();
  return meat;
}

}  // namespace rimppd
