// The tables that the indices of a GPU program look up, in one array. Device code calls it
// `orders`.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "backends/source/writer.hpp"
#include "compiler/gpu/program.hpp"

namespace spl::source {

std::vector<std::string> integer_literals(const std::vector<Size>& numbers);

class Lookups {
 public:
  explicit Lookups(const gpu::GpuProgram& program);

  [[nodiscard]] bool empty() const { return entries_.empty(); }
  [[nodiscard]] const std::vector<Size>& entries() const { return entries_; }
  [[nodiscard]] bool are_narrow() const { return are_narrow_; }  // the entries fit 32 bits
  [[nodiscard]] Size bytes() const { return std::ssize(entries_) * (are_narrow_ ? 4 : 8); }
  [[nodiscard]] Size offset_of(const loops::IndexTable& table) const { return offsets_.at(table); }

  // How many of the entries host code can compute, so that source need not spell them out.
  [[nodiscard]] Size computed_entries() const;
  // Defines the host's NAME_fill_orders(type *orders), which writes all entries.
  void write_filler(Writer& out, const std::string& type) const;

 private:
  void add(const loops::Index& index);

  std::vector<Size> entries_;
  bool are_narrow_ = true;
  std::vector<loops::IndexTable> tables_;  // in the order of their offsets
  std::map<loops::IndexTable, Size> offsets_;
};

}  // namespace spl::source
