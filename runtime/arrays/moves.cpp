#include "runtime/arrays/moves.hpp"

#include <utility>

#include "runtime/arrays/transposition.hpp"

namespace spl::runtime {
namespace {

std::byte* bytes_at(const void* pointer, Size offset = 0) {
  return pointer == nullptr ? nullptr
                            : static_cast<std::byte*>(const_cast<void*>(pointer)) + offset;
}

// Axes with elements as large as they can be: an axis that is packed in both arrays is a tuple.
struct Tuples {
  Tuples(const CodeTraits& traits, Size element_bytes, const JointAxes& all)
      : copier(element_bytes) {
    for (const JointAxis& axis : all) {
      if (axis.y_stride == element_bytes && axis.x_stride == element_bytes) {
        copier = Copier(element_bytes * axis.length);
      } else {
        axes.push_back(axis);
      }
    }
    copier.use_vectors(traits.isa, traits.signature.precision);
  }

  Copier copier;
  JointAxes axes;
};

class CopyCode final : public Code {
 public:
  CopyCode(CodeTraits traits, const Tuples& tuples) : Code(std::move(traits)), tuples_(tuples) {}

  void run(std::byte* /*scratch*/, const Arguments& arguments, Workers /*workers*/) const override {
    if (arguments.in_place()) {
      return;  // each element is where it belongs
    }
    tuples_.copier.copy(bytes_at(arguments.y), bytes_at(arguments.x), tuples_.axes);
    if (arguments.y_imag != nullptr) {
      tuples_.copier.copy(bytes_at(arguments.y_imag), bytes_at(arguments.x_imag), tuples_.axes);
    }
  }

 private:
  Tuples tuples_;
};

class TransposingCode final : public Code {
 public:
  TransposingCode(CodeTraits traits, const InPlaceTransposition& transposition, const Axes& batch)
      : Code(std::move(traits)), transposition_(transposition), batch_(batch) {}

  void run(std::byte* scratch, const Arguments& arguments, Workers /*workers*/) const override {
    run_matrices(bytes_at(arguments.y), batch_.size(), scratch);
    if (arguments.y_imag != nullptr) {
      run_matrices(bytes_at(arguments.y_imag), batch_.size(), scratch);
    }
  }

  [[nodiscard]] Shortcut shortcut(bool /*in_place*/) const override {
    if (traits().scratch_in_place != 0 || !batch_.empty() || traits().signature.split_layout) {
      return {};
    }
    return {[](void* y, const void*, void*, void*, const void* self, Size, const void* const*) {
              static_cast<const InPlaceTransposition*>(self)->run(bytes_at(y), nullptr);
            },
            &transposition_};
  }

 private:
  void run_matrices(std::byte* data, std::size_t rank, std::byte* scratch) const {
    if (rank == 0) {
      return transposition_.run(data, scratch);
    }
    for (Size i = 0; i < batch_[rank - 1].length; ++i) {
      run_matrices(data + i * batch_[rank - 1].stride, rank - 1, scratch);
    }
  }

  InPlaceTransposition transposition_;
  Axes batch_;
};

class SequenceCode final : public Code {
 public:
  SequenceCode(CodeTraits traits, std::vector<CodePart> parts)
      : Code(std::move(traits)), parts_(std::move(parts)) {}

  void run(std::byte* scratch, const Arguments& arguments, Workers workers) const override {
    for (const auto& [code, y_offset, x_offset, reads_y] : parts_) {
      code->run(
          scratch,
          {bytes_at(arguments.y, y_offset), bytes_at(reads_y ? arguments.y : arguments.x, x_offset),
           bytes_at(arguments.y_imag, y_offset),
           bytes_at(reads_y ? arguments.y_imag : arguments.x_imag, x_offset), arguments.parameters},
          workers);
    }
  }

  [[nodiscard]] Shortcut shortcut(bool in_place) const override {
    return parts_.size() == 1 ? parts_[0].code->shortcut(in_place) : Shortcut{};
  }

