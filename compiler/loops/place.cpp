// A vector between two kernels may lie in any order, as long as its writer and its reader agree. So
// placing goes from the last pass to the first, and stores each pass's input at the very addresses
// to which that pass will write its results. The pass then works in place, and the permutation that
// it would have made moves into the stores of the pass before it.
//
// All permutations of a Cooley-Tukey FFT thus end up in its first pass, and it needs no scratch.
// This is DFT(512) with AVX2, where `work` is the output array:
//
//   kernel 0   gather x[4·i + 16·j + …]        scatter work[256·i + 16·j + …]
//   kernel 1   gather work[128·k + 8·l + …]    scatter work[128·k + 8·l + …]
//   kernel 2   gather work[8·m + …]            scatter y[8·m + …]
//
// A vector gets a temporary of its own where that is not possible, as when a pass changes the
// length of the data, or where it would make an address opaque.
#include "compiler/loops/place.hpp"

#include <algorithm>
#include <ranges>

#include "compiler/loops/ends.hpp"
#include "compiler/loops/fold.hpp"
#include "compiler/loops/inverse.hpp"
#include "compiler/loops/planes.hpp"
#include "compiler/loops/spacing.hpp"
#include "support/error.hpp"

namespace spl::loops {
namespace {

// Where a vector lies: its real number kPosition is at `address` in the buffer.
struct Home {
  int buffer = 0;
  Index address;
};

// Where a pass that works on items, such as those of a batch, writes each of them further apart
// than it reads them: the position that has the same item, and the same place in it.
Index place_in_longer_items(const Pass& pass, Size read_reals, Size written_reals) {
  Size items = 1;
  for (const Var& loop : pass.all_loops()) {
    const bool spreads = step_of(pass.gather().branches[0].index, loop) !=
                         step_of(pass.scatter.branches[0].index, loop);
    items *= spreads ? loop.count : 1;
  }
  Index real = position(read_reals);
  if (read_reals % items != 0 || written_reals % items != 0) {
    return real;
  }
  return real / (read_reals / items) * (written_reals / items) + real % (read_reals / items);
}

class Placer {
 public:
  Placer(LoopProgram& program, bool split_output)
      : program_(program),
        split_output_(split_output),
        homes_(program.vectors.size()),
        readers_(program.vectors.size()),
        writers_(program.vectors.size()) {
    for (const Pass& pass : program.passes) {
      readers_[pass.gather().vector].push_back(&pass);
      writers_[pass.scatter.vector].push_back(&pass);
    }
  }

  void run() {
    homes_[kInputVector] = in_order(kInputVector, kInputBuffer);
    homes_[kOutputVector] = in_order(kOutputVector, kOutputBuffer);
    for (const Pass& pass : program_.passes | std::views::reverse) {
      std::optional<Home>& home = homes_[pass.gather().vector];
      if (!home) {
        home = home_in_place(pass);
      }
      if (!home) {
        home = add_temporary(pass.gather().vector);
      }
    }
    for (Pass& pass : program_.passes) {
      for (Port* const port : pass.memory_ports()) {
        const Home& home = home_of(port->vector);
        port->buffer = home.buffer;
        for (Branch& branch : port->branches) {
          branch.index = home.address.with(kPosition, branch.index);
        }
      }
    }
  }

 private:
  [[nodiscard]] const Home& home_of(int vector) const {
    if (!homes_[vector]) {
      throw internal_error("a pass writes a vector that no later pass reads");
    }
    return *homes_[vector];
  }

  [[nodiscard]] Home in_order(int vector, int buffer) const {
    return {buffer, position(program_.vectors[vector].reals)};
  }

  Home add_temporary(int vector) {
    const int buffer = kFirstTemporary + static_cast<int>(program_.temporaries.size());
    program_.temporaries.push_back(program_.vectors[vector].reals);
    return in_order(vector, buffer);
  }

  // A home for the pass's input with which it works in place, if there is a good one.
  [[nodiscard]] std::optional<Home> home_in_place(const Pass& pass) const {
    const int vector = pass.gather().vector;
    // The terms of a sum are often read again, and what a pass adds to lies where it writes.
    if (std::ranges::any_of(readers_[vector], [](const Pass* one) { return accumulates(*one); })) {
      return std::nullopt;
    }
    std::optional<Index> order = order_as_it_is(pass);
    if (!order) {
      order = order_of_results(pass);
    }
    if (!order) {
      return std::nullopt;
    }
    const Home& results = home_of(pass.scatter.vector);
    Home home{results.buffer == kOutputBuffer ? kWorkBuffer : results.buffer,
              results.address.with(kPosition, *order)};
    const auto suits_writer = [&](const Pass* writer) {
      return suits(home, writer->scatter) || suits_mirrored_pairs(home, *writer);
    };
    if (!home.address.is_plain() || !suits(home, pass.gather()) ||
        !std::ranges::all_of(writers_[vector], suits_writer)) {
      return std::nullopt;
    }
    return home;
  }

