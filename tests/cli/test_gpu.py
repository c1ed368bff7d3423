"""The targets opencl and cuda from the command line: options, plans, and the host code's errors.

tests/gpu checks what the kernels compute.
"""

import itertools
import os
import re
import subprocess
import unittest
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import SPLC, CommandTest, Result, random_complex

GPU_TESTS = Path(__file__).resolve().parents[1] / "gpu"
OPENCL = ["--target", "opencl"]
CUDA = ["--target", "cuda"]

needs_headers = unittest.skipUnless(Path("/usr/include/CL/cl.h").exists(), "no OpenCL headers")


class GpuTest(CommandTest):
    def compile(self, *command: str) -> None:
        result = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(result.returncode, 0, result.stderr)

    def execute(self, *arguments: str, environment: dict[str, str] | None = None) -> Result:
        return subprocess.run(
            ["./a.out", *arguments],
            cwd=self.folder,
            env=environment,
            capture_output=True,
            text=True,
        )


class Options(CommandTest):
    def test_options_of_the_cpu_are_refused(self) -> None:
        for option in [
            "--isa=avx2",
            "--isa=portable",
            "--threads=2",
            "--effort=measure",
            "--effort=instant",
            "--algorithm=multicore",
        ]:
            message = f"{option[2:]} is for the CPU, and cannot go with target=cuda"
            self.fails(message, "gen", "DFT(8)", *CUDA, option)
        self.fails("freestanding source is for the CPU", "gen", "DFT(8)", *CUDA, "--freestanding")
        self.fails("tuning is for the CPU", "tune", "DFT(8)", *OPENCL)
        self.fails("--memory is for the CPU", "run", "I(1)", "-ix", "-oy", "--memory=1G", *OPENCL)
        self.fails("`splc gen` writes the kernels", "show", "DFT(8)", *CUDA, "--as", "asm")
        self.fails("target=cuda is only for source", "bench", "DFT(8)", *CUDA)

    def test_options_of_a_gpu_need_one(self) -> None:
        for option in ["--work-group=64", "--local-memory=32K", "--device-function"]:
            self.fails("name the target too", "gen", "DFT(8)", option)

    def test_bad_values_are_refused(self) -> None:
        self.fails("did you mean `cuda`", "gen", "DFT(8)", "--target", "cudo")
        self.fails("from 1 to 1024, not `0`", "gen", "DFT(8)", *CUDA, "--work-group=0")
        self.fails("such as 32768 or 32K", "gen", "DFT(8)", *CUDA, "--local-memory=-1")
        self.fails("has no header", "gen", "DFT(8)", *CUDA, "--device-function", "--header=f.h")
        for name in ["kernel", "float4", "cudaMalloc", "cl_mem"]:
            self.fails("CUDA or OpenCL already uses", "gen", "DFT(8)", *OPENCL, "--name", name)

    def test_a_misleading_ending_is_noted(self) -> None:
        for name, options, message in [
            ("f.c", CUDA, "f.c holds CUDA; name it .cu"),
            ("f.cl", OPENCL, "f.cl holds C for the host"),
            ("f.c", [*OPENCL, "--device-function"], "name it .cl"),
            ("f.cu", [], "f.cu holds C for the CPU; --target chooses"),
            ("f.c", ["--target=verilog"], "f.c holds Verilog"),
        ]:
            result = self.call("gen", "DFT(8)", *options, "-o", name)
            self.assertEqual(result.returncode, 0)
            self.assertIn(message, result.stderr)
        self.succeeds("gen", "DFT(8)", *OPENCL, "--device-function", "-of.cl")

    def test_the_limits_hold(self) -> None:
        source = self.succeeds("gen", "DFT(4096)", *CUDA, "--work-group=32", "--local-memory=8K")
        threads = re.findall(r"__launch_bounds__\((\d+)\)", source)
        doubles = re.findall(r"__shared__ .* double \w+\[(\d+)\]", source)
        self.assertLessEqual(max(map(int, threads)), 32)
        self.assertLessEqual(max(map(int, doubles)), 1024)

    def test_a_derivation_ends_at_the_same_matrix(self) -> None:
        steps = self.succeeds("derive", "DFT(256)", *CUDA, "--format", "json")
        self.succeeds("check", "DFT(256)", re.findall(r'"formula": "(.*?)"', steps)[-1])

    def test_show_describes_the_launches(self) -> None:
        self.assertIn("barrier", self.succeeds("show", "DFT(256)", *OPENCL, "--as", "loops"))


