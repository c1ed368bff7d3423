// Code for other processors runs under QEMU: both back ends' for AArch64, and portable source on
// older x86-64 processors.
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <cstring>

#include "backends/isa/neon_shuffle.hpp"
#include "backends/llvm/codegen.hpp"
#include "tests/backends/generated.hpp"
#include "tests/support/random_sums.hpp"

namespace spl {
namespace {

constexpr const char* kClangForArm = "clang-19 --target=aarch64-linux-gnu";
constexpr const char* kLinkRemote =
    " -static -x c '" SPLC_SOURCE_DIR "/tests/backends/remote.c' -o remote";

// A process of remote.c. Whole pages travel, so that it sees the same fences and patterns.
class Remote {
 public:
  Remote(const BuildFolder& folder, const std::string& emulator) {
    int ends[2];
    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0);
    channel_ = ends[0];
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    const std::string command =
        fmt::format("ulimit -c 0; export OMP_WAIT_POLICY=passive; exec {} '{}' 2>/dev/null",
                    emulator, folder.path("remote"));
    const char* const words[] = {"sh", "-c", command.c_str(), nullptr};
    const int failure =
        posix_spawnp(&process_, "sh", &actions, nullptr, const_cast<char**>(words), environ);
    posix_spawn_file_actions_destroy(&actions);
    close(ends[1]);
    require(failure == 0);
  }
  ~Remote() {
    close(channel_);
    waitpid(process_, nullptr, 0);
  }
  Remote(const Remote&) = delete;
  Remote& operator=(const Remote&) = delete;

  // Throws if the process dies.
  int operator()(std::size_t entry, const std::vector<Argument>& arguments) const {
    const Size request[] = {static_cast<Size>(entry), std::ssize(arguments)};
    put(request, sizeof request);
    std::vector<std::span<char>> written;
    for (Size i = 0; i < std::ssize(arguments); ++i) {
      const auto* const data = static_cast<const char*>(arguments[i].data);
      const Size first = std::ranges::find(arguments, data, &Argument::data) - arguments.begin();
      const Size offset = static_cast<Size>(reinterpret_cast<std::uintptr_t>(data) % page_);
      Size bytes = 0;
      for (const Argument& other : arguments) {
        if (other.data == data && data != nullptr && first == i) {
          bytes = std::max(bytes, (offset + other.bytes + page_ - 1) / page_ * page_);
        }
      }
      const Size pages[] = {first < i ? first : -1, bytes, offset, arguments[i].is_written ? 1 : 0};
      put(pages, sizeof pages);
      if (bytes > 0) {
        put(data - offset, bytes);
      }
      if (bytes > 0 && arguments[i].is_written) {
        written.emplace_back(const_cast<char*>(data) - offset, bytes);
      }
    }
    int result = 0;
    get(&result, sizeof result);
    for (const std::span<char> pages : written) {
      get(pages.data(), std::ssize(pages));
    }
    return result;
  }

 private:
  static void require(bool condition) {
    if (!condition) {
      throw std::runtime_error("the emulated program died");
    }
  }
  void put(const void* data, Size bytes) const {
    for (Size done = 0, sent = 0; done < bytes; done += sent) {
      sent = send(channel_, static_cast<const char*>(data) + done, bytes - done, MSG_NOSIGNAL);
      require(sent > 0);
    }
  }
  void get(void* data, Size bytes) const {
    for (Size done = 0, got = 0; done < bytes; done += got) {
      got = recv(channel_, static_cast<char*>(data) + done, bytes - done, 0);
      require(got > 0);
    }
  }