 private:
  std::vector<CodePart> parts_;
};

}  // namespace

std::optional<JointAxes> joint_axes(const StridedArray& y, const StridedArray& x) {
  std::vector<JointAxis> all;
  std::vector<Axis> ys(std::reverse_iterator(y.vector.end()),
                       std::reverse_iterator(y.vector.begin()));
  std::vector<Axis> xs(std::reverse_iterator(x.vector.end()),
                       std::reverse_iterator(x.vector.begin()));
  while (!ys.empty() && !xs.empty()) {
    const Size length = std::min(ys.back().length, xs.back().length);
    all.push_back({length, ys.back().stride, xs.back().stride});
    for (std::vector<Axis>* const axes : {&ys, &xs}) {
      if (axes->back().length % length != 0) {
        return std::nullopt;
      }
      axes->back() = {axes->back().length / length, axes->back().stride * length};
      if (axes->back().length == 1) {
        axes->pop_back();
      }
    }
  }
  for (std::size_t i = 0; i < y.batch.size(); ++i) {
    all.push_back({y.batch[i].length, y.batch[i].stride, x.batch[i].stride});
  }
  std::ranges::sort(all, {}, [](const JointAxis& axis) { return std::abs(axis.y_stride); });
  JointAxes merged;
  for (const JointAxis& axis : all) {
    if (!merged.empty() && axis.y_stride == merged.back().y_stride * merged.back().length &&
        axis.x_stride == merged.back().x_stride * merged.back().length) {
      merged.back().length *= axis.length;
    } else {
      merged.push_back(axis);
    }
  }
  return merged;
}

std::unique_ptr<const Code> make_copy_code(CodeTraits traits, Size element_bytes,
                                           const JointAxes& axes) {
  const Tuples tuples(traits, element_bytes, axes);
  return std::make_unique<CopyCode>(std::move(traits), tuples);
}

std::unique_ptr<const Code> make_transposing_code(CodeTraits traits, Size element_bytes,
                                                  const JointAxes& axes) {
  const Tuples tuples(traits, element_bytes, axes);
  Axes batch;
  JointAxes moving;
  for (const JointAxis& axis : tuples.axes) {
    if (axis.y_stride == axis.x_stride) {
      batch.push_back({axis.length, axis.y_stride});
    } else {
      moving.push_back(axis);
    }
  }
  if (moving.size() != 2) {
    return nullptr;
  }
  // The rows of x are the axis along which y is densest.
  const JointAxis& rows = moving[0];
  const JointAxis& columns = moving[1];
  const Size tuple = tuples.copier.element_bytes();
  const bool is_square = rows.length == columns.length && rows.x_stride == columns.y_stride &&
                         rows.x_stride >= rows.length * tuple;
  const bool is_packed =
      rows.x_stride == columns.length * tuple && columns.y_stride == rows.length * tuple;
  if (rows.y_stride != tuple || columns.x_stride != tuple || !(is_square || is_packed)) {
    return nullptr;
  }
  const InPlaceTransposition transposition(tuples.copier, rows.length, columns.length,
                                           rows.x_stride);
  traits.scratch_in_place = traits.scratch_out_of_place = transposition.scratch_bytes();
  return std::make_unique<TransposingCode>(std::move(traits), transposition, batch);
}

std::unique_ptr<const Code> make_sequence_code(Signature signature, std::vector<CodePart> parts) {
  CodeTraits traits{.signature = std::move(signature), .isa = parts.front().code->traits().isa};
  for (const CodePart& part : parts) {
    const CodeTraits& own = part.code->traits();
    traits.threads = std::max(traits.threads, own.threads);
    traits.tuned = traits.tuned || own.tuned;
    traits.held_bytes += own.held_bytes;
    traits.scratch_in_place = traits.scratch_out_of_place =
        std::max({traits.scratch_in_place, own.scratch_in_place, own.scratch_out_of_place});
  }
  return std::make_unique<SequenceCode>(std::move(traits), std::move(parts));
}

}  // namespace spl::runtime