class Plans(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        probe = self.call("bench", "I(1)", *OPENCL)
        if "there is no OpenCL device" in probe.stderr:
            self.skipTest(probe.stderr)
        self.assertIn("the time includes copying", probe.stdout)

    def test_run_takes_a_batch_along_any_axis_with_a_param(self) -> None:
        x, w = random_complex(60, 7), random_complex(60)
        np.save(self.folder / "w.npy", w)
        for layout in ["interleaved", "split"]:
            options = [*OPENCL, "--axis=0", "--param=w=w.npy", "--layout", layout]
            y = self.run_on("DFT(60) * Param(w, 60)", x, *options)
            self.assert_close(y, np.fft.fft(w[:, None] * x, axis=0))


@needs_headers
class MockDriver(GpuTest):
    def setUp(self) -> None:
        super().setUp()
        mock = str(GPU_TESTS / "harness/mock_opencl.c")
        self.compile("gcc", "-shared", "-fPIC", mock, "-o", "libOpenCL.so.1")
        np.save(self.folder / "x.npy", random_complex(101))

    def mocked(self, **settings: str) -> dict[str, str]:
        return os.environ | {"LD_LIBRARY_PATH": str(self.folder)} | settings

    def counts(self, result: Result) -> dict[str, int]:
        line = result.stderr.partition("mock: ")[2]
        return {name: int(value) for name, value in re.findall(r"(\w+)=(-?\d+)", line)}

    def fail_each_call(self, run: Callable[[dict[str, str]], Result]) -> list[Result]:
        """The results with a failure in the first call, the second, and so on to the last."""
        results = []
        for number in itertools.count(1):
            result = run(self.mocked(MOCK_FAILING_CALL=str(number)))
            self.assertEqual(self.counts(result)["leaked"], 0, number)
            if self.counts(result)["calls"] < number:
                self.assertEqual(result.returncode, 0, result.stderr)
                break
            results.append(result)
        self.assertGreater(len(results), 15)
        return results

    def test_the_cpu_never_loads_opencl(self) -> None:
        self.assertEqual(self.call("bench", "DFT(8)", env=self.mocked()).stderr, "")
        self.assertEqual(self.call("gen", "DFT(8)", *OPENCL, env=self.mocked()).stderr, "")
        self.assertNotIn("OpenCL", subprocess.check_output(["ldd", SPLC], text=True))

    def test_the_error_says_what_is_missing(self) -> None:
        bench = ["bench", "DFT(8)", *OPENCL]
        none, single = self.mocked(MOCK_DEVICE="none"), self.mocked(MOCK_DEVICE="no-f64")
        self.fails("there is no OpenCL device", *bench, status=3, env=none)
        self.fails("no f64 on the OpenCL device Mock GPU", *bench, status=3, env=single)
        self.fails("there is Mock GPU", *bench, status=3, env=self.mocked(SPLC_OPENCL_DEVICE="x"))
        self.write("libOpenCL.so.1", "this is no library" * 100)
        self.fails("OpenCL cannot be loaded", *bench, status=3, env=self.mocked())

    def test_a_plan_keeps_within_the_device(self) -> None:
        small = self.mocked(MOCK_DEVICE="small")
        run = ["run", "DFT(101)", "-i", "x.npy", "-o", "y.npy", *OPENCL]
        self.assertEqual(self.call(*run, env=small).returncode, 0)
        self.fails("work-group=64 is more than the 16 of", *run, "--work-group=64", env=small)

    def test_a_plan_reports_each_failure(self) -> None:
        def run(environment: dict[str, str]) -> Result:
            self.assertNotIn("y.npy", self.file_names())
            return self.call("run", "DFT(101)", "-ix.npy", "-oy.npy", *OPENCL, env=environment)

        results = self.fail_each_call(run)
        for result in results:
            self.assertEqual(result.returncode, 3)
            self.assertRegex(result.stderr, r"OpenCL's cl\w+ failed with CL_OUT_OF_RESOURCES")
        self.assertTrue(any("the mock's log" in result.stderr for result in results))

    def build_host_code(self, formula: str) -> None:
        """The program takes the count, and then how many bytes scratch lies after x."""
        self.succeeds("gen", formula, *OPENCL, "--name=f", "-of.c", "--header=f.h")
        self.write(
            "main.c",
            """#include <stdlib.h>
            #include "f.h"
            int main(int argc, char **argv) {
              struct f_plan *plan;
              static _Alignas(16) char bytes[32];
              cl_mem x = (cl_mem)bytes, scratch = (cl_mem)&bytes[argc > 2 ? atoi(argv[2]) : 16];
              cl_int error = f_create(&plan, NULL, NULL);
              error = error ? error : f(plan, x, x, strtoull(argv[1], NULL, 10), scratch, NULL);
              return -(error + f_destroy(plan));
            }""",
        )
        self.compile("gcc", "main.c", "f.c", "./libOpenCL.so.1")

    def test_generated_code_returns_each_failure(self) -> None:
        self.build_host_code("RDFT(202)")
        for result in self.fail_each_call(lambda settings: self.execute("3", environment=settings)):
            self.assertEqual(result.returncode, 5)

    def test_generated_code_refuses_aliased_and_misaligned_buffers(self) -> None:
        self.build_host_code("RDFT(202)")
        invalid_host_ptr, invalid_mem_object = 37, 38
        for offset, status in [("16", 0), ("8", invalid_host_ptr), ("0", invalid_mem_object)]:
            result = self.execute("3", offset, environment=self.mocked())
            self.assertEqual(result.returncode, status)

    def test_any_count_stays_within_a_grid(self) -> None:
        self.build_host_code("DFT(64)")
        for count in [0, 1, 2**33 + 5]:
            counts = self.counts(self.execute(str(count), environment=self.mocked()))
            self.assertEqual(counts["vectors"], count)
            self.assertLess(counts["most_items"], 2**31)


class CudaHostCode(GpuTest):
    def test_errors_counts_chunks_and_uploads(self) -> None:
        for name, formula in [
            ("plain", "DFT(4)"),
            ("weighed", "Diag(j, 20000, j + 1/2)"),
            ("longer", "Pad(2^16 + 1, 2^16)"),
            ("shorter", "Crop(2^16 - 1, 2^16)"),
            ("sparse", "I(8) (x) Crop(1, 2^30)"),
        ]:
            self.succeeds("gen", formula, *CUDA, "--name", name, "-o", f"{name}.cu")
        self.succeeds("gen", "DFT(4)", *CUDA, "--layout=split", "--name=planes", "-oplanes.cu")
        main = str(GPU_TESTS / "harness/cuda_calls.cu")
        self.compile("g++", "-std=c++20", "-I.", f"-I{GPU_TESTS}/shim", "-xc++", main, "-pthread")
        result = self.execute()
        self.assertEqual((result.returncode, result.stderr), (0, ""))

    def test_the_lesson_is_right_on_the_shim(self) -> None:
        options = ["--precision=f32", "--device-function", "--name=spectrum", "-ospectrum.cuh"]
        self.succeeds("gen", "RDFT(512) * Hann(512)", *CUDA, *options)
        main = str(GPU_TESTS.parents[1] / "examples/17-cuda/main.cu")
        self.compile("g++", "-std=c++20", "-I.", f"-I{GPU_TESTS}/shim", "-xc++", main, "-pthread")
        self.assertEqual(self.execute().stdout, "Found the pitch of 100 of 100 frames.\n")
