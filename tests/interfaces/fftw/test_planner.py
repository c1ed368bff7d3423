"""All but results: refusals, flags, wisdom, the cache, memory, and plans that FFTW made."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import unittest
from ctypes import CFUNCTYPE, POINTER, byref, c_char, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from unittest.mock import patch

import numpy as np
from libraries import (
    DROP_IN,
    ESTIMATE,
    EXHAUSTIVE,
    MEASURE,
    PATIENT,
    REDFT00,
    WISDOM_ONLY,
    fftw,
    ints,
    splc,
)

RELEASED_WISDOM = Path(__file__).resolve().parents[2] / "data/format-1.wisdom"

LIBC = ctypes.CDLL(None)
LIBC.fopen.restype = c_void_p

X = np.zeros(64, complex)
Y = np.zeros(64, complex)


def can_plan(n: int, flags: int = ESTIMATE, precision: str = "d") -> bool:
    plan = splc(precision).plan("dft_1d", n, X, Y, -1, flags)
    splc(precision).call("destroy_plan", plan)
    return bool(plan)


class PlannerTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.enterContext(patch.dict(os.environ, SPLC_FFTW_LOG=str(self.folder / "log")))
        for precision in "df":
            splc(precision).call("cleanup")
            self.addCleanup(splc(precision).call, "cleanup")

    def last_logged(self) -> str:
        return (self.folder / "log").read_text().rpartition("splc_fftw3: ")[2]


class Refusals(PlannerTest):
    def test_what_fftw_refuses_is_refused_with_the_reason_in_the_log(self) -> None:
        for reason, name, *arguments in [
            ("length 0", "dft_1d", 0, X, Y, -1),
            ("length -1", "dft_r2c_2d", 4, -1, X, Y),
            ("rank -1", "dft", -1, ints([4]), X, Y, -1),
            ("length -2", "many_dft", 1, ints([4]), -2, X, None, 1, 4, Y, None, 1, 4, -1),
            ("length 0", "guru_dft_c2r", 1, ints([0, 1, 1]), 0, None, X, Y),
            ("DCT1", "r2r_1d", 1, X, Y, REDFT00),
        ]:
            with self.subTest(name):
                self.assertFalse(fftw().plan(str(name), *arguments, ESTIMATE))
                self.assertFalse(splc().plan(str(name), *arguments, ESTIMATE))
                self.assertIn(reason, self.last_logged())

    def test_absurd_problems(self) -> None:
        most = 2**31 - 1
        for reason, name, *arguments in [
            ("larger than any", "dft_3d", most, most, most, X, Y, -1),
            ("larger than any", "guru64_dft", 1, np.array([2**62, 1, 1]), 0, None, X, Y, -1),
            ("larger than any", "guru64_dft", 1, np.array([4, 1, -(2**63)]), 0, None, X, Y, -1),
            ("11 is no r2r kind", "r2r_1d", 4, X, Y, 11),
            ("NULL", "dft", 2, None, X, Y, -1),
            ("NULL", "r2r", 1, ints([4]), X, Y, None),
            ("64 axes", "r2r", 65, ints([1] * 65), X, Y, ints([5] * 65)),
        ]:
            with self.subTest(name):
                self.assertFalse(splc().plan(str(name), *arguments, ESTIMATE))
                self.assertIn(reason, self.last_logged())

    def test_running_a_null_plan_aborts_with_the_cause(self) -> None:
        for call in [
            'call("execute", plan)',
            'call("execute_dft", plan, x, x)',
            'subroutine("execute", plan)',
        ]:
            script = f"""
import resource
from libraries import *
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
x = np.zeros(2)
plan = splc().plan("dft_1d", 0, x, x, -1, ESTIMATE)
splc().call("destroy_plan", plan)
splc().{call}
"""
            command = [sys.executable, "-Bc", script]
            result = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True)
            self.assertEqual(result.returncode, -signal.SIGABRT)
            self.assertRegex(result.stderr, b"fftw_execute.* NULL plan.*the length 0")

    def test_every_rigor_gives_a_plan_where_nothing_can_be_compiled(self) -> None:
        for library in DROP_IN.parent.glob("libsplc*.so*"):  # but not the module with LLVM
            shutil.copy(library, self.folder, follow_symlinks=False)
        script = f"""
