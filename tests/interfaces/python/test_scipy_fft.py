"""`splc.scipy_fft`, beside SciPy's own backend."""

import itertools
import os
import random
import unittest
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import scipy.fft
import scipy.signal
from arrays import assert_close, noise
from numpy.typing import NDArray
from splc import scipy_fft

FUNCTIONS = [
    f"{inverse}{family}{suffix}"
    for inverse in ("", "i")
    for family in ("fft", "rfft", "hfft", "dct", "dst")
    for suffix in (("", "2", "n") if family.endswith("fft") else ("", "n"))
]
SCALE = int(os.environ.get("SPLC_TEST_SCALE", "1"))


def through_splc(name: str, *args: Any, **kwargs: Any) -> Any:
    with scipy.fft.set_backend(scipy_fft, only=True):
        return getattr(scipy.fft, name)(*args, **kwargs)


def random_call(name: str, draw: random.Random) -> tuple[NDArray[Any], dict[str, Any]]:
    rank = draw.randint(2 if name.endswith("2") else 1, 4)
    takes_real = name.startswith(("rfft", "ihfft"))
    dtype = draw.choice(["f8", "f4", "f2", "i4", ">f8"] + ([] if takes_real else ["c16", "c8"] * 2))
    x = noise(tuple(draw.randint(3, 9) for _ in range(rank)), dtype, draw.randrange(1000))
    if draw.random() < 0.5:
        x = x.transpose(draw.sample(range(rank), rank))[:: draw.choice([1, -1, 2])]
    options: dict[str, Any] = {
        "norm": draw.choice([None, "backward", "ortho", "forward"]),
        "workers": draw.choice([None, 2, -1]),
    }
    if not name.rstrip("2n").endswith("fft"):
        options["type"] = draw.randint(1, 4)
        options["orthogonalize"] = None if x.dtype.kind == "c" else draw.choice([None, False, True])
    shortest = 2 if options.get("type") == 1 else 1
    count = {"2": 2, "n": draw.randint(1, rank)}.get(name[-1], 1)
    axes = [axis - draw.choice([0, rank]) for axis in draw.sample(range(rank), count)]
    lengths = [draw.randint(shortest, 12) for _ in axes]
    if name[-1] not in "2n":
        return x, options | {"n": draw.choice([None, lengths[0]]), "axis": axes[0]}
    lengths[0] = draw.choice([-1, lengths[0]])
    options["s"] = draw.choice([None, lengths])
    return x, options | draw.choice([{}, {"axes": axes}, {"axes": axes}])


