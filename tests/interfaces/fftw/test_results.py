"""The same calls give the same results in the drop-in and in the real FFTW."""

import itertools
import mmap
import os
import unittest
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_void_p
from dataclasses import replace
from random import Random
from unittest.mock import patch

import numpy as np
from libraries import ESTIMATE, HC2R, KINDS, R2HC, Array, fftw, splc
from problems import INTERFACES, TRANSFORMS, Problem, nested_strides, random_problem

SCALE = int(os.environ.get("SPLC_TEST_SCALE", "1"))
MARGIN = 16


class Memory:
    """Random reals, in four regions: the parts of the input, then those of the output."""

    def __init__(self, problem: Problem, seed: int = 1, shift: int = 0) -> None:
        offsets = [problem.offsets(side) for side in range(2)]
        reach = MARGIN + max(int(np.abs(each).max(initial=0)) for each in offsets)
        reach += -reach % MARGIN
        values = np.random.default_rng(seed).uniform(-1, 1, 8 * reach)
        self.reals = np.empty(shift + values.size, problem.precision)[shift:]
        self.reals[:] = values
        self.pointers: list[list[Array]] = []
        self.places: list[Array] = []
        for side in range(2):
            first = 0 if problem.in_place else 2 * side
            parts = 2 if problem.split and problem.is_complex(side) else 1
            starts = [(2 * (first + part) + 1) * reach for part in range(parts)]
            self.pointers.append([self.reals[start:] for start in starts])
            self.places.append(np.add.outer(starts, offsets[side]).ravel())

    def output(self) -> Array:
        return self.reals[self.places[1]]


def keeps_its_places(problem: Problem) -> bool:
    """Whether each row of the output starts where that of the input does."""
    axes = problem.batch + problem.axes
    if problem.is_complex(0) != problem.is_complex(1):
        if problem.split or not problem.axes or axes.pop()[1:] != (1, 1):
            return False
        axes = [(n, a << problem.is_complex(0), b << problem.is_complex(1)) for n, a, b in axes]
    return all(n == 1 or a == b for n, a, b in axes)


def packed(problem: Problem) -> Problem:
    """The same transform out of place, on plain row-major arrays."""
    axes = problem.batch + problem.axes
    order = [*range(len(axes))][::-1]
    strides = [nested_strides(problem.lengths(side), order, [0] * len(axes)) for side in range(2)]
    axes = list(zip([n for n, _, _ in axes], *strides, strict=True))
    batch, axes = axes[: len(problem.batch)], axes[len(problem.batch) :]
    interface = problem.interface if problem.interface.startswith("guru") else "guru"
    fortran = problem.fortran and interface == problem.interface
    return replace(
        problem, axes=axes, batch=batch, interface=interface, fortran=fortran, in_place=False
    )


def result_of_fftw(problem: Problem) -> Array:
    memory = Memory(problem)
    # FFTW refuses many of the first kind, and its planner crashes on a few of the second.
    moves_in_place = problem.in_place and not keeps_its_places(problem)
    if moves_in_place or any(min(axis) < 0 for axis in problem.batch + problem.axes):
        values = memory.reals[memory.places[0]]
        problem = packed(problem)
        memory = Memory(problem)
        memory.reals[memory.places[0]] = values
    library = fftw(problem.precision)
    plan = problem.plan(library, *memory.pointers)
    assert plan, "FFTW has no plan"
    problem.execute(library, plan)
    library.call("destroy_plan", plan)
    return memory.output()


