// Sets that are kept as ascending vectors.
#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

namespace rimppd {

template <class T>
void sort_distinct(std::vector<T>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

// Both lists must ascend.
template <class List>
List intersection(const List& a, const List& b) {
  List common;
  std::ranges::set_intersection(a, b, std::back_inserter(common));
  return common;
}

}  // namespace rimppd