  // If the passes that read the pass's input are those that write its output, each at the positions
  // that it read, the two vectors can share a home with no change of order.
  [[nodiscard]] std::optional<Index> order_as_it_is(const Pass& pass) const {
    const int from = pass.gather().vector;
    const int to = pass.scatter.vector;
    const Size reals = program_.vectors[from].reals;
    const Size room = program_.vectors[to].reals;
    if (reals > room || readers_[from].size() != writers_[to].size() ||
        (reals < room && (readers_[from].size() > 1 || pass.gather().branches.size() < 2 ||
                          pass.scatter.branches.empty()))) {
      return std::nullopt;
    }
    const Index order = reals == room ? position(reals) : place_in_longer_items(pass, reals, room);
    const auto works_where_it_reads = [&](const Pass* reader) {
      const auto is_written_back = [&](const Branch& read) {
        return std::ranges::any_of(reader->scatter.branches, [&](const Branch& written) {
          return written.points == read.points && written.guards.empty() &&
                 written.index.released() == read.index.released();
        });
      };
      return reader->scatter.vector == to &&
             ((reals == room && std::ranges::all_of(reader->gather().branches, is_written_back)) ||
              (reader->gather().branches.size() > 1 && overwrites_its_input(*reader, order)));
    };
    return std::ranges::all_of(readers_[from], works_where_it_reads) ? std::optional(order)
                                                                     : std::nullopt;
  }

  // For a pass that reads each real of a vector exactly once: given the position of one, the
  // position of the result that the same run of the kernel writes for the same point.
  [[nodiscard]] std::optional<Index> order_of_results(const Pass& pass) const {
    const Port& gather = pass.gather();
    const IntermediateVector& vector = program_.vectors[gather.vector];
    const Size points = pass.stages.front().kernel.cols();
    const auto serves_all = [&](const Branch& branch) {
      return branch.guards.empty() && branch.points == points;
    };
    const bool is_only_reader = readers_[gather.vector].size() == 1 &&
                                gather.branches.size() == 1 && serves_all(gather.branches[0]);
    const auto written = std::ranges::find_if(pass.scatter.branches, serves_all);
    if (vector.keeps_order || !is_only_reader || written == pass.scatter.branches.end() ||
        gather.complex != pass.scatter.complex) {
      return std::nullopt;
    }
    const std::optional<Inverse> reader = invert_gather(pass, vector.reals);
    if (!reader) {
      return std::nullopt;
    }
    Index order = written->index;
    for (const auto& [id, value] : *reader) {
      order = order.with(id, value);
    }
    return order;
  }

  // Whether the port's plain addresses stay plain in this home. In the planes of a split output,
  // real parts must also stay real parts.
  [[nodiscard]] bool suits(const Home& home, const Port& port) const {
    const bool has_planes = split_output_ && home.buffer == kWorkBuffer;
    return std::ranges::all_of(port.branches, [&](const Branch& branch) {
      const Index address = home.address.with(kPosition, branch.index).released();
      return (address.is_plain() || !branch.index.released().is_plain()) &&
             (!has_planes || address % 2 == part());
    });
  }

  // Of the rows j and m - j, at most one has plain digits. The other costs only the address of one
  // lane, where a digit carries.
  [[nodiscard]] bool suits_mirrored_pairs(const Home& home, const Pass& writer) const {
    std::optional<Remainder> rest = without_first_iteration(writer);
    if (!rest || !rest->pass.scatter.is_ordered) {
      return false;
    }
    rest->pass.scatter.branches.resize(1);
    return suits(home, rest->pass.scatter);
  }

  LoopProgram& program_;
  bool split_output_;
  // These three are indexed by vector.
  std::vector<std::optional<Home>> homes_;
  std::vector<std::vector<const Pass*>> readers_;
  std::vector<std::vector<const Pass*>> writers_;
};

// Temporaries are the compiler's own, and always hold pairs.
bool has_planes(int buffer, const DataFormat& format) {
  return format.split && buffer < kFirstTemporary &&
         (buffer == kInputBuffer ? format.complex_input : format.complex_output);
}

}  // namespace

void place_vectors(LoopProgram& program, const DataFormat& format) {
  Placer(program, has_planes(kOutputBuffer, format)).run();
  if (!format.output_spacing.empty()) {
    work_in_a_temporary(program);
  }
  for (Pass& pass : program.passes) {
    for (Port* const port : pass.memory_ports()) {
      if (has_planes(port->buffer, format)) {
        address_in_planes(*port);
      }
    }
  }
}

}  // namespace spl::loops
