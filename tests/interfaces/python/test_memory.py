"""Large transforms are right, and take little memory beyond their input and output.

Memory is read from Linux's count of resident pages, in this process.
"""

import ctypes
import re
import unittest
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numpy as np
import scipy.fft
import splc
from arrays import assert_close, noise
from numpy.typing import NDArray
from splc import scipy_fft

EFFORTS: list[Literal["instant", "quick"]] = ["instant", "quick"]
LIBC = ctypes.CDLL(None)
# A sanitizer keeps freed memory, and has a shadow of all that is used.
CAN_MEASURE = not any(hasattr(LIBC, f"__{name}san_init") for name in "at")


def setUpModule() -> None:
    """Huge pages would round each array up by as much as the scratch that is allowed."""
    set_thp_disable = 41
    LIBC.prctl(set_thp_disable, 1, 0, 0, 0)
    unittest.addModuleCleanup(LIBC.prctl, set_thp_disable, 0, 0, 0, 0)


def resident(field: str) -> int:
    found = re.search(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found is not None
    return int(found[1]) << 10


def with_peak(call: Callable[[], NDArray[Any]]) -> tuple[NDArray[Any], int]:
    """The result of a call that has been planned, and the most that the process grew by."""
    splc.release_memory()
    LIBC.malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    y = call()
    return y, resident("VmHWM") - before if CAN_MEASURE else 0


class InPlace(unittest.TestCase):
    def check(self, formula: str, x: NDArray[Any], expected: NDArray[Any], **options: Any) -> None:
        for effort in EFFORTS:
            with self.subTest(formula, effort=effort, **options):
                plan = splc.Plan(formula, effort=effort, **options)
                assert_close(plan(x), expected)
                y = x.copy()
                plan(y, out=y)  # the first run touches the code and the tables
                y[...] = x
                _, peak = with_peak(lambda: plan(y, out=y))  # noqa: B023
                assert_close(y, expected)
                self.assertLessEqual(peak, x.nbytes / 10)

    def test_long_dfts(self) -> None:
        for n, threads in (1 << 20, 1), (1 << 21, 2), (3**13, 2), (2**9 * 3 * 5 * 11 * 13, 1):
            x = noise(n)
            self.check(f"DFT({n})", x, np.fft.fft(x), threads=threads)
        x = noise(2**6 * 3**3 * 5**2 * 7**2, "c8")
        self.check(f"IDFT({x.size})", x, np.fft.ifft(x, norm="forward"), precision="f32")

    def test_several_axes(self) -> None:
        for shape in (1024, 1500), (1 << 17, 12), (90000, 3, 5), (5, 1 << 19):
            x = noise(shape)
            self.check(f"DFT({list(shape)})", x, np.fft.fftn(x))
        x = noise((2000, 1536), "f8")
        self.check("DCT2(2000) ⊗ DST3(1536)", x, scipy.fft.dct(scipy.fft.dst(x, 3), axis=0))


class Backend(unittest.TestCase):
    def setUp(self) -> None:
        self.addCleanup(scipy_fft.set_effort, "instant")
        self.addCleanup(scipy_fft.allow_overwrite, False)
        scipy_fft.allow_overwrite()

    def check(self, name: str, x: NDArray[Any], arrays: float = 0.1, **options: Any) -> None:
        function = getattr(scipy.fft, name)
        expected = function(x.copy(), **options)
        overwrites = options.get("overwrite_x", False)
        x.flags.writeable = overwrites
        for effort in EFFORTS:
            scipy_fft.set_effort(effort)
            first, second = (x.copy(), x.copy()) if overwrites else (x, x)
            with self.subTest(name, effort=effort, shape=x.shape, **options):
                with scipy.fft.set_backend(scipy_fft, only=True):
                    function(first, **options)
                    y, peak = with_peak(lambda: function(second, **options))  # noqa: B023
                self.assertEqual(y.dtype, expected.dtype)
                assert_close(y, expected)
                output = 0 if np.shares_memory(y, second) else y.nbytes
                self.assertLessEqual(peak - output, arrays * x.nbytes)

    def test_cosine_and_sine_transforms(self) -> None:
        self.check("dctn", noise((2048, 2000), "f8"))
        self.check("idstn", noise((150, 256, 200), "f4").T, type=4, norm="ortho")
        self.check("idctn", noise((1500, 1025)), type=1, overwrite_x=True, workers=2)

    def test_complex_transforms_in_any_order(self) -> None:
        self.check("fftn", noise((1024, 2000)).T)
        self.check("ifftn", noise((500, 6, 1400), "c8").transpose(2, 0, 1), axes=(0, 1))
        self.check("fft2", noise((1600, 2200), "f8")[::-1, 100:], 0.2, norm="forward")

    def test_real_transforms(self) -> None:
        self.check("rfftn", noise((160, 150, 175), "f8"), axes=(1, 2, 0))
        self.check("ihfftn", noise((2000, 2048), "f8").T, norm="ortho")
        self.check("rfft", noise(3 << 20, "f8"))

    def test_bins_that_are_real_by_symmetry_stay_so_axis_by_axis(self) -> None:
        x = noise((2 * 47 * 13, 2, 2 * 283), "f8").T
        for function in scipy.fft.fftn, scipy.fft.rfftn:
            with scipy.fft.set_backend(scipy_fft, only=True):
                y = function(x, axes=(0, 2))
            assert_close(y, function(x, axes=(0, 2)))
            self.assertFalse(y.imag[::283, :, :: 47 * 13].any())

    def test_the_inverse_needs_an_array_only_to_keep_its_input(self) -> None:
        self.check("irfftn", noise((2048, 1001)), 1.1)
        self.check("hfftn", noise((1001, 2048)).T, 1.1, s=(2048, 2001))
        self.check("irfftn", noise((2048, 1001)), overwrite_x=True)
        self.check("hfftn", noise((129, 120, 128)), axes=(2, 1, 0), overwrite_x=True)
        self.check("irfft", noise(3**13 + 1), 1.1)
