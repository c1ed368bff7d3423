// Puts the CUDA or OpenCL source of many formulas in one program, and checks what it computes.
#pragma once

#include <fmt/ranges.h>

#include "backends/gpu/source.hpp"
#include "driver/gpu.hpp"
#include "planner/compiled/tables.hpp"
#include "tests/backends/generated.hpp"

namespace spl {

struct GpuCase {
  Formula formula;
  std::string options;  // all but the target
  Size count = 3;
  bool device_function = false;  // a group then computes two vectors, so `count` is even; not split
  bool also_in_place = true;
  bool has_wide_indices = false;  // as if its arrays had 2^31 reals or more; not split
};

inline GpuCase gpu_case(const std::string& formula, const std::string& options, Size count = 3) {
  return {parse::parse_formula(formula), options, count};
}

inline bool has_opencl() {
  static const bool kHas = [] {
    const BuildFolder folder;
    folder.write("probe.cpp", "#include \"opencl.hpp\"\nint main() {}\n");
    return folder
        .failure_of("g++ -std=c++20 -I " SPLC_SOURCE_DIR
                    "/tests/gpu/harness probe.cpp -lOpenCL && ./a.out")
        .empty();
  }();
  return kHas;
}

// Random inputs for `count` vectors, and what they should become.
inline Sample batch_sample(const Formula& formula, const Types& types, Size count) {
  Sample all = sample_of(formula, types);
  const Formula typed = settle_types(formula, types.complex_input).formula;
  for (Size i = 1; i < count; ++i) {
    const Types data{types.complex_input, types.complex_input, {}};
    const std::vector<Complex> input = sample_of(identity(formula.cols()), data, i).input;
    const std::vector<Complex> output = evaluate(typed, input, all.parameters);
    all.input.insert(all.input.end(), input.begin(), input.end());
    all.expected.insert(all.expected.end(), output.begin(), output.end());
  }
  return all;
}

// The functions f0, f1 …, in a program that tests/gpu/harness/runner.hpp describes.
class GpuUnit {
 public:
  GpuUnit(const std::string& target, std::vector<GpuCase> cases)
      : is_cuda_(target == "cuda"), cases_(std::move(cases)) {
    for (const GpuCase& one : cases_) {
      add(one, driver::parse_options(one.options + " target=" + target));
    }
    folder_.write("inputs", inputs_);
  }

  // The generated source alone. A test may spoil it before the build.
  std::string& source() { return source_; }
  [[nodiscard]] const BuildFolder& folder() const { return folder_; }

  void build(const std::string& flags = "") const {
    folder_.write("unit.cpp",
                  fmt::format("#include \"{}.hpp\"\n{}\nint main() {{\nRunner runner;\n{}}}\n",
                              is_cuda_ ? "cuda" : "opencl", source_, main_));
    folder_.run(fmt::format("g++ -std=c++20 {1} -I {0}/harness -I {0}/shim unit.cpp -o unit {2}",
                            SPLC_SOURCE_DIR "/tests/gpu", flags,
                            is_cuda_ ? "-pthread" : "-lOpenCL"));
  }

  // `launcher` goes before the program's name. Gives what that printed if it failed.
  [[nodiscard]] std::string run(const std::string& launcher = "") const {
    return folder_.failure_of(launcher + " ./unit >printed");
  }

  [[nodiscard]] std::string read(const std::string& file) const {
    std::stringstream text;
    text << std::ifstream(folder_.path(file)).rdbuf();
    return text.str();
  }

  void expect_results_right() const {
    std::ifstream outputs(folder_.path("outputs"), std::ios::binary);
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      SCOPED_TRACE(describe_case(cases_[i].formula, cases_[i].options));
      for (int run = 0; run < (results_[i].in_place ? 2 : 1) && outputs; ++run) {
        SCOPED_TRACE(run == 0 ? "out of place" : "in place");
        results_[i].single ? expect_next_right<float>(outputs, results_[i])
                           : expect_next_right<double>(outputs, results_[i]);
      }
    }
  }

  void expect_right(const std::string& flags = "", const std::string& launcher = "") const {
    build(flags);
    EXPECT_EQ(run(launcher), "");
    expect_results_right();
  }

 private:
  struct Result {
    std::vector<Complex> values;
    bool complex;
    bool split;
    bool single;
    bool in_place;
  };

