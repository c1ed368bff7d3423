"""`splc gen --freestanding`: what its object code needs, and its results on other processors."""

import itertools
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from harness import Array, CommandTest, random_complex

LESSON = Path(__file__).resolve().parents[2] / "examples/15-firmware"

CLANG_ARM = "clang-19 --target=arm-none-eabi"
GCC_ARM = "arm-none-eabi-gcc -mthumb"
M0 = "-mcpu=cortex-m0"
M4 = "-mcpu=cortex-m4 -mfloat-abi=hard"
RV32 = "clang-19 --target=riscv32-unknown-elf"
WASM = "clang-19 --target=wasm32"
SIZES = "llvm-size-19 -A f.o"
STRICT = "-std=c99 -pedantic-errors -Wall -Wextra -Wdouble-promotion -Wconversion -Werror"

# Single precision and 32-bit integers. In WebAssembly, the linker makes the last two.
HELPERS = (
    r"__aeabi_(f(add|r?sub|mul|div|cmp(lt|ge))|u?idiv(mod)?)"
    r"|__((add|sub|mul|div)sf3|(lt|ge)sf2|(mul|u?div|u?mod)si3)"
    r"|__stack_pointer|__indirect_function_table"
)

# It returns 0 if f is right to a few roundings, out of place and then in place.
MAIN = """
#include "f.h"
static const float x[] = {%s}, expected[] = {%s};
enum { kIn = sizeof x / sizeof *x, kOut = sizeof expected / sizeof *expected };
static float y[kOut], scratch[f_SCRATCH_BYTES / sizeof(float)];

static int is_right(void) {
  float error = 0, size = 0;
  for (int i = 0; i < kOut; ++i) {
    error += (y[i] - expected[i]) * (y[i] - expected[i]);
    size += expected[i] * expected[i];
  }
  return error < 2.5e-7f * 2.5e-7f * size;
}

int main(void) {
  f_with_scratch(y, x, f_SCRATCH_BYTES_OUT_OF_PLACE == 0 ? NULL : scratch);
  const int apart = is_right();
  for (int i = 0; i < kIn; ++i) {
    y[i] = x[i];
  }
  f_with_scratch(y, y, scratch);
  return apart && is_right() ? 0 : 1;
}

#ifdef __riscv
void _start(void) { __asm__ volatile("mv a0, %%0\\n li a7, 93\\n ecall" : : "r"(main())); }
#endif
"""

RUN_WASM = """
const code = new WebAssembly.Module(require("fs").readFileSync("program"));
process.exit(new WebAssembly.Instance(code).exports.main());
"""


def literals(values: Array) -> str:
    reals = values.astype(np.complex64 if np.iscomplexobj(values) else np.float32).view(np.float32)
    return ", ".join(f"{float(real).hex()}f" for real in reals)


class FreestandingTest(CommandTest):
    def generate(self, formula: str, *options: str) -> str:
        """Writes f.c, and returns f.h."""
        files = ["-o", "f.c", "--header", "f.h", "--name", "f"]
        self.succeeds("gen", formula, "--freestanding", "--precision", "f32", *files, *options)
        return self.read("f.h")

    def require(self, *commands: str) -> None:
        for program in (command.split()[0] for command in commands):
            if not shutil.which(program):
                self.skipTest(f"{program} is not installed")

    def attempt(self, command: str, *more: str | Path) -> subprocess.CompletedProcess[str]:
        words = [*command.split(), *more]
        return subprocess.run(words, cwd=self.folder, capture_output=True, text=True, timeout=120)

    def output_of(self, command: str, *more: str | Path) -> str:
        result = self.attempt(command, *more)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout


class ObjectCode(FreestandingTest):
    def assert_self_contained(self, *compilers: str) -> None:
        """Without -ffreestanding, which would keep the compiler from calling memcpy."""
        self.require(*compilers, SIZES)
        moves = "(Pad(700, 300) * Crop(300, 400)) (+) DFT(37) (+) (L(35, 5) * J(35))"
        for formula in ["RDFT(1024)", "DFT(4096)", moves]:
            self.generate(formula)
            for compiler, level in itertools.product(compilers, ["-O0", "-O2", "-Os", "-O3"]):
                with self.subTest(f"{formula}: {compiler} {level}"):
                    self.output_of(f"{compiler} {level} {STRICT} -c f.c")
                    self.assertEqual(self.foreign_symbols(), [])
                    self.assertEqual(self.writable_data(), [])

    def foreign_symbols(self) -> list[str]:
        names = self.output_of("llvm-nm-19 --undefined-only --just-symbol-name f.o").split()
        return [name for name in names if not re.fullmatch(HELPERS, name)]

    def writable_data(self) -> list[Any]:
        code = (self.folder / "f.o").read_bytes()
        if code.startswith(b"\0asm"):  # only the names of its segments tell
            return re.findall(rb"\.(?:data|bss)\.\w+", code)
        return re.findall(r"^\.s?(?:data|bss)\S* +[1-9]", self.output_of(SIZES), re.M)

    def test_the_checks_find_a_library_call_and_writable_data(self) -> None:
        self.require(CLANG_ARM, SIZES)
        self.write("f.c", "int a[999]; void f(int n) { for (int i = 0; i < n; ++i) a[i] = 0; }")
        for compiler in [CLANG_ARM, RV32, WASM]:
            with self.subTest(compiler):
                self.output_of(f"{compiler} -O2 -c f.c")
                self.assertTrue(self.foreign_symbols() and self.writable_data())

    def test_clang_needs_only_its_own_helpers(self) -> None:
        self.assert_self_contained(
            f"{CLANG_ARM} {M0}", f"{CLANG_ARM} {M4}", f"{RV32} -march=rv32i", WASM
        )

    def test_gcc_needs_only_its_own_helpers(self) -> None:
        self.assert_self_contained(f"{GCC_ARM} {M0}", f"{GCC_ARM} {M4}")

    def test_code_and_tables_stay_small(self) -> None:
        self.require(CLANG_ARM, SIZES)
        for formula, most_bytes in [("DFT(64)", 2000), ("RDFT(1024)", 8000), ("DFT(4096)", 11000)]:
            with self.subTest(formula):
                stated = re.findall(r"Tables: +(\d+) bytes", self.generate(formula))
                self.output_of(f"{CLANG_ARM} {M4} -Os -c f.c")
                sizes = dict(re.findall(r"^\.(text|rodata) +(\d+)", self.output_of(SIZES), re.M))
                self.assertEqual([sizes["rodata"]], stated)
                self.assertLess(sum(map(int, sizes.values())), most_bytes)


