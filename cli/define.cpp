#include "cli/define.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "cli/files.hpp"
#include "cli/run_data.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

parse::DefinedList read_defined_list(const std::string& name, const std::string& path,
                                     bool scales) {
  DataInput input = open_data(path, std::nullopt);
  if (input.samples && !scales) {
    input.samples->stop_scaling();
  }
  const DataFile file = read_data(std::move(input), {});
  std::ranges::for_each(file.table.notes, note);
  const Array& array = file.table.array;
  parse::DefinedList list{name, {array.shape.begin(), array.shape.end()}, {}, array.complex};
  // Text cannot tell a list from a table of one row or one column.
  if (file.format.kind == FormatKind::Csv && std::ranges::count(list.shape, 1) > 0) {
    list.shape = {static_cast<Size>(array.size())};
  }
  list.values.reserve(array.size());
  for (std::size_t i = 0; i < array.values.size(); i += array.complex ? 2 : 1) {
    list.values.emplace_back(array.values[i], array.complex ? array.values[i + 1] : 0);
  }
  return list;
}

}  // namespace

std::vector<parse::DefinedList> read_defined_lists(const std::vector<std::string>& arguments,
                                                   bool scales) {
  std::vector<parse::DefinedList> lists;
  for (const std::string& argument : arguments) {
    const std::size_t equals = argument.find('=');
    if (equals == 0 || equals == std::string::npos || equals + 1 == argument.size()) {
      throw Error(fmt::format("--define takes NAME=FILE, not `{}`", argument));
    }
    const std::string name = argument.substr(0, equals);
    const std::string path = argument.substr(equals + 1);
    if (std::ranges::count(lists, name, &parse::DefinedList::name) > 0) {
      throw Error(fmt::format("`{}` is defined twice", name));
    }
    lists.push_back(read_defined_list(name, path, scales));
  }
  return lists;
}

}  // namespace spl::cli
