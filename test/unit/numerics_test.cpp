#include <gtest/gtest.h>

#include "core/numerics/cholesky.h"
#include "core/numerics/quantile.h"
#include "core/support/random.h"
#include "core/support/vectorised.h"

namespace rimppd::test {
namespace {

Matrix random_matrix(size_t rows, size_t columns, Random& random) {
  Matrix matrix(rows, columns);
  for (size_t i = 0; i < rows * columns; i++) matrix[0][i] = random.uniform() - 0.5;
  return matrix;
}

Matrix plain_product(Submatrix a, Submatrix b) {
  Matrix product(a.rows, b.columns);
  for (size_t i = 0; i < a.rows; i++) {
    for (size_t k = 0; k < a.columns; k++) {
      for (size_t j = 0; j < b.columns; j++) product[i][j] += a.at(i, k) * b.at(k, j);
    }
  }
  return product;
}

double largest_difference(const Matrix& a, const Matrix& b) {
  double largest = 0;
  for (size_t i = 0; i < a.values().size(); i++)
    largest = std::max(std::abs(a.values()[i] - b.values()[i]), largest);
  return largest;
}

TEST(Matrix, ProductsAreRightAndTheSameWithoutVectors) {
  Random random(1);
  for (const size_t size : {1, 7, 131, 263}) {
    const Matrix a = random_matrix(size + 2, size, random);
    const Matrix b = random_matrix(size + 5, size, random);
    std::array<Matrix, 2> products;
    for (const bool vectors : {false, true}) {
      uses_vectors = vectors;
      Matrix& product = products[vectors ? 1 : 0] = Matrix(size + 2, size + 5);
      add_product({product}, 1, a.all(), b.all().transposed());
    }
    EXPECT_EQ(largest_difference(products[0], products[1]), 0);
    EXPECT_LT(largest_difference(products[0], plain_product(a.all(), b.all().transposed())), 1e-12);
  }
}

TEST(Cholesky, DropsDependentAndHeldColumnsInEveryPanel) {
  constexpr size_t kSize = 210;
  Random random(2);
  Matrix design = random_matrix(kSize, 2 * kSize, random);
  for (const size_t copy : {5, 100, 209}) {
    for (size_t k = 0; k < design.columns(); k++) design[copy][k] = design[1][k] - 3 * design[2][k];
  }
  const Matrix matrix = plain_product(design.all(), design.all().transposed());
  std::vector<double> least_pivots(kSize, 1e-9);
  const Matrix root = Cholesky(matrix, least_pivots).root();
  EXPECT_LT(largest_difference(plain_product(root.all(), root.all().transposed()), matrix), 1e-10);
  least_pivots[150] = 1;
  Cholesky factor(matrix, least_pivots);
  std::vector<size_t> dropped;
  for (size_t j = 0; j < kSize; j++) {
    if (factor.is_dropped(j)) dropped.push_back(j);
  }
  ASSERT_EQ(dropped, (std::vector<size_t>{5, 100, 150, 209}));

  const std::vector<double> solved = factor.solve({matrix[7], matrix[7] + kSize});
  const Matrix inverse = std::move(factor).inverse();
  const Matrix product = plain_product(matrix.all(), inverse.all());
  for (size_t i = 0; i < kSize; i++) {
    EXPECT_NEAR(solved[i], i == 7 ? 1 : 0, 1e-12);
    const bool is_dropped = std::ranges::count(dropped, i) > 0;
    for (size_t j = 0; j < kSize; j++)
      ASSERT_NEAR(is_dropped ? inverse[i][j] : product[i][j], i == j && !is_dropped ? 1 : 0, 1e-12);
  }
  // The inverse is the bread of its own matrix.
  EXPECT_LT(largest_difference(sandwich(inverse, matrix), inverse), 1e-12);
}

TEST(Quantiles, MatchPublishedTables) {
  EXPECT_NEAR(normal_quantile(0.05), 1.959964, 1e-6);
  EXPECT_NEAR(student_quantile(0.05, 1), 12.706205, 1e-6);
  EXPECT_NEAR(student_quantile(0.01, 10), 3.169273, 1e-6);
  EXPECT_NEAR(student_quantile(0.05, 999'999), 1.959966, 1e-6);
  EXPECT_NEAR(chi_squared_quantile(0.05, 1), 3.841459, 1e-6);
  EXPECT_NEAR(chi_squared_quantile(0.05, 1000), 1074.679, 1e-3);
}

}  // namespace
}  // namespace rimppd::test
