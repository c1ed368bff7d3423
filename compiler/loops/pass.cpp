#include "compiler/loops/pass.hpp"

namespace spl {

void Pass::substitute(int id, const Index& value) {
  for (Port* port : {&gather, &scatter}) {
    port->access.address = port->access.address.with(id, value);
    for (Weight& weight : port->weights) {
      weight = weight.with(id, value);
    }
    for (WeightLookup& table : port->tables) {
      table.row = table.row.with(id, value);
    }
  }
}

bool works_in_place(const Pass& pass) {
  const int from = pass.gather.access.buffer;
  const int to = pass.scatter.access.buffer;
  return from == to || (from == kWorkBuffer && to == kOutputBuffer);
}

}  // namespace spl