class Computing(unittest.TestCase):
    calls_of_each = 100

    def assert_agrees(self, name: str, x: Any, *args: Any, **options: Any) -> None:
        expected = getattr(scipy.fft, name)(x, *args, **options)
        found = through_splc(name, x, *args, **options)
        self.assertEqual(found.dtype, expected.dtype)
        assert_close(found, expected)

    def test_random_calls_of_every_function(self) -> None:
        draw = random.Random(3)
        for name in FUNCTIONS * self.calls_of_each * SCALE:
            x, options = random_call(name, draw)
            with self.subTest(name, shape=x.shape, dtype=x.dtype, **options):
                x.flags.writeable = False
                self.assert_agrees(name, x, **options)

    def test_bins_that_are_real_by_symmetry_have_no_imaginary_part(self) -> None:
        draw = random.Random(14)
        for name in ["fftn", "ifftn", "rfftn", "ihfftn"] * 20 * SCALE:
            shape = [draw.choice([3, 6, 18, 37, 47, 54]) for _ in range(draw.randint(1, 3))]
            axes = draw.sample(range(len(shape)), draw.randint(1, len(shape)))
            x = noise(tuple(shape), draw.choice(["f4", "f8"]))
            x = np.asfortranarray(x) if draw.random() < 0.3 else x
            steps = [1 if a not in axes else n if n % 2 else n // 2 for a, n in enumerate(shape)]
            y = through_splc(name, x, axes=axes, norm=draw.choice([None, "ortho"]))
            with self.subTest(name, shape=shape, axes=axes):
                self.assertFalse(y.imag[tuple(slice(None, None, step) for step in steps)].any())

    def test_unusual_input(self) -> None:
        unaligned = np.zeros(65, np.uint8)[1:].view(complex)
        field = np.zeros(4, "c16,f8")["f0"]
        unaligned[:] = field[:] = noise(4)
        for x in [1, 2, 3, 4], (True, False, True, True), unaligned, field, np.zeros((0, 4)):
            self.assert_agrees("fft", x)
        self.assert_agrees("irfft", [2 + 1j], 1)
        self.assert_agrees("fft", [], 4)
        self.assert_agrees("fftn", noise((2, 4)), np.array([4]), np.int64(1), "ortho", False, 1)
        assert_close(through_splc("fft", x=noise(4)), np.fft.fft(noise(4)))

    def test_columns_of_a_wider_matrix(self) -> None:
        for dtype, rows in itertools.product(["c8", "c16"], [8, 37, 360]):
            x = noise((2 * rows, 90), dtype)
            for part in x[:rows, 3:70], x[::2, :67], x[::-2, 20:87], x[:rows, :2]:
                self.assert_agrees("fft", part, axis=0)
                self.assert_agrees("fft", part, rows - 2, axis=0, workers=2)
                self.assert_agrees("ifft", part, axis=0, norm="forward")

    def test_large_transforms_on_threads(self) -> None:
        self.assert_agrees("fft", noise(1 << 15), workers=2)
        with scipy.fft.set_workers(2):
            self.assert_agrees("rfft", noise((256, 200), float), axis=0)

    def test_scipys_other_modules_use_it(self) -> None:
        a, b = noise(50, float), noise(11, float, seed=2)
        before = scipy_fft.statistics().computed
        with scipy.fft.set_backend(scipy_fft):
            assert_close(scipy.signal.fftconvolve(a, b), np.convolve(a, b))
        self.assertEqual(scipy_fft.statistics().computed - before, 3)


class ComputingWhenCompiled(Computing):
    calls_of_each = 4

    def setUp(self) -> None:
        self.addCleanup(scipy_fft.set_effort, "instant")
        scipy_fft.set_effort("quick")


class Overwriting(unittest.TestCase):
    def test_x_is_written_only_with_both_permissions(self) -> None:
        self.addCleanup(scipy_fft.allow_overwrite, False)
        for allowed, asked in itertools.product([False, True], repeat=2):
            scipy_fft.allow_overwrite(allowed)
            for name, dtype in [("fft", "D"), ("dct", "f"), ("ifftn", "F")]:
                x = noise((5, 12), dtype)
                before = x.copy()
                y = through_splc(name, x, overwrite_x=asked)
                assert_close(y, getattr(scipy.fft, name)(before))
                self.assertEqual(np.shares_memory(x, y), allowed and asked)
                np.testing.assert_array_equal(x, y if allowed and asked else before)

    def test_an_x_that_cannot_hold_the_result_is_left_alone(self) -> None:
        self.addCleanup(scipy_fft.allow_overwrite, False)
        scipy_fft.allow_overwrite()
        read_only = noise(8)
        read_only.flags.writeable = False
        repeated = np.lib.stride_tricks.as_strided(noise(8), (2, 8), (0, 16))
        for x, n in [(read_only, 8), (repeated, 8), (noise(8, float), 8), (noise(8), 6)]:
            before = x.copy()
            assert_close(through_splc("fft", x, n, overwrite_x=True), np.fft.fft(before, n))
            np.testing.assert_array_equal(x, before)


class HandingBack(unittest.TestCase):
    def test_under_each_way_to_choose_the_backend(self) -> None:
        x = noise(8, np.longdouble)
        expected = scipy.fft.fft(x)
        before = Counter(scipy_fft.statistics().handed_back)
        with scipy.fft.set_backend(scipy_fft):
            np.testing.assert_array_equal(scipy.fft.fft(x), expected)
        self.assertRaises(NotImplementedError, through_splc, "fft", x)
        self.addCleanup(scipy.fft.set_global_backend, "scipy", try_last=True)
        scipy.fft.set_global_backend(scipy_fft)
        with ThreadPoolExecutor(1) as pool:
            np.testing.assert_array_equal(pool.submit(scipy.fft.fft, x).result(), expected)
        self.assertEqual(Counter(scipy_fft.statistics().handed_back) - before, {"long double": 3})

    def test_a_bad_call_gets_scipys_own_error(self) -> None:
        x = noise((4, 4), float)
        calls: list[tuple[str, Any, dict[str, Any]]] = [
            *(("fft", x, {"n": n}) for n in (0, -1, 2.5, 1 << 62)),
            *(("fft", x, {"workers": count}) for count in (0, -10_000)),
            *(("fftn", x, {"axes": axes}) for axes in ((0, 0), (2,), (-3,), (0.5,))),
            *(("fftn", x, {"s": s}) for s in ((1, 1, 1), (0, 4), (-2, 4))),
            *(("fft", data, {}) for data in ([], 1.0, "text", [[1], [2, 3]])),
            ("fftn", x, {"s": (4,), "axes": (0, 1)}),
            ("fft", x, {"norm": "unitary"}),
            ("fft", x, {"plan": object()}),
            ("fft", x, {"size": 4}),
            ("fft2", x[0], {}),
            ("rfft", x * 1j, {}),
            ("rfftn", x, {"axes": ()}),
            ("irfft", [1j], {}),
            ("dct", x, {"type": 5}),
            ("dct", [1.0], {"type": 1}),
        ]
        for name, data, options in calls:
            with self.subTest(name, **options):
                with self.assertRaises(Exception) as own:
                    getattr(scipy.fft, name)(data, **options)
                with scipy.fft.set_backend(scipy_fft), self.assertRaises(Exception) as ours:
                    getattr(scipy.fft, name)(data, **options)
                self.assertEqual(repr(ours.exception), repr(own.exception))


class Cache(unittest.TestCase):
    def setUp(self) -> None:
        self.addCleanup(scipy_fft.set_cache_limit, None)
        scipy_fft.set_cache_limit(0)
        self.assertEqual(scipy_fft.statistics()[2:], (0, 0))
        scipy_fft.set_cache_limit(200_000)

    def test_one_compiled_plan_serves_every_batch_axis_and_padding(self) -> None:
        self.addCleanup(scipy_fft.set_effort, "instant")
        scipy_fft.set_effort("quick")
        through_splc("fft", noise(8))
        through_splc("fft", noise((8, 3)), axis=0)
        through_splc("fftn", noise((2, 5)), s=[8])
        self.assertEqual(scipy_fft.statistics().plans, 1)

    def test_a_plan_above_the_limit_runs_and_displaces_none(self) -> None:
        through_splc("fft", noise(8))
        assert_close(through_splc("fft", noise(10007)), np.fft.fft(noise(10007)))
        self.assertEqual(scipy_fft.statistics().plans, 1)

    def test_by_default_the_latest_plans_stay_at_any_size(self) -> None:
        scipy_fft.set_cache_limit(None)
        x = noise(1030703)
        norms = ["backward", "ortho", "forward"]
        for name, norm in itertools.product(["fft", "ifft"], norms):
            through_splc(name, x, norm=norm)
        self.assertGreater(scipy_fft.statistics().plan_bytes, 256 << 20)
        self.assertEqual(scipy_fft.statistics().plans, 6)

    def test_by_default_a_plan_stays_once_its_call_has_come_back(self) -> None:
        scipy_fft.set_cache_limit(0)
        scipy_fft.set_cache_limit(None)
        counts = []
        for _ in range(2):
            for n in range(100):
                through_splc("dst", noise((3, 1 + n), float), type=4, norm="forward")
            counts.append(scipy_fft.statistics().plans)
        self.assertEqual(counts, [32, 100])

    def test_a_bad_setting_is_refused(self) -> None:
        self.assertRaises(ValueError, scipy_fft.set_cache_limit, -1)
        self.assertRaisesRegex(ValueError, "did you mean `quick`", scipy_fft.set_effort, "quik")

    def test_the_limit_holds_under_threads(self) -> None:
        def transform(n: int) -> int:
            assert_close(through_splc("fft", noise(n)), np.fft.fft(noise(n)))
            return scipy_fft.statistics().plans

        with ThreadPoolExecutor(4) as pool:
            self.assertGreater(max(pool.map(transform, [*range(1, 41)] * 3)), 1)
        self.assertLess(scipy_fft.statistics().plans, 40)
        self.assertLessEqual(scipy_fft.statistics().plan_bytes, 200_000)