  template <class Real>
  static void expect_next_right(std::ifstream& outputs, const Result& result) {
    std::vector<Real> y(result.values.size() * (result.complex ? 2 : 1));
    ASSERT_TRUE(outputs.read(reinterpret_cast<char*>(y.data()), std::ssize(y) * sizeof(Real)));
    expect_close<Real>(y.data(), result.split ? &y[y.size() / 2] : nullptr, result.complex,
                       result.values);
  }

  // Adds the array or its planes, and the bytes of each to `sizes`.
  void add_input(const std::vector<Complex>& values, bool complex, const driver::Options& options,
                 std::vector<std::size_t>& sizes) {
    std::vector<std::string> planes(complex && options.split_layout ? 2 : 1);
    const auto append = [](std::string& plane, auto real) {
      plane.append(reinterpret_cast<const char*>(&real), sizeof real);
    };
    for (const Complex& value : values) {
      for (int part = 0; part < (complex ? 2 : 1); ++part) {
        const long double real = part == 0 ? value.real() : value.imag();
        std::string& plane = planes[part % planes.size()];
        options.precision == Precision::F32 ? append(plane, static_cast<float>(real))
                                            : append(plane, static_cast<double>(real));
      }
    }
    for (const std::string& plane : planes) {
      inputs_ += plane;
      sizes.push_back(plane.size());
    }
  }

  [[nodiscard]] planner::GeneratedSource with_wide_indices(const GpuCase& one,
                                                           const driver::Options& options,
                                                           const std::string& name) const {
    const driver::Problem problem(one.formula, options);
    gpu::GpuProgram program = driver::compile_for_gpu(problem, problem.gpu_limits());
    for (gpu::Launch& launch : program.launches) {
      launch.has_narrow_indices = false;
    }
    return {source::write_gpu_source(
                program, is_cuda_ ? source::GpuLanguage::Cuda : source::GpuLanguage::OpenCl,
                source::GpuScope::Kernel, {name, "", ""}, {planner::kSpectrumTransforms, {}}),
            ""};
  }

  void add(const GpuCase& one, const driver::Options& options) {
    SCOPED_TRACE(describe_case(one.formula, one.options));
    const std::string name = fmt::format("f{}", results_.size());
    const planner::GeneratedSource code =
        one.has_wide_indices ? with_wide_indices(one, options, name)
                             : planner::generate(one.formula, options,
                                                 {name, "a */ /* \" ?\?/ \n \xff \u202e \\", false,
                                                  one.device_function});
    const loops::DataFormat format = driver::Problem(one.formula, options).format();
    const bool single = options.precision == Precision::F32;
    Sample sample = batch_sample(one.formula, format, one.count);
    const std::size_t y_reals = one.formula.rows() * (format.complex_output ? 2 : 1);
    const std::size_t x_reals = one.formula.cols() * (format.complex_input ? 2 : 1);
    const std::size_t y_planes = format.split && format.complex_output ? 2 : 1;
    const std::size_t x_planes = format.split && format.complex_input ? 2 : 1;
    std::vector<std::size_t> sizes(y_planes, one.count * y_reals * (single ? 4 : 8) / y_planes);
    add_input(sample.input, format.complex_input, options, sizes);
    for (const auto& [parameter, length, complex] : format.parameters) {
      add_input(sample.parameters.at(parameter), complex, options, sizes);
    }
    const Shape shape{name, single ? "float" : "double", y_reals, x_reals, sizes.size()};
    const std::string body = one.device_function
                                 ? call_of_function(shape, code.source)
                                 : call_of_kernels(shape, code.header + code.source);
    const bool in_place =
        one.also_in_place &&
        (!one.device_function ||
         (y_reals == x_reals && code.source.find("y may be x") != std::string::npos));
    main_ += fmt::format(
        "runner.run([](void *const *a, size_t count) -> int {{ {} }}, {}, {{{{{}, {}}}, {}, {}}}, "
        "{});\n",
        body, one.count, fmt::join(sizes, ", "),
        one.device_function ? "0" : fmt::format("{}_scratch_bytes({})", name, one.count), y_planes,
        x_planes, in_place);
    results_.push_back(
        {std::move(sample.expected), format.complex_output, y_planes == 2, single, in_place});
  }