class Results(unittest.TestCase):
    """On instant plans. These must run first, or they would reuse the compiled ones."""

    problems_of_each_kind = 25

    def assert_close(self, actual: Array, expected: Array) -> None:
        allowed = 8 * np.finfo(actual.dtype).eps * max(float(np.linalg.norm(expected)), 1)
        self.assertLessEqual(np.linalg.norm(actual - expected), allowed)

    def assert_runs(self, problem: Problem, plan: c_void_p, memory: Memory, anew: bool) -> None:
        before = memory.reals.copy()
        arrays = [*memory.pointers[0], *memory.pointers[1]] if anew else []
        problem.execute(splc(problem.precision), plan, *arrays)
        self.assert_close(memory.output(), result_of_fftw(problem))
        changed = memory.reals != before
        changed[np.concatenate(memory.places[0 if problem.in_place else 1 :])] = False
        self.assertFalse(changed.any(), "something besides the output was written")

    def check(self, problem: Problem) -> str:
        """Returns the plan's description."""
        library = splc(problem.precision)
        memory = Memory(problem)
        plan = problem.plan(library, *memory.pointers)
        self.assertTrue(plan)
        self.addCleanup(library.call, "destroy_plan", plan)
        self.assertTrue((memory.reals == Memory(problem).reals).all(), "planning wrote")
        self.assert_runs(problem, plan, memory, anew=False)
        self.assert_runs(problem, plan, Memory(problem, shift=1), anew=True)
        return library.text("sprint_plan", plan)

    def test_random_problems_through_every_planner(self) -> None:
        for transform, interface, fortran in itertools.product(
            TRANSFORMS, INTERFACES, [False, True]
        ):
            if (transform == "r2r" and "split" in interface) or (fortran and "64" in interface):
                continue
            random = Random(f"{transform} {interface} {fortran}")
            for _ in range(self.problems_of_each_kind * (1 if fortran else 2) * SCALE):
                problem = random_problem(random, transform, interface, fortran)
                with self.subTest(problem):
                    self.check(problem)

    def test_the_planners_of_a_fixed_rank_keep_their_axes_apart(self) -> None:
        for transform, rank, fortran in itertools.product(TRANSFORMS, [1, 2, 3], [False, True]):
            last = [3 if transform == f"dft_{name}" else 4 for name in ("c2r", "r2c")]
            axes = [(2, 3 * last[0], 3 * last[1]), (3, last[0], last[1]), (4, 1, 1)][-rank:]
            kinds = [4, 7, 9][-rank:] if transform == "r2r" else []
            problem = Problem(transform, "ranked", axes, kinds=kinds, fortran=fortran)
            with self.subTest(problem):
                self.check(problem)

    def test_every_r2r_kind(self) -> None:
        for kind in KINDS:
            for n in [1, 2, 9, 12, 37] if kind in (R2HC, HC2R) else [9, 12]:
                with self.subTest(kind=kind, n=n):
                    self.check(Problem("r2r", "ranked", [(n, 1, 1)], kinds=[kind]))

    def test_padded_rows_in_place_are_part_of_the_formula(self) -> None:
        for n, (transform, order, padding) in itertools.product(
            [7, 8], [("dft_r2c", 1, "Crop"), ("dft_c2r", -1, "Pad")]
        ):
            reals, bins = (2 * (n // 2 + 1), n // 2 + 1)[::order]
            rows = [(6, reals, bins), (n, 1, 1)]
            batch = [(3, 6 * reals, 6 * bins)]
            with self.subTest(transform, n=n):
                problem = Problem(transform, "guru", rows, batch, in_place=True)
                self.assertIn(padding, self.check(problem))

    def test_padded_lone_rows_in_place(self) -> None:
        for n, transform in itertools.product([7, 8, 96], ["dft_r2c", "dft_c2r"]):
            pitches = (2 * (n // 2 + 1), n // 2 + 1)[:: 1 if transform == "dft_r2c" else -1]
            with self.subTest(transform, n=n):
                self.check(
                    Problem(
                        transform, "guru", [(n, 1, 1)], [(9, pitches[0], pitches[1])], in_place=True
                    )
                )

    def test_what_only_looks_like_padding_is_left_alone(self) -> None:
        rows = [(2, 2, 4), (2, 1, 1)]
        self.check(Problem("dft_c2r", "guru", rows, [(7, 4, 13)], in_place=True))

    def test_packed_batches_are_part_of_the_formula_unless_they_are_large(self) -> None:
        for axes, batch, formula in [
            ([(16, 1, 1)], [(5, 16, 16)], "I(5) (x) DFT(16)"),
            ([(16, 5, 5)], [(5, 1, 1)], "DFT(16) (x) I(5)"),
            ([(4, 1, 1), (6, 4, 4)], [], "DFT([6, 4])"),
            ([(16, 1, 1)], [(5, 17, 17)], "DFT(16)"),
            ([(1024, 1, 1)], [(33, 1024, 1024)], "DFT(1024)"),
        ]:
            with self.subTest(formula):
                description = self.check(Problem("dft", "guru", axes, batch))
                self.assertEqual(description, f"{formula} with precision=f64 threads=1")

    def test_transposing_in_place(self) -> None:
        for transform in ["dft", "r2r"]:
            self.check(Problem(transform, "guru", [], [(37, 50, 1), (50, 1, 37)], in_place=True))
        self.check(Problem("dft", "guru", [(12, 1, 7)], [(7, 12, 1)], in_place=True))

    def test_an_output_that_starts_inside_the_input(self) -> None:
        for n, start in itertools.product([8, 4096], [1, 6]):
            data = np.random.default_rng(1).uniform(-1, 1, 2 * n + start)
            expected = np.fft.fft(data[: 2 * n].view(complex))
            plan = splc().plan("dft_1d", n, data, data[start:], -1, ESTIMATE)
            if start == 1:
                splc().call("execute", plan)
            else:
                splc().call("execute_dft", plan, data, data[start:])
            self.assert_close(data[start:].view(complex), expected)

    def test_outputs_that_share_their_places(self) -> None:
        self.check(Problem("dft", "guru", [(12, 1, 1)], [(3, 0, 0)]))
        self.check(Problem("dft", "guru_split", [(12, 1, 1)], [(3, 0, 0)]))

    def test_an_empty_batch_writes_nothing(self) -> None:
        problem = Problem("dft", "guru", [(12, 1, 1)], [(0, 12, 12)])
        self.check(problem)

    def test_split_pointers_into_interleaved_data_swap_for_the_inverse(self) -> None:
        problem = Problem("dft", "guru_split", [(20, 2, 2)])
        for in_place in [False, True]:
            x = np.random.default_rng(1).uniform(-1, 1, 40)
            expected = 20 * np.fft.ifft(x.view(complex))
            y = x if in_place else np.zeros(40)
            problem.execute(splc(), problem.plan(splc(), [x[1:], x], [y[1:], y]))
            self.assert_close(y.view(complex), expected)

    def test_a_plan_made_on_null_arrays_runs_in_place_and_out_of_place(self) -> None:
        plan = splc().plan("dft_1d", 24, None, None, -1, ESTIMATE)
        splc().call("execute", plan)
        for in_place in [False, True]:
            problem = Problem("dft", "basic", [(24, 1, 1)], in_place=in_place)
            self.assert_runs(problem, plan, Memory(problem), anew=True)

    def test_strides_beyond_32_bits(self) -> None:
        stride = 2**32 + 1
        no_reserve = 0x4000
        pages = mmap.mmap(-1, 8 * (stride + 8), mmap.MAP_PRIVATE | no_reserve)
        data = np.frombuffer(pages, "d")
        data[0], data[stride] = 5, 3
        problem = Problem("r2r", "guru64", [(2, stride, stride)], kinds=[R2HC])
        problem.execute(splc(), problem.plan(splc(), [data], [data]))
        self.assertEqual([data[0], data[stride]], [8, 2])

    def test_threads(self) -> None:
        self.assertEqual(splc().call("init_threads"), 1)
        splc().call("plan_with_nthreads", 2)
        self.addCleanup(splc().call, "cleanup_threads")
        for axes, batch in [([(16384, 1, 1)], []), ([(64, 2, 1)], [(300, 128, 65)])]:
            self.assertIn("threads=2", self.check(Problem("dft", "guru", axes, batch)))

    def test_threads_may_plan_at_once_and_share_a_plan_that_needs_copies(self) -> None:
        problem = Problem("dft", "guru", [(64, 1, 70)], [(70, 65, 1)], in_place=True)
        library = splc()
        shared = problem.plan(library, *Memory(problem).pointers)
        expected = result_of_fftw(problem)

        def work(_: int) -> None:
            memory = Memory(problem)
            library.call("destroy_plan", problem.plan(library, *memory.pointers))
            problem.execute(library, shared, *memory.pointers[0], *memory.pointers[1])
            self.assert_close(memory.output(), expected)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(work, range(200)))


class ResultsWhenCompiled(Results):
    problems_of_each_kind = 5

    def setUp(self) -> None:
        self.enterContext(patch.dict(os.environ, SPLC_FFTW_EFFORT="quick"))