class Results(FreestandingTest):
    def assert_right(self, build: str, files: list[str | Path], *run: str) -> None:
        self.require(build, run[0])
        z = random_complex(4096).astype(np.complex64).astype(complex)
        for formula, x, expected, status in [
            ("RDFT(1024)", z.real[:1024], np.fft.rfft(z.real[:1024]), 0),
            ("DFT(4096)", z, np.fft.fft(z), 0),
            ("IDFT(256)", z[:256], np.fft.fft(z[:256]), 1),  # so a wrong result would show
        ]:
            with self.subTest(formula):
                self.generate(formula)
                self.write("main.c", MAIN % (literals(x), literals(expected)))
                self.output_of(
                    f"{build} -O2 -ffreestanding -nostdlib -o program main.c f.c", *files
                )
                result = self.attempt(*run)
                self.assertEqual(result.returncode, status, result.stderr)
                self.assertNotRegex(result.stderr, "faulted|Error")

    def assert_right_on_cortex_m(self, build: str, *libraries: str) -> None:
        board = "qemu-system-arm -machine mps2-an386 -nodefaults -display none -nic none"
        files: list[str | Path] = [LESSON / "board.c", "-T", LESSON / "cortex-m.ld", *libraries]
        self.assert_right(build, files, f"{board} -semihosting -kernel program")

    def test_cortex_m4(self) -> None:
        self.require("ld.lld-19")
        self.assert_right_on_cortex_m(f"{CLANG_ARM} {M4} -fuse-ld=lld")

    def test_cortex_m0_code_with_the_soft_float_of_gcc(self) -> None:
        self.assert_right_on_cortex_m(f"{GCC_ARM} {M0}", "-lgcc")

    def test_rv32(self) -> None:
        self.require("ld.lld-19")
        self.assert_right(f"{RV32} -march=rv32imf -mabi=ilp32f", [], "qemu-riscv32 program")

    def test_wasm32(self) -> None:
        self.require("wasm-ld-19")
        self.assert_right(f"{WASM} -Wl,--no-entry,--export=main", [], "node -e", RUN_WASM)


class Text(FreestandingTest):
    def test_scratch_beyond_a_kibibyte_comes_from_the_caller(self) -> None:
        self.assertIn("int f(", self.generate("DFT(128)"))
        self.assertNotIn("int f(", self.generate("DFT(135)") + self.read("f.c"))

    def test_ffts_need_no_scratch_out_of_place_and_no_masks(self) -> None:
        for name, n in itertools.product(["DFT", "RDFT", "IRDFT"], [256, 400, 512, 2048]):
            with self.subTest(f"{name}({n})"):
                self.assertIn("f_SCRATCH_BYTES_OUT_OF_PLACE 0\n", self.generate(f"{name}({n})"))
                self.assertNotRegex(self.read("f.c"), r"v\d+ < 0")

    def test_it_has_only_freestanding_headers_and_no_extension(self) -> None:
        self.generate("smp(2, 4, DFT(2^15)) (+) DFT(1031)")
        code = self.read("f.c")
        self.assertEqual(re.findall(r"#include <(.*)>", code), ["stddef.h"])
        self.assertEqual(set(re.findall(r"\b_\w+|#pragma|double|long long", code)), {"__cplusplus"})

    def test_indices_fit_an_int_of_16_bits_or_are_long(self) -> None:
        for formula, index_type in [("DFT(8192)", "int"), ("DFT(32768)", "long")]:
            self.generate(formula)
            self.assertEqual(
                set(re.findall(r"for \(([a-z ]+) i\d", self.read("f.c"))), {index_type}
            )

    def test_what_cannot_go_with_it_is_refused(self) -> None:
        for message, arguments in [
            ("cannot have isa=neon", "DFT(8) --isa neon"),
            ("cannot have isa=portable", "DFT(8) --isa portable"),
            ("cannot have threads=2", "DFT(8) --threads 2"),
            ("cannot be tuned", "DFT(8) --effort measure"),
            ("the limit is 16 MiB", "DFT(1000003)"),
            ("overflows the precision", "DFT(2)*1e300 --precision f32"),
            ("overflows the precision", "I(99)(x)Diag([1,2,1e300])(x)I(99) --precision f32"),
        ]:
            with self.subTest(arguments):
                self.fails(message, "gen", "--freestanding", *arguments.split())

    def test_large_tables_get_a_note(self) -> None:
        result = self.call("gen", "DFT(40009)", "--freestanding", "-o", "f.c")
        self.assertEqual(result.returncode, 0)
        self.assertRegex(result.stderr, r"tables take \d\.\d MiB")
