"""The binary interface of the library in $SPLC_BUILD_DIR. What is released here must stay."""

import os
import subprocess
import unittest
from pathlib import Path

LIBRARY = os.environ["SPLC_BUILD_DIR"] + "/lib/libsplc.so"
INCLUDE = Path(__file__).resolve().parents[4] / "interfaces/c/include"

PLAN = "const splc_plan*"
ARRAYS = f"{PLAN}, const splc_array*, const splc_array*, const splc_array*, size_t"

VERSIONS = {
    "SPLC_0.1": {
        "splc_execute": f"int({PLAN}, void*, const void*)",
        "splc_execute_arrays": f"int({ARRAYS})",
        "splc_execute_split": f"int({PLAN}, void*, void*, const void*, const void*)",
        "splc_execute_with_scratch": f"int({ARRAYS}, void*, size_t)",
        "splc_input_bytes": f"size_t({PLAN})",
        "splc_input_is_complex": f"int({PLAN})",
        "splc_last_error": "const char*()",
        "splc_next_fast_length": "int64_t(int64_t, int)",
        "splc_output_bytes": f"size_t({PLAN})",
        "splc_output_is_complex": f"int({PLAN})",
        "splc_param_count": f"size_t({PLAN})",
        "splc_param_is_complex": f"int({PLAN}, size_t)",
        "splc_param_length": f"size_t({PLAN}, size_t)",
        "splc_param_name": f"const char*({PLAN}, size_t)",
        "splc_plan_create": "splc_plan*(const char*, const char*)",
        "splc_plan_destroy": "void(splc_plan*)",
        "splc_plan_is_tuned": f"int({PLAN})",
        "splc_scratch_bytes": f"size_t({PLAN})",
    },
    "SPLC_0.2": {
        "splc_plan_create_strided": (
            "splc_plan*(const char*, const char*, const splc_array*, const splc_array*)"
        ),
        "splc_release_memory": "void()",
    },
}
# For the drop-in. No installed header declares them, and any release may change them.
PRIVATE = {
    "SPLC_PRIVATE",
    "splc_private_execute_strided@@SPLC_PRIVATE",
    "splc_private_plan_stored_or_instant@@SPLC_PRIVATE",
}

CONSTANTS = {
    "sizeof(splc_array)": 40,
    "offsetof(splc_array, data)": 0,
    "offsetof(splc_array, imag)": 8,
    "offsetof(splc_array, type)": 16,
    "offsetof(splc_array, rank)": 20,
    "offsetof(splc_array, shape)": 24,
    "offsetof(splc_array, strides)": 32,
    "SPLC_REAL_F32": 1,
    "SPLC_REAL_F64": 2,
    "SPLC_COMPLEX_F32": 3,
    "SPLC_COMPLEX_F64": 4,
}


def symbols(kind: str) -> set[str]:
    table = subprocess.check_output(["nm", "--dynamic", kind, LIBRARY], text=True)
    return {line.split()[-1] for line in table.splitlines()}


class Abi(unittest.TestCase):
    def test_the_exports_are_these_and_no_others(self) -> None:
        listed = {f"{name}@@{version}" for version, names in VERSIONS.items() for name in names}
        self.assertEqual(symbols("--defined-only") - set(VERSIONS) - PRIVATE, listed)

    def test_nothing_is_taken_from_another_llvm(self) -> None:
        self.assertEqual(
            [name for name in symbols("--undefined-only") if "llvm" in name.lower()], []
        )

    def test_types_and_constants(self) -> None:
        claims = [f"{name} == {value}" for name, value in CONSTANTS.items()]
        for functions in VERSIONS.values():
            claims += [f"std::is_same_v<decltype({f}), {kind}>" for f, kind in functions.items()]
        lines = ["#include <splc/splc.h>", "#include <type_traits>"]
        lines += [f"static_assert({claim});" for claim in claims]
        command = ["g++", "-std=c++17", "-fsyntax-only", f"-I{INCLUDE}", "-xc++", "-"]
        subprocess.run(command, input="\n".join(lines), text=True, check=True)
