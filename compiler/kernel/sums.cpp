#include "compiler/kernel/sums.hpp"

#include "compiler/kernel/schedule.hpp"

namespace spl::kernel {
namespace {

// Appends a part of the kernel to `ops`, which begins with a zero and the accumulators. Updates go
// last, since nothing may read an accumulator after its update.
void append_part(const std::vector<program::Op>& part, std::vector<program::Op>& ops) {
  std::vector<int> places;
  std::vector<program::Op> updates;
  for (program::Op op : part) {
    if (op.code == program::Opcode::Accumulator) {
      places.push_back(1 + static_cast<int>(op.offset));
      continue;
    }
    for (int& operand : op.operands) {
      operand = operand == program::kNone ? program::kNone : places[operand];
    }
    places.push_back(static_cast<int>(ops.size()));
    (op.code == program::Opcode::Update ? updates : ops).push_back(std::move(op));
  }
  ops.insert(ops.end(), updates.begin(), updates.end());
}

}  // namespace

Sums::Sums(Dag& body, const std::vector<Element>& terms) : numbers_(terms.size()) {
  body.set_timing(Timing::InOrder);
  for (std::size_t i = 0; i < terms.size(); ++i) {
    for (Scaled Element::* const part : {&Element::real, &Element::imaginary}) {
      if (!(terms[i].*part).is_zero()) {
        (numbers_[i].*part).node = accumulators_;
        body.accumulate(accumulators_++, terms[i].*part);
      }
    }
  }
  body_ = schedule_for_few_registers(body);
}

std::vector<Element> Sums::totals(Dag& after) const {
  std::vector<Element> elements = numbers_;
  for (Element& element : elements) {
    for (Scaled* const part : {&element.real, &element.imaginary}) {
      part->node = part->is_zero() ? program::kNone : after.accumulator(part->node);
    }
  }
  return elements;
}

std::vector<program::Op> Sums::followed_by(const std::vector<program::Op>& after) const {
  if (empty()) {
    return after;
  }
  std::vector<program::Op> ops = {{.code = program::Opcode::Constant}};
  ops.resize(1 + accumulators_, {.code = program::Opcode::Accumulator,
                                 .operands = {0, program::kNone, program::kNone}});
  append_part(body_, ops);
  append_part(after, ops);
  return ops;
}

}  // namespace spl::kernel
