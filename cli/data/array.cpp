#include "cli/data/array.hpp"

#include <algorithm>
#include <utility>

namespace spl::cli {

void turn_columns_into_rows(Array& array) {
  const std::size_t length = array.shape[0];
  const std::size_t count = array.shape[1];
  const std::size_t parts = array.complex ? 2 : 1;
  std::vector<double> turned(array.values.size());
  for (std::size_t i = 0; i < array.size(); ++i) {
    std::copy_n(&array.values[i * parts], parts, &turned[(i % count * length + i / count) * parts]);
  }
  array.values = std::move(turned);
  array.shape = count == 1 ? std::vector{length} : std::vector{count, length};
}

}  // namespace spl::cli
