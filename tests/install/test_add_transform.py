"""splc_add_transform, in projects that find the installed package."""

import shutil
import unittest

from installed import InstalledTest

# Halves of DFT(2) on (1, 3) are 2 and -1, and those of WHT(2) the same.
MAIN = """
#include <stdio.h>
#include "f.h"
int main(void) {
  const float x[4] = {1, 0, 3, 0};
  float y[4] = {0};
  const int status = f(y, x);
  printf("%g %g", y[0], y[2]);
  return status;
}
"""


class AddTransform(InstalledTest):
    def write(self, name: str, text: str) -> None:
        path = self.folder / "my project" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")

    def project(self, languages: str, body: str) -> list[str]:
        """Returns the command that configures it."""
        head = f"cmake_minimum_required(VERSION 3.12)\nproject(p {languages})\nfind_package(splc)\n"
        self.write("CMakeLists.txt", head + body)
        return ["cmake", "-S", "my project", "-B", "my build", f"-Dsplc_ROOT={self.prefix}"]

    def built_and_run(self) -> str:
        self.output_of("cmake", "--build", "my build")
        return self.output_of("my build/app")

    def test_text_stays_text_and_the_program_needs_no_splc(self) -> None:
        self.write("main.c", MAIN)
        formula = "# $(false) `false` $<0:> ${x} @formula@ [ \\ \" '\nn := 2; I(1) ⊗ DFT(n) / n"
        body = f"""add_executable(app main.c)
            splc_add_transform(app NAME f FORMULA [=[{formula}]=] OPTIONS precision=f32)"""
        self.output_of(*self.project("C", body))
        self.assertEqual(self.built_and_run(), "2 -1")
        self.assertNotIn("splc", self.output_of("readelf", "--dynamic", "my build/app"))
        self.assertNotIn("Generating", self.output_of("cmake", "--build", "my build"))

    def test_files_are_followed_and_threads_get_openmp(self) -> None:
        self.write("main.cpp", MAIN)
        self.write("empty.cpp", "")
        self.write("sub/f.spl", "DFT(2) / 2")
        self.write("sub/my own.rules", "same: DFT(2) = WHT(2)")
        self.write("sub/gain.csv", "3\n")
        self.write(
            "sub/CMakeLists.txt",
            """splc_add_transform(both NAME f FORMULA f.spl
                 OPTIONS --precision f32 "rules=my own.rules" define=gain=gain.csv)
               splc_add_transform(both NAME g FORMULA "WHT(32768)"
                 OPTIONS "threads=2 isa=scalar")""",
        )
        body = """add_library(both STATIC empty.cpp)
            add_subdirectory(sub)
            target_link_libraries(both m)
            add_executable(app main.cpp)
            target_link_libraries(app both -ug)"""
        self.output_of(*self.project("CXX", body))
        self.assertEqual(self.built_and_run(), "2 -1")
        self.assertIn("GOMP_parallel", self.output_of("nm", "my build/app"))

        self.write("sub/f.spl", "DFT(2) * 2")
        self.assertEqual(self.built_and_run(), "8 -4")
        self.write("sub/f.spl", "DFT(2) * gain[0]")
        self.assertEqual(self.built_and_run(), "12 -6")
        self.write("sub/gain.csv", "4\n")
        self.assertEqual(self.built_and_run(), "16 -8")
        self.write("sub/my own.rules", "same: DFT(2) = I(2)")
        self.assertIn("`same` is false", self.attempt("cmake", "--build", "my build").stdout)

    def test_freestanding_source_suits_a_cross_build(self) -> None:
        self.write("main.c", MAIN.replace("return status", "return status + f_SCRATCH_BYTES"))
        body = """add_executable(app main.c)
            splc_add_transform(app NAME f FORMULA "DFT(2) / 2"
              OPTIONS freestanding precision=f32)"""
        self.output_of(*self.project("C", body), "-DCMAKE_SYSTEM_NAME=Linux")
        self.assertEqual(self.built_and_run(), "2 -1")

    def test_each_mistake_is_named(self) -> None:
        self.write("main.c", MAIN)
        for message, arguments in [
            ("no target `absent`", 'absent NAME f FORMULA "I(2)"'),
            ("must be a C identifier", 'app NAME ../f FORMULA "I(2)"'),
            ("has no FORMULA", "app NAME f"),
            ("needs quotes", "app NAME f FORMULA DFT(2)"),
            ("found `f32`", 'app NAME f FORMULA "I(2)" OPTIONS f32'),
            ("needs a value", 'app NAME f FORMULA "I(2)" OPTIONS --isa'),
            ("already has", 'app NAME taken FORMULA "I(2)"'),
        ]:
            with self.subTest(arguments):
                body = f"""add_executable(app main.c)
                    splc_add_transform(app NAME taken FORMULA "I(2)")
                    splc_add_transform({arguments})"""
                result = self.attempt(*self.project("C", body))
                self.assertNotEqual(result.returncode, 0)
                self.assertIn(message, " ".join(result.stdout.split()))

    @unittest.skipUnless(shutil.which("nvcc"), "there is no CUDA toolkit: nvcc is not on the path")
    def test_cuda_source_and_a_device_function(self) -> None:
        self.write("main.cpp", '#include "f.h"\nint main() { return f(0, 0, 0, 0, 0); }\n')
        self.write(
            "own.cu",
            """#include "g.cuh"
            __global__ void own(double *y, const double *x) {
              __shared__ __align__(16) double exchange[g_LOCAL_REALS];
              g(y, x, exchange, threadIdx.x);
            }""",
        )
        body = """add_executable(app main.cpp own.cu)
            splc_add_transform(app NAME f FORMULA "DFT(8)" OPTIONS "target=cuda work-group=64")
            splc_add_transform(app NAME g FORMULA "DFT(64)"
              OPTIONS --target cuda device-function)"""
        self.output_of(*self.project("CXX CUDA", body), "-DCMAKE_CUDA_ARCHITECTURES=80")
        self.assertEqual(self.built_and_run(), "")
