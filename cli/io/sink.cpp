// The sinks of the formats that hold values in row-major order: .npy, CSV and raw data.
#include "cli/io/sink.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/data/csv.hpp"
#include "cli/data/npy.hpp"
#include "cli/io/signal_file.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// How many values are converted at a time.
constexpr std::size_t kValuesAtOnce = 1 << 14;

std::optional<std::size_t> signal_bytes(const ResultForm& form, std::size_t value_bytes) {
  const std::optional<std::size_t> length = form.signal_length();
  return length ? std::optional(*length * value_bytes) : std::nullopt;
}

void append_unchanged(SignalFile& file, const ResultForm& form, const std::byte* values,
                      std::size_t count) {
  const std::size_t bytes = count * form.value_bytes();
  for (std::size_t signal = 0; signal < form.signals; ++signal) {
    file.append(signal, {reinterpret_cast<const char*>(values) + signal * bytes, bytes});
  }
}

// `convert` takes a signal's number and some of its reals, and appends their bytes to a string.
template <class Convert>
void append_converted(SignalFile& file, const ResultForm& form, const std::byte* values,
                      std::size_t count, const Convert& convert) {
  std::vector<double> reals;
  std::string bytes;
  for (std::size_t signal = 0; signal < form.signals; ++signal) {
    for (std::size_t done = 0; done < count; done += kValuesAtOnce) {
      reals.resize(std::min(kValuesAtOnce, count - done) * form.parts());
      form.to_doubles(values + (signal * count + done) * form.value_bytes(), reals);
      bytes.clear();
      convert(signal, reals, bytes);
      file.append(signal, bytes);
    }
  }
}

class NpySink final : public Sink {
 public:
  // An open-ended axis has more digits than any real one, so its header leaves room enough.
  NpySink(const std::string& path, const ResultForm& form)
      : form_(form),
        header_(write_npy_header(form.shape, form.complex, form.precision)),
        file_(path, {.header = header_,
                     .header_will_change = !form.signal_length(),
                     .signals = form.signals,
                     .signal_bytes = signal_bytes(form, form.value_bytes())}) {}

  void write(const std::byte* values, std::size_t count) override {
    append_unchanged(file_, form_, values, count);
  }

  std::vector<std::string> finish(const std::vector<std::size_t>& shape) override {
    file_.finish(write_npy_header(shape, form_.complex, form_.precision, header_.size()));
    return {};
  }

 private:
  ResultForm form_;
  std::string header_;
  SignalFile file_;
};

class CsvSink final : public Sink {
 public:
  CsvSink(const std::string& path, const ResultForm& form)
      : form_(form),
        writers_(form.signals, CsvWriter(form.shape, form.complex, form.precision)),
        file_(path, {.header = writers_[0].header(),
                     .header_will_change = false,
                     .signals = form.signals,
                     .signal_bytes = std::nullopt}) {}

  void write(const std::byte* values, std::size_t count) override {
    append_converted(file_, form_, values, count,
                     [this](std::size_t signal, std::span<const double> reals, std::string& text) {
                       writers_[signal].append(reals, text);
                     });
  }

  std::vector<std::string> finish(const std::vector<std::size_t>& /*shape*/) override {
    for (std::size_t signal = 0; signal < form_.signals; ++signal) {
      file_.append(signal, writers_[signal].is_within_row() ? "\n" : "");
    }
    file_.finish(writers_[0].header());
    return {};
  }

 private:
  ResultForm form_;
  std::vector<CsvWriter> writers_;
  SignalFile file_;
};

class RawSink final : public Sink {
 public:
  RawSink(const std::string& path, const RawType& type, const ResultForm& form)
      : type_{type.name, form.is_scaled ? type.encoding : type.encoding.unscaled(), type.complex},
        form_(form),
        file_(path, {.header = "",
                     .header_will_change = false,
                     .signals = form.signals,
                     .signal_bytes = signal_bytes(form, type.bytes())}) {}

  void write(const std::byte* values, std::size_t count) override {
    if (has_floats() && type_.complex == form_.complex && type_.bytes() == form_.value_bytes()) {
      return append_unchanged(file_, form_, values, count);
    }
    append_converted(file_, form_, values, count,
                     [this](std::size_t, std::span<const double> reals, std::string& bytes) {
                       convert(reals, bytes);
                     });
  }

  std::vector<std::string> finish(const std::vector<std::size_t>& /*shape*/) override {
    file_.finish("");
    return {};
  }

 private:
  [[nodiscard]] bool has_floats() const { return type_.encoding.kind == Encoding::Kind::Float; }

  void convert(std::span<const double> reals, std::string& bytes) const {
    if (type_.encoding.full_scale == 1) {
      refuse_overflow(reals, type_, type_.complex ? "cf64" : "f64");
    } else {
      refuse_clipping(reals, type_.name, "cf32");
    }
    if (type_.complex == form_.complex) {
      return encode(type_.encoding, reals, bytes);
    }
    std::vector<double> pairs(2 * reals.size());
    for (std::size_t i = 0; i < reals.size(); ++i) {
      pairs[2 * i] = reals[i];
    }
    encode(type_.encoding, pairs, bytes);
  }

  RawType type_;
  ResultForm form_;
  SignalFile file_;
};

}  // namespace

std::optional<std::size_t> ResultForm::signal_length() const {
  std::size_t values = 1;
  for (const std::size_t length : shape) {
    if (length == kOpenEnded) {
      return std::nullopt;
    }
    values *= length;
  }
  return values / signals;
}

void ResultForm::to_doubles(const std::byte* bytes, std::span<double> reals) const {
  decode({Encoding::Kind::Float, static_cast<std::size_t>(bytes_per_real(precision))},
         reinterpret_cast<const char*>(bytes), reals);
}

std::unique_ptr<Sink> open_npy_sink(const std::string& path, const ResultForm& form) {
  return std::make_unique<NpySink>(path, form);
}

std::unique_ptr<Sink> open_csv_sink(const std::string& path, const ResultForm& form) {
  return std::make_unique<CsvSink>(path, form);
}

std::unique_ptr<Sink> open_raw_sink(const std::string& path, const RawType& type,
                                    const ResultForm& form) {
  if (form.complex && !type.complex) {
    throw Error(
        fmt::format("the result is complex, and {0} holds real numbers; write c{0}", type.name));
  }
  return std::make_unique<RawSink>(path, type, form);
}

}  // namespace spl::cli