  struct Shape {
    std::string name;
    std::string real;
    std::size_t y_reals;
    std::size_t x_reals;
    std::size_t arrays;  // but for the scratch
  };

  // `each`, in which {0} is a number, for the numbers from `first` to before `end`.
  static std::string repeated(const std::string& each, std::size_t first, std::size_t end) {
    std::string text;
    for (std::size_t i = first; i < end; ++i) {
      text += fmt::format(fmt::runtime(each), i);
    }
    return text;
  }

  // These two add the source, and return the statements that run it.
  std::string call_of_kernels(const Shape& shape, std::string code) {
    const std::size_t arrays = shape.arrays;
    if (!is_cuda_) {
      source_ += code;
      return fmt::format(
          "static {0}_plan *plan; "
          "const int status = plan ? 0 : {0}_create(&plan, opencl.context, opencl.device); "
          "return status ? status : {0}(plan, {1}count, (cl_mem)a[{2}], opencl.queue);",
          shape.name, repeated("(cl_mem)a[{0}], ", 0, arrays), arrays);
    }
    // The shim makes shared memory static, which cannot also be extern.
    constexpr std::string_view kDynamic = "extern __shared__ __align__(16) ";
    for (std::size_t at = 0; (at = code.find(kDynamic, at)) != std::string::npos;) {
      const std::size_t name = at + kDynamic.size() + shape.real.size();
      const std::size_t end = code.find("[]", at);
      code.replace(at, end + 2 - at,
                   fmt::format("auto *{} = ({} *)shim::dynamic_shared",
                               code.substr(name, end - name), shape.real));
    }
    source_ += code;
    return fmt::format("return {}({}count, a[{}], nullptr);", shape.name,
                       repeated("(" + shape.real + " *)a[{0}], ", 0, arrays), arrays);
  }

  std::string call_of_function(const Shape& shape, const std::string& code) {
    constexpr std::string_view kUsersKernel = R"(
{kernel}({global}{real} *y, {global}{real} *x{parameters}) {{
  {local} {real} memory[2 * {name}_LOCAL_REALS] __attribute__((aligned(16)));
  const unsigned which = {thread} / {name}_ITEMS, vector = 2 * {block} + which;
  {name}(y + vector * {y}, x + vector * {x}{arguments}, memory + which * {name}_LOCAL_REALS,
      {thread} % {name}_ITEMS);
}}
)";
    using fmt::arg;
    const std::string global = is_cuda_ ? "" : "__global ";
    const std::size_t arrays = shape.arrays;
    const std::string kernel = fmt::format(
        kUsersKernel, arg("name", shape.name), arg("real", shape.real), arg("global", global),
        arg("kernel", is_cuda_ ? "__global__ void " + shape.name + "_user" : "__kernel void user"),
        arg("local", is_cuda_ ? "__shared__" : "__local"),
        arg("thread", is_cuda_ ? "threadIdx.x" : "get_local_id(0)"),
        arg("block", is_cuda_ ? "blockIdx.x" : "get_group_id(0)"), arg("y", shape.y_reals),
        arg("x", shape.x_reals), arg("arguments", repeated(", a{0}", 2, arrays)),
        arg("parameters", repeated(", " + global + shape.real + " *a{0}", 2, arrays)));
    if (is_cuda_) {
      source_ += code + kernel;
      return fmt::format(
          "void *arguments[] = {{{1}}}; "
          "return cudaLaunchKernel({0}_user, count / 2, 2 * {0}_ITEMS, arguments, 0, nullptr);",
          shape.name, repeated("(void *)&a[{0}], ", 0, arrays));
    }
    source_ += fmt::format(
        "const char *{0}_text = R\"cl(#define {0}_INPUT_SPACE __global\n"
        "#define {0}_OUTPUT_SPACE __global\n{1}{2})cl\";\n",
        shape.name, code, kernel);
    const std::string macro = "#define " + shape.name + "_ITEMS ";
    return fmt::format("return run_users_kernel({}_text, a, {}, count / 2, {});", shape.name,
                       arrays, 2 * std::stoi(code.substr(code.find(macro) + macro.size())));
  }

  bool is_cuda_;
  std::vector<GpuCase> cases_;
  std::vector<Result> results_;
  BuildFolder folder_;
  std::string source_;
  std::string main_;
  std::string inputs_;
};

}  // namespace spl