  Size page_ = sysconf(_SC_PAGESIZE);
  int channel_ = -1;
  pid_t process_ = 0;
};

// One in `every` of a broad list, starting at `first`.
std::vector<Case> neon_cases(int first, int every) {
  std::vector<Case> all;
  for (const Formula& formula : classical_formulas()) {
    all.push_back({all.size() % 3 == 0 ? smp(2, 4, formula) : formula, ""});
  }
  for (const std::string& text : fused_formulas()) {
    all.push_back({parse::parse_formula(text), all.size() % 5 == 0 ? "layout=split" : ""});
  }
  for (const char* const text :
       {"DFT(2)", "DFT(7)", "DFT(20)", "DFT(100)", "DFT(257)", "DFT(4096)"}) {
    all.push_back({parse::parse_formula(text), ""});
  }
  for (int i = 0; i < scaled_count(18); ++i) {
    all.push_back(i % 3 == 0 ? random_mixed_case(300000 + i) : random_case(300000 + i));
  }
  for (int i = 0; i < scaled_count(6); ++i) {
    all.push_back(random_sum_case(300000 + i));
  }
  std::vector<Case> cases;
  for (std::size_t i = first; i < all.size(); i += every) {
    // Vectors of floats have more ways to go wrong.
    const char* const precision = cases.size() % 3 == 2 ? "f64" : "f32";
    cases.push_back(
        {all[i].formula, fmt::format("{} isa=neon precision={}", all[i].options, precision)});
  }
  return cases;
}

class Arm : public testing::Test {
 protected:
  void SetUp() override {
    for (const char* const tool : {"qemu-aarch64", "aarch64-linux-gnu-ld", kClangForArm}) {
      if (!is_installed(tool)) {
        GTEST_SKIP() << tool << " is not installed";
      }
    }
  }

  // The oldest kind of core shows any instruction from a later version of the architecture.
  [[nodiscard]] Remote start() const { return {folder_, "qemu-aarch64 -cpu cortex-a53"}; }

  void expect_source_right(const std::vector<Case>& cases, const std::string& compiler,
                           const std::string& linker) const {
    const GeneratedUnit unit(cases);
    folder_.write("all.txt", unit.text());
    folder_.run(fmt::format("{}{} -c all.txt -o all.o && {} all.o{}", compiler, kStrict, linker,
                            kLinkRemote));
    const Remote remote = start();
    for (std::size_t i = 0; i < cases.size(); ++i) {
      ASSERT_NO_THROW(unit.expect_right(i, std::cref(remote)))
          << describe_case(cases[i].formula, cases[i].options);
    }
  }

  // Under SPLC_EXHAUSTIVE each compiler takes all cases.
  static std::vector<Case> source_cases(int share) {
    // Few formulas have masked loads, masked sums and divisions, and this one has them all.
    const Formula masked = parse::parse_formula("DHT(300) * Param(w, 300)^-1 * Pad(300, 101)");
    std::vector<Case> cases = {{with_awkward_parameters(), "isa=portable"}, {masked, "isa=neon"}};
    std::ranges::move(is_exhaustive() ? neon_cases(0, 1) : neon_cases(share, 2),
                      std::back_inserter(cases));
    return cases;
  }

