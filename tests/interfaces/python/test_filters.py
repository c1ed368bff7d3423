"""Frames, FIR, MDCT and CZT against NumPy and SciPy, on each instruction set that runs here."""

import unittest
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.signal
import splc
from arrays import assert_close, noise
from numpy.lib.stride_tricks import sliding_window_view


def runs_here(isa: Any) -> bool:
    try:
        splc.Plan("I(1)", isa=isa)
    except splc.Error:
        return False
    return True


ISAS = [isa for isa in ["scalar", "sse2", "avx2", "avx512", "neon"] if runs_here(isa)]


def listed(values: Any) -> str:
    return str(values.tolist()).replace("j", "i")


class Filters(unittest.TestCase):
    def results(self, formula: str, **options: Any) -> Iterator[tuple[Any, Any]]:
        """An input in double precision, and the plan's result for it."""
        for isa in ISAS:
            for precision in ["f32", "f64"]:
                options.update(isa=isa, precision=precision)
                plan = splc.Plan(formula, **options)
                x = noise(plan.input_shape, plan.input_dtype).ravel()
                yield x.astype(np.result_type(x, float)), plan(x).ravel()

    def test_a_short_time_spectrum(self) -> None:
        window = scipy.signal.get_window("hann", 400)
        formula = "(I(30) ⊗ RDFT(512) * Pad(512, 400) * Hann(400)) * Frames(30, 400, 161)"
        for x, y in self.results(formula):
            assert_close(y, np.fft.rfft(sliding_window_view(x, 400)[::161] * window, 512).ravel())

    def test_frames_are_rows(self) -> None:
        x = noise(13, float)
        np.testing.assert_array_equal(
            splc.Plan("Frames(4, 4, 3)")(x), sliding_window_view(x, 4)[::3]
        )

    def test_filters(self) -> None:
        for h, options in [
            (noise(9, float), {}),
            (noise(300, float), {}),
            (noise(70, float), {"data": "complex"}),
            (noise(70, complex), {}),
        ]:
            for x, y in self.results(f"FIR({listed(h)}, 5001)", **options):
                assert_close(y, np.convolve(x, h, "valid"))

    def test_the_adjoint_of_a_filter_correlates(self) -> None:
        h = noise(40, complex)
        for x, y in self.results(f"FIR({listed(h)}, 900)^H"):
            assert_close(y, np.correlate(x, h, "full"))

    def test_lapped_transforms(self) -> None:
        for n in [45, 320]:
            quarter_turns = np.outer(2 * np.arange(n) + 1, 2 * np.arange(2 * n) + 1 + n) % (8 * n)
            cosines = np.cos(np.pi * quarter_turns / (4 * n))
            for x, y in self.results(f"MDCT({n})"):
                assert_close(y, cosines @ x)
            for x, y in self.results(f"IMDCT({n})"):
                assert_close(y, x @ cosines)

    def test_a_zoom_is_part_of_a_long_dft(self) -> None:
        for x, y in self.results("CZT(150, 700, W(9000), W(9000, -1234))"):
            assert_close(y, np.fft.fft(x, 9000)[1234 : 1234 + 150])

    def test_a_spiral_is_scipys(self) -> None:
        w, a = 0.999 * np.exp(-0.05j), 1.02 * np.exp(0.4j)
        x = noise(50)
        y = splc.Plan(f"CZT(30, 50, {listed(np.array([w, a]))[1:-1]})")(x)
        np.testing.assert_allclose(y, scipy.signal.czt(x, 30, w, a), rtol=1e-11)
