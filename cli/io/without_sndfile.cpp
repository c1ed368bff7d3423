// Stands in for sound_source.cpp and sound_sink.cpp, in a build that found no libsndfile.
#include "cli/io/sink.hpp"
#include "cli/io/source.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

[[noreturn]] void refuse_sound() {
  throw Error(
      "this splc was built without libsndfile, so it has no sound formats; install libsndfile1-dev "
      "and build it again, or convert the sound to raw f32");
}

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the real one keeps the file
std::unique_ptr<SampleSource> open_sound(std::unique_ptr<InputFile> /*file*/) { refuse_sound(); }

std::unique_ptr<Sink> open_sound_sink(const std::string& /*path*/, std::string_view /*format*/,
                                      const ResultForm& /*form*/) {
  refuse_sound();
}

}  // namespace spl::cli
