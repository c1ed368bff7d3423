#include "cli/plot/plot_sink.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/io/signal_file.hpp"
#include "cli/plot/canvas.hpp"
#include "cli/plot/figure.hpp"
#include "cli/plot/peaks.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// More than this many would hide each other, unless each is a signal of its own.
constexpr std::size_t kMostCurves = 8;

// The values of a vector in the order in which they are drawn.
struct VectorAxis {
  Scale scale;
  std::size_t first = 0;  // the rest follow it in a circle
};

Scale counting_scale(const std::string& label, std::size_t count) {
  return {label, -0.5, static_cast<double>(count) - 0.5, true};
}

Scale frequency_scale(double low, double high, std::optional<double> rate) {
  if (!rate) {
    return {"Frequency (cycles per sample)", low, high};
  }
  const double largest = std::max(std::abs(low), std::abs(high)) * *rate;
  const auto [unit, name] = largest >= 2e6   ? std::pair(1e6, "MHz")
                            : largest >= 1e5 ? std::pair(1e3, "kHz")
                                             : std::pair(1.0, "Hz");
  return {fmt::format("Frequency ({})", name), low * *rate / unit, high * *rate / unit};
}

// Frequencies that differ by whole cycles are the same. Those nearest to 0 are shown, so that a
// DFT's upper half goes before its lower half, as negative frequencies.
VectorAxis vector_axis(const PlotSubject& subject, std::optional<double> rate) {
  if (!subject.bins) {
    return {counting_scale("Index", subject.length)};
  }
  const double step = subject.bins->step;
  const double span = step * static_cast<double>(subject.length);
  double lowest = subject.bins->first;
  std::size_t first = 0;
  if (span > 1 - step / 2) {
    const double to_half = 0.5 - step / 4 - lowest;
    const double steps = std::ceil((to_half - std::floor(to_half)) / step);
    first = static_cast<std::size_t>(steps) % subject.length;
    lowest += steps * step;
  }
  lowest -= std::round(lowest + span / 2);
  return {frequency_scale(lowest - step / 2, lowest - step / 2 + span, rate), first};
}

// A frame is drawn at the time of its middle.
Scale frame_scale(const PlotSubject& subject, std::size_t frames, std::optional<double> rate) {
  if (!subject.framing) {
    return counting_scale("Vector", frames);
  }
  const auto hop = static_cast<double>(subject.framing->hop);
  const double low = (static_cast<double>(subject.framing->length) - hop) / 2;
  const double high = low + static_cast<double>(frames) * hop;
  return rate ? Scale{"Time (s)", low / *rate, high / *rate}
              : Scale{"Time (samples)", low, high, true};
}

template <class Real>
void square(const std::byte* values, bool complex, std::span<double> powers) {
  const auto* const reals = reinterpret_cast<const Real*>(values);
  if (complex) {
    for (std::size_t i = 0; i < powers.size(); ++i) {
      const double re = reals[2 * i];
      const double im = reals[2 * i + 1];
      powers[i] = re * re + im * im;
    }
  } else {
    for (std::size_t i = 0; i < powers.size(); ++i) {
      powers[i] = static_cast<double>(reals[i]) * reals[i];
    }
  }
}

class PlotSink final : public Sink {
 public:
  PlotSink(const std::string& path, const ResultForm& form, PlotSubject subject)
      : form_(form),
        subject_(std::move(subject)),
        axis_(vector_axis(subject_, form.rate)),
        frames_as_curves_(subject_.prefers_image ? 1 : std::max(kMostCurves / form.signals, {1})),
        powers_(subject_.length),
        file_(path, {.header = "", .header_will_change = false, .signals = 1, .signal_bytes = {}}) {
    const std::size_t height = subject_.length == 1 ? 1 : image_height(form.signals);
    for (std::size_t signal = 0; signal < form.signals; ++signal) {
      images_.emplace_back(subject_.length, axis_.first, kPlotWidth, height);
    }
  }

  void write(const std::byte* values, std::size_t count) override {
    const std::size_t frames = count / subject_.length;
    for (std::size_t signal = 0; signal < form_.signals; ++signal) {
      for (std::size_t frame = frames_; frame < frames_ + frames; ++frame) {
        (form_.precision == Precision::F32 ? square<float> : square<double>)(values, form_.complex,
                                                                             powers_);
        values += subject_.length * form_.value_bytes();
        images_[signal].add_frame(powers_);
        if (frames_ + frames <= frames_as_curves_) {
          keep_curve(signal, frame);
        }
      }
    }
    frames_ += frames;
  }

  std::vector<std::string> finish(const std::vector<std::size_t>& /*shape*/) override {
    if (frames_ == 0) {
      throw Error("the result is empty, so there is nothing to plot");
    }
    file_.append(0, draw());
    file_.finish("");
    if (has_nan_) {
      return {"the result holds NaN, which is green in an image and a gap in a curve"};
    }
    return {};
  }

 private:
  void keep_curve(std::size_t signal, std::size_t frame) {
    Series& curve = curves_.emplace_back();
    curve.name = subject_.names[signal];
    curve_frames_.push_back(frame);
    for (std::size_t i = 0; i < powers_.size(); ++i) {
      const double power = powers_[(axis_.first + i) % powers_.size()];
      curve.levels.push_back(level_of(power));
    }
  }

  std::string draw() {
    std::vector<Series> images;
    for (std::size_t signal = 0; signal < form_.signals; ++signal) {
      images.push_back({subject_.names[signal], images_[signal].finish()});
      has_nan_ |=
          std::ranges::any_of(images.back().levels, [](float level) { return std::isnan(level); });
    }
    const Scale frames = frame_scale(subject_, frames_, form_.rate);
    if (subject_.length == 1) {
      return draw_curves(subject_.title, frames, images);
    }
    if (frames_ > frames_as_curves_) {
      return draw_images(subject_.title, frames, axis_.scale, images);
    }
    for (std::size_t i = 0; i < curves_.size() && frames_ > 1; ++i) {
      std::string& name = curves_[i].name;
      name = fmt::format("{} {}", name.empty() ? "vector" : name + ",", curve_frames_[i]);
    }
    return draw_curves(subject_.title, axis_.scale, curves_);
  }

  ResultForm form_;
  PlotSubject subject_;
  VectorAxis axis_;
  std::size_t frames_as_curves_;  // at most, of each signal
  std::vector<double> powers_;    // of one vector
  SignalFile file_;
  std::size_t frames_ = 0;  // of each signal, so far
  std::vector<PeakImage> images_;
  std::vector<Series> curves_;
  std::vector<std::size_t> curve_frames_;
  bool has_nan_ = false;
};

}  // namespace

std::unique_ptr<Sink> open_plot_sink(const std::string& path, const ResultForm& form,
                                     PlotSubject subject) {
  if (form.signals > kMostPlottedSignals) {
    throw Error(
        fmt::format("the result has {} signals, and a plot shows at most {}; --columns "
                    "chooses among channels or columns",
                    form.signals, kMostPlottedSignals));
  }
  make_canvas(1, 1);  // so that a missing library shows before the work
  return std::make_unique<PlotSink>(path, form, std::move(subject));
}

}  // namespace spl::cli