from libraries import *
library = Library({str(self.folder / DROP_IN.name)!r}, "d")
for flags in [ESTIMATE, MEASURE, PATIENT, EXHAUSTIVE]:
    x, y = np.ones(12, complex), np.zeros(12, complex)
    library.call("execute", library.plan("dft_1d", 12, x, y, -1, flags))
    assert y[0] == 12
"""
        environment = os.environ | {"LD_LIBRARY_PATH": str(self.folder)}
        command = [sys.executable, "-Bc", script]
        subprocess.run(command, cwd=Path(__file__).parent, env=environment, check=True)
        self.assertIn("fell back to an instant plan", (self.folder / "log").read_text())

    def test_a_run_without_memory_leaves_nan(self) -> None:
        script = """
import resource, numpy as np
from libraries import *
data = np.ones(3000 * 2000)
reversal = ints([300, 20000, 1, 10, 2000, 300, 2000, 1, 3000])
plan = splc().plan("guru_r2r", 0, None, 3, reversal, data, data, None, ESTIMATE)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + data.nbytes // 2, -1))
splc().call("execute", plan)
assert np.isnan(data).all()
"""
        subprocess.run([sys.executable, "-Bc", script], cwd=Path(__file__).parent, check=True)
        self.assertIn("out of memory", self.last_logged())


class Cache(PlannerTest):
    def is_reused(self, n: int, flags: int = ESTIMATE) -> bool:
        self.assertTrue(can_plan(n, flags))
        return self.last_logged().startswith("reused")

    def test_a_destroyed_plan_is_not_compiled_again_even_after_cleanup(self) -> None:
        self.assertFalse(self.is_reused(45, MEASURE))
        self.assertTrue(self.is_reused(45))
        splc().call("cleanup")
        self.assertTrue(self.is_reused(45, MEASURE))

    def test_an_instant_plan_serves_only_an_estimate(self) -> None:
        flags = [ESTIMATE, ESTIMATE, MEASURE, ESTIMATE]
        self.assertEqual([self.is_reused(47, flag) for flag in flags], [False, True, False, True])

    def test_it_is_bounded_and_drops_the_least_recent_but_no_live_plan(self) -> None:
        x, y = np.ones(2**19, complex), np.zeros(2**19, complex)
        live = splc().plan("dft_1d", 2**19, x, y, -1, ESTIMATE)
        for n in [2**20, 46, 3 * 2**18]:  # each point counts as 64 bytes, of 128 MiB
            self.assertFalse(self.is_reused(n))
        self.assertEqual([self.is_reused(n) for n in [2**20, 46, 2**19]], [True, True, False])
        splc().call("cleanup")
        self.assertFalse(self.is_reused(2**20))
        splc().call("execute", live)
        self.assertEqual(y[0], 2**19)

    def test_patience_searches_unless_time_is_short(self) -> None:
        self.enterContext(patch.dict(os.environ, SPLC_CACHE=str(self.folder / "cache")))
        splc().call("set_timelimit", c_double(1))
        self.assertTrue(can_plan(6, EXHAUSTIVE))
        self.assertEqual(list(self.folder.glob("cache/plans/*")), [])
        splc().call("set_timelimit", c_double(-1))
        self.assertFalse(self.is_reused(6, PATIENT))
        (stored,) = self.folder.glob("cache/plans/*")
        self.assertIn("effort measure", stored.read_text())
        self.assertTrue(self.is_reused(6, PATIENT))


class Wisdom(PlannerTest):
    def assert_comes_back(self, imported: int) -> None:
        self.assertEqual(imported, 1)
        self.assertTrue(can_plan(8, WISDOM_ONLY))
        splc().call("forget_wisdom")
        self.assertFalse(can_plan(8, WISDOM_ONLY))

    def exported(self) -> bytes:
        can_plan(8, MEASURE)
        text = splc().text("export_wisdom_to_string")
        splc().call("forget_wisdom")
        return text.encode()

    def test_wisdom_only_needs_an_earlier_plan_that_was_as_thorough(self) -> None:
        self.assertFalse(can_plan(8, WISDOM_ONLY | ESTIMATE))
        can_plan(8, MEASURE)
        can_plan(8, ESTIMATE)
        rigors = [ESTIMATE, MEASURE, PATIENT]
        self.assertEqual([can_plan(8, WISDOM_ONLY | r) for r in rigors], [True, True, False])
        self.assertFalse(can_plan(8, WISDOM_ONLY, "f"))

    def test_strings(self) -> None:
        text = self.exported()
        for form in [text, b"\n " + text.replace(b"\n", b"\r\n")]:
            self.assert_comes_back(splc().call("import_wisdom_from_string", form))

    def test_wisdom_from_release_0_1_still_names_its_problems(self) -> None:
        self.assertEqual(splc().call("import_wisdom_from_filename", bytes(RELEASED_WISDOM)), 1)
        for name, *arguments in [
            ("dft_1d", 8, X, Y, -1),
            ("dft_r2c_2d", 4, 6, X, Y),
            ("r2r_1d", 5, X, Y, REDFT00),
            ("many_dft", 1, ints([4]), 3, X, None, 3, 1, Y, None, 3, 1, 1),
        ]:
            plan = splc().plan(str(name), *arguments, WISDOM_ONLY | MEASURE)
            self.assertTrue(plan, self.last_logged())
            splc().call("destroy_plan", plan)
        self.assertFalse(can_plan(16, WISDOM_ONLY))

    def test_files_by_name(self) -> None:
        path = bytes(self.folder / "wisdom")
        self.assertEqual(splc().call("import_wisdom_from_filename", path), 0)
        can_plan(8, MEASURE)
        for unwritable in [bytes(self.folder / "absent/wisdom"), None]:
            self.assertEqual(splc().call("export_wisdom_to_filename", unwritable), 0)
        self.assertEqual(splc().call("export_wisdom_to_filename", path), 1)
        splc().call("forget_wisdom")
        self.assert_comes_back(splc().call("import_wisdom_from_filename", path))

    def test_a_file_of_fftws_own_wisdom_is_not_replaced(self) -> None:
        path = self.folder / "wisdom"
        self.assertEqual(fftw().call("export_wisdom_to_filename", bytes(path)), 1)
        theirs = path.read_bytes()
        self.assertEqual(splc().call("export_wisdom_to_filename", bytes(path)), 0)
        self.assertEqual(path.read_bytes(), theirs)
        path.write_bytes(self.exported())
        self.assertEqual(splc().call("export_wisdom_to_filename", bytes(path)), 1)

    def test_both_precisions_in_one_open_file(self) -> None:
        file = c_void_p(LIBC.fopen(bytes(self.folder / "wisdom"), b"w+"))
        self.addCleanup(LIBC.fclose, file)
        for precision in "fd":
            can_plan(8, MEASURE, precision)
            splc(precision).call("export_wisdom_to_file", file)
            splc(precision).call("forget_wisdom")
        LIBC.rewind(file)
        self.assertEqual(splc("f").call("import_wisdom_from_file", file), 1)
        self.assert_comes_back(splc().call("import_wisdom_from_file", file))

    def test_callbacks_in_c_and_fortran(self) -> None:
        text = self.exported()
        splc().call("import_wisdom_from_string", text)
        written = bytearray()
        write = CFUNCTYPE(None, c_char, c_void_p)(lambda c, _: written.extend(c))
        splc().call("export_wisdom", write, None)
        write = CFUNCTYPE(None, POINTER(c_char), c_void_p)(lambda c, _: written.extend(c[0]))
        splc().subroutine("export_wisdom", write, None)
        self.assertEqual(written, text * 2)

        splc().subroutine("forget_wisdom", underscores="__")
        self.assertFalse(can_plan(8, WISDOM_ONLY))
        characters = iter(written)
        read = CFUNCTYPE(c_int, c_void_p)(lambda _: next(characters, -1))
        self.assert_comes_back(splc().call("import_wisdom", read, None))
        read = CFUNCTYPE(None, POINTER(c_int), c_void_p)(
            lambda to, _: to.__setitem__(0, next(characters, -1))
        )
        imported = c_int()
        splc().subroutine("import_wisdom", imported, read, None)
        self.assert_comes_back(imported.value)

    def test_fftws_own_and_damaged_wisdom_are_declined_whole(self) -> None:
        text = self.exported()
        theirs = fftw().text("export_wisdom_to_string").encode()
        cut = [text[:length] for length in range(len(text) - 1)]
        for bad in [
            theirs,
            text.replace(b"\n1", b"\n7"),
            text.replace(b"DFT", b"\xff"),
            *cut,
            None,
        ]:
            self.assertEqual(splc().call("import_wisdom_from_string", bad), 0, bad)
        self.assertFalse(can_plan(8, WISDOM_ONLY))
        self.assertEqual(splc("f").call("import_wisdom_from_string", text), 0)
        self.assertEqual(splc().call("import_system_wisdom"), 0)
        self.assertEqual(fftw().call("import_wisdom_from_string", text), 0)


class Others(PlannerTest):
    def test_each_precision_has_its_own_threads_until_cleanup(self) -> None:
        splc("f").subroutine("plan_with_nthreads", 3)
        self.assertEqual([splc(p).call("planner_nthreads") for p in "df"], [1, 3])
        splc("f").call("cleanup_threads")
        splc().call("plan_with_nthreads", -5)
        self.assertEqual([splc(p).call("planner_nthreads") for p in "df"], [1, 1])

    def test_errno_is_left_alone(self) -> None:
        library = splc()
        library.library = ctypes.CDLL(str(DROP_IN), use_errno=True)
        absent = self.folder / "absent"
        self.enterContext(
            patch.dict(
                os.environ, SPLC_CACHE=str(absent / "cache"), SPLC_FFTW_LOG=str(absent / "a/log")
            )
        )
        for flags in [ESTIMATE, MEASURE]:
            ctypes.set_errno(12345)
            plan = library.plan("dft_1d", 14, X, Y, -1, flags)
            library.call("execute", plan)
            library.call("destroy_plan", plan)
            self.assertEqual(ctypes.get_errno(), 12345)

    def test_allocation(self) -> None:
        for name in ["malloc", "alloc_real", "alloc_complex"]:
            memory = splc().call(name, c_size_t(1000), result=c_void_p)
            self.assertEqual(memory % 64, 0)
            for address in [c_void_p(memory), c_void_p(memory + 8), c_void_p(memory + 16)]:
                self.assertEqual(*(each.call("alignment_of", address) for each in [splc(), fftw()]))
            splc().call("free", c_void_p(memory))
            self.assertIsNone(splc().call(name, c_size_t(2**61 + 1), result=c_void_p))

    def test_a_copy_outlives_its_plan_and_describes_itself(self) -> None:
        x, y = np.ones(8, complex), np.zeros(8, complex)
        plan = splc().plan("dft_1d", 8, x, y, -1, ESTIMATE)
        copy = c_void_p(splc().call("copy_plan", plan, result=c_void_p))
        splc().call("destroy_plan", plan)
        splc().call("execute", copy)
        self.assertEqual(y[0], 8)

        file = c_void_p(LIBC.fopen(bytes(self.folder / "plan"), b"w"))
        splc().call("fprint_plan", copy, file)
        LIBC.fclose(file)
        self.assertEqual((self.folder / "plan").read_text(), "DFT(8) with precision=f64 threads=1")
        counts = [c_double() for _ in range(3)]
        splc().call("flops", copy, *map(byref, counts))
        costs = [splc().call(name, copy, result=c_double) for name in ["cost", "estimate_cost"]]
        self.assertEqual([sum(count.value for count in counts), *costs], [5 * 8 * 3] * 3)

    def test_a_plan_that_fftw_made_goes_back_to_fftw(self) -> None:
        for precision, kind in [("d", "D"), ("f", "F")]:
            x, y, z = np.ones(8, kind), np.zeros(8, kind), np.zeros(8, kind)
            plan = fftw(precision).plan("dft_1d", 8, x, y, -1, ESTIMATE)
            splc(precision).call("execute", plan)
            splc(precision).call("execute_dft", plan, x, z)
            self.assertEqual([y[0], z[0]], [8, 8])
            texts = (each(precision).text("sprint_plan", plan) for each in [splc, fftw])
            self.assertEqual(*texts)
            splc(precision).call("destroy_plan", plan)