  BuildFolder folder_;
};

TEST_F(Arm, SourceUnderClang) {
  expect_source_right(source_cases(0), fmt::format("{} -x c -std=c99", kClangForArm), kClangForArm);
}

TEST_F(Arm, SourceUnderGcc) {
  if (!is_installed("aarch64-linux-gnu-g++")) {
    GTEST_SKIP() << "aarch64-linux-gnu-g++ is not installed";
  }
  expect_source_right(source_cases(1), "aarch64-linux-gnu-g++ -x c++ -std=c++17 -fopenmp",
                      "aarch64-linux-gnu-g++ -fopenmp");
}

// As on an architecture that splc does not know.
TEST_F(Arm, PortableSourceWithoutVectors) {
  expect_source_right(
      {{with_awkward_parameters(), "isa=portable"}, {dft(100), "isa=portable precision=f32"}},
      fmt::format("{} -march=armv8-a+nosimd -x c++ -std=c++17", kClangForArm), kClangForArm);
}

// C that shuffles vectors of their own lane numbers, and counts the lanes that come out wrong.
std::string shuffle_check(const program::Mask& mask, bool one_operand) {
  const int width = static_cast<int>(mask.size());
  std::string body =
      fmt::format("const float{0}x{1}_t u = {{{2}}}, v = {{{3}}}, w = {4};\nreturn 0", 128 / width,
                  width, width == 4 ? "0, 1, 2, 3" : "0, 1", width == 4 ? "4, 5, 6, 7" : "2, 3",
                  isa::neon_shuffle(mask, "u", one_operand ? "u" : "v"));
  for (int lane = 0; lane < width; ++lane) {
    body += mask[lane] == program::kNone ? "" : fmt::format(" + (w[{}] != {})", lane, mask[lane]);
  }
  return body + ";";
}

TEST_F(Arm, ShufflesOfAnyPattern) {
  std::vector<std::string> bodies;
  // The digits of a pattern are its lanes, of which the lowest value leaves one open.
  for (const auto& [width, sources, step] :
       {std::tuple(2, 2, 1), {2, 4, 1}, {4, 4, 13}, {4, 8, 101}}) {
    const auto patterns = static_cast<int>(std::lround(std::pow(sources + 1, width)));
    for (int pattern = 1; pattern < patterns; pattern += is_exhaustive() ? 1 : step) {
      program::Mask mask;
      for (int rest = pattern; std::ssize(mask) < width; rest /= sources + 1) {
        mask.push_back(rest % (sources + 1) - 1);
      }
      bodies.push_back(shuffle_check(mask, sources == width));
    }
  }
  folder_.write("all.c", "#include <arm_neon.h>\n" + entry_table(bodies));
  folder_.run(fmt::format("{} all.c{}", kClangForArm, kLinkRemote));
  const Remote remote = start();
  for (std::size_t i = 0; i < bodies.size(); ++i) {
    EXPECT_EQ(remote(i, {}), 0) << bodies[i];
  }
}

// Takes the steps of a plan. A call in place runs from a copy of the input.
Runner machine_code_runner(const Formula& formula, const program::LowProgram& program,
                           const Remote& remote, std::size_t entry) {
  return [&, entry](auto... pointers) {
    std::vector<Argument> given = arguments_of(formula, program, pointers...);
    std::list<Fenced<float>> own;
    const auto make = [&](Size bytes) {
      return reinterpret_cast<std::byte*>(own.emplace_back(bytes / 4, Position::Start).data());
    };
    for (const int part : {0, 1}) {
      if (Argument& x = given[2 + part]; x.data != nullptr && x.data == given[part].data) {
        x.data = std::memcpy(make(x.bytes), x.data, x.bytes);
      }
    }
    const Size scratch_bytes = program.call.temporary_bytes();
    const Size table_bytes = program.table_reals * program.machine.real_bytes();
    std::byte* const tables = make(table_bytes);
    program::fill_tables(program, planner::kSpectrumTransforms, tables);
    // In the order of Pointer.
    std::vector<Argument> arguments = {given[0],
                                       given[2],
                                       given[0],
                                       {make(scratch_bytes), scratch_bytes, true},
                                       {tables, table_bytes},
                                       given[1],
                                       given[3],
                                       given[1]};
    arguments.insert(arguments.end(), given.begin() + 4, given.end());
    remote(entry, arguments);
  };
}

TEST_F(Arm, MachineCode) {
  const std::vector<Case> cases = is_exhaustive() ? neon_cases(0, 1) : neon_cases(1, 2);
  std::vector<program::LowProgram> programs;
  std::vector<std::string> bodies;
  std::string assembly;
  for (const auto& [formula, options] : cases) {
    const std::string prefix = fmt::format("f{}_", programs.size());
    const program::LowProgram& program =
        programs.emplace_back(planner::compile(formula, driver::parse_options(options)).program);
    // All share one file, so their symbols and labels must differ.
    std::string text = jit::generate_code(program, isa::find_isa("neon"), jit::Artifact::Assembly);
    for (const auto& [mark, skip] : {std::pair("phase", 0), {".L", 2}}) {
      for (auto at = text.find(mark); at != std::string::npos;
           at = text.find(mark, at + prefix.size() + 2)) {
        text.insert(at + skip, prefix);
      }
    }
    assembly += text;
    std::string& body = bodies.emplace_back();
    for (std::size_t i = 0; i < program.phases.size(); ++i) {
      const std::optional<loops::Var>& tasks = program.phases[i].tasks;
      body += fmt::format(
          "void {0}phase{1}(void *, void *, void *, void *, void *, long, void **);\n"
          "for (long i = 0; i < {2}; ++i) {0}phase{1}(a[0], a[1], a[2], a[3], a[4], i, a + 5);\n",
          prefix, i, tasks ? tasks->count : 1);
    }
    body += "return 0;";
  }
  folder_.write("code.s", assembly);
  folder_.write("all.c", entry_table(bodies));
  folder_.run(fmt::format("{} code.s all.c{}", kClangForArm, kLinkRemote));
  const Remote remote = start();
  for (std::size_t i = 0; i < cases.size(); ++i) {
    const auto& [formula, options] = cases[i];
    SCOPED_TRACE(describe_case(formula, options));
    ASSERT_NO_THROW(
        expect_right(formula, programs[i], machine_code_runner(formula, programs[i], remote, i)));
  }
}

// Each version rounds in its own way, so the bits of a result tell which one ran.
TEST(PortableSource, TakesTheWidestVersionThatRuns) {
  if (isa::host_architecture().name != "x86-64" || !is_installed("qemu-x86_64")) {
    GTEST_SKIP() << "this needs qemu-x86_64 on an x86-64 host";
  }
  constexpr Size kLength = 48;
  const std::vector<std::string> isas = {"portable", "sse2", "avx2",
                                         std::string(isa::find_isa("native").name)};
  std::vector<Case> cases(isas.size(), {dft(kLength), "isa="});
  for (std::size_t i = 0; i < isas.size(); ++i) {
    cases[i].options += isas[i];
  }
  const GeneratedUnit unit(cases);
  const BuildFolder folder;
  folder.write("all.c", unit.text());
  folder.run(fmt::format("gcc -O1 -ffp-contract=off all.c{}", kLinkRemote));
  const auto result = [&](const Remote& remote, const std::string& isa, bool with_scratch = false) {
    Fenced<double> data(2 * kLength, Position::End);
    std::generate_n(data.data(), 2 * kLength, [k = 0]() mutable { return std::sin(++k); });
    unit.runner(std::ranges::find(isas, isa) - isas.begin(), std::cref(remote), with_scratch)(
        data.data(), data.data(), nullptr, nullptr, nullptr);
    return std::vector(data.data(), data.data() + 2 * kLength);
  };
  // Some systems' C libraries, such as RHEL 9's, refuse the first x86-64 processors.
  folder.write("empty.c", "int main(void) { return 0; }\n");
  const bool runs_on_the_first =
      folder.failure_of("gcc empty.c -o empty && qemu-x86_64 -cpu Opteron_G1 empty").empty();
  const std::string oldest = runs_on_the_first ? "Opteron_G1" : "Nehalem";
  // Without xsave, the operating system cannot save the wide registers.
  for (const auto& [emulator, isa] :
       {std::pair<std::string, std::string>("qemu-x86_64 -cpu " + oldest, "sse2"),
        {"qemu-x86_64 -cpu SandyBridge", "sse2"},
        {"qemu-x86_64 -cpu Haswell,-fma", "sse2"},
        {"qemu-x86_64 -cpu Haswell,-xsave", "sse2"},
        {"qemu-x86_64 -cpu Haswell", "avx2"},
        {"", isas.back()}}) {
    SCOPED_TRACE(emulator);
    const Remote remote(folder, emulator);
    unit.expect_right(0, std::cref(remote));
    EXPECT_EQ(result(remote, "portable"), result(remote, isa));
    EXPECT_EQ(result(remote, "portable", true), result(remote, isa));
    if (isa == "sse2") {
      EXPECT_THROW(result(remote, "avx2"), std::runtime_error);
    } else {
      EXPECT_NE(result(remote, "portable"), result(remote, "sse2"));
    }
  }
}

}  // namespace
}  // namespace spl
