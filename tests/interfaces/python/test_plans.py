"""`splc.Plan` on NumPy arrays."""

import pickle
import tempfile
import tracemalloc
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import splc
from arrays import assert_close, noise

FFT = splc.Plan("DFT(16)")
RFFT2 = splc.Plan("RDFT([4, 6])", precision="f32")
FILTER = splc.Plan("IRDFT(8) * Param(h, 5) * RDFT(8) * Param(w, 8) / 8")
SPLIT = splc.Plan("DFT(16)", layout="split")


class Results(unittest.TestCase):
    def test_a_plan_describes_itself(self) -> None:
        self.assertEqual((RFFT2.input_shape, RFFT2.output_shape), ((4, 6), (4, 4)))
        self.assertEqual((RFFT2.input_dtype, RFFT2.output_dtype), (np.float32, np.complex64))
        self.assertEqual(FILTER.params, (("h", 5, np.complex128), ("w", 8, np.float64)))
        self.assertEqual(repr(RFFT2), "splc.Plan('RDFT([4, 6])', precision='f32')")
        self.assertEqual(RFFT2.formula.shape, (16, 24))

    def test_the_output_is_new_or_given_or_the_input(self) -> None:
        x, out = noise(16), np.empty(16, complex)
        expected = np.fft.fft(x)
        assert_close(FFT(x), expected)
        self.assertIs(FFT(x, out=out), out)
        assert_close(out, expected)
        FFT(x, out=x)
        assert_close(x, expected)

    def test_batches_with_any_strides(self) -> None:
        whole = noise((32, 3, 32))
        views = [whole[:, :, :16], whole[::-2, :, ::-2], whole[:16].T, whole[:0, :, :16]]
        for x in [*views, np.broadcast_to(whole[0, 0, :16], (2, 16)), whole[:1, :1, :16]]:
            with self.subTest(shape=x.shape, strides=x.strides):
                assert_close(FFT(x), np.fft.fft(x))
                assert_close(FFT(x, out=np.empty(x.shape, complex, order="F")), np.fft.fft(x))

    def test_the_formulas_axes_may_be_merged(self) -> None:
        x = noise((3, 4, 6), np.float32)
        expected = np.fft.rfft2(x.astype(float))
        assert_close(RFFT2(x), expected)
        assert_close(RFFT2(x.reshape(3, 24)), expected)
        assert_close(RFFT2(x, out=np.empty((3, 16), np.complex64)), expected.reshape(3, 16))

    def test_parameters_go_in_order_or_by_name(self) -> None:
        x, h, w = noise((2, 8), float), noise(5), noise(8, float, seed=2)
        expected = np.fft.irfft(h * np.fft.rfft(x * w))
        for y in FILTER(x, h, w), FILTER(x, h, w=w), FILTER(x, w=w, h=h):
            assert_close(y, expected)

    def test_split_data_is_a_pair(self) -> None:
        x = noise((2, 16))
        re, im = SPLIT((x.real.copy(), x.imag.copy()))
        assert_close(re + 1j * im, np.fft.fft(x))
        y = np.empty_like(x)
        SPLIT((x.real, x.imag), out=(y.real, y.imag))
        assert_close(y, np.fft.fft(x))

    def test_no_array_is_copied(self) -> None:
        x, out = noise((1000, 32))[:, ::2], np.empty((16, 1000), complex).T
        tracemalloc.start()
        FFT(x, out=out)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        self.assertLess(peak, out.nbytes // 100)

    def test_pickling_keeps_the_options(self) -> None:
        x = noise((4, 6), np.float32)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(RFFT2))(x), RFFT2(x))

    def test_defined_arrays_are_copied_and_pickled(self) -> None:
        mel, gain, x = noise((3, 8), np.float32), np.arange(8), noise(8, np.float64)
        expected = mel @ (gain * x)
        plan = splc.Plan("Mat(mel) * Diag(gain)", define={"mel": mel, "gain": gain})
        mel[:] = 0
        assert_close(plan(x), expected)
        assert_close(pickle.loads(pickle.dumps(plan))(x), expected)
        self.assertTrue(splc.check("Perm(p)", "J(3)", define={"p": [2, 1, 0]}))
        self.assertIn("define=...", splc.generate("Diag(h)", define={"h": [1, 2]}).code)
        with self.assertRaisesRegex(TypeError, "`h`: its dtype <U1 is not numeric"):
            splc.Plan("Diag(h)", define={"h": ["a"]})
        with self.assertRaisesRegex(ValueError, r"h\[1\] is not a finite number"):
            splc.Plan("Diag(h)", define={"h": [1, np.inf]})

    def test_a_list_too_long_to_print_and_parse_is_pickled(self) -> None:
        formula = splc.Formula("Diag(h)", define={"h": noise(600_000, np.float64)})
        self.assertEqual(pickle.loads(pickle.dumps(formula)).shape, (600_000, 600_000))

    def test_pickles_from_release_0_1_open(self) -> None:
        path = Path(__file__).resolve().parents[2] / "data/release-0.1.pickle"
        formula, plan = pickle.loads(path.read_bytes())
        self.assertEqual(str(formula), "(DFT(2) ⊗ I(4)) * T(8, 4) * (I(2) ⊗ DFT(4)) * L(8, 2)")
        self.assertEqual(repr(plan), "splc.Plan('RDFT([4, 6])', precision='f32')")
        x = noise((4, 6), np.float32)
        assert_close(plan(x), np.fft.rfft2(x))

    def test_a_tuned_plan_is_found_again(self) -> None:
        with tempfile.TemporaryDirectory() as cache:
            self.assertFalse(splc.Plan("DFT(4)", cache=cache).is_tuned)
            splc.Plan("DFT(4)", cache=cache, effort="measure")
            self.assertTrue(splc.Plan("DFT(4)", cache=cache).is_tuned)

    def test_next_fast_length(self) -> None:
        self.assertEqual(splc.next_fast_length(1021), 1024)
        self.assertEqual([splc.next_fast_length(15, real) for real in (False, True)], [15, 16])
        for n in 0, -1, 1 << 70:
            self.assertRaises(ValueError, splc.next_fast_length, n)


class Refusals(unittest.TestCase):
    def refused(
        self, error: type[Exception], words: str, plan: splc.Plan, *args: Any, **named: Any
    ) -> None:
        with self.subTest(words), self.assertRaisesRegex(error, words):
            plan(*args, **named)

    def test_a_wrong_type_is_a_type_error(self) -> None:
        x = noise(16)
        for dtype in float, np.complex64, np.clongdouble, int, object, ">c16", "datetime64[s]":
            self.refused(TypeError, "x has the dtype .* complex128", FFT, np.zeros(16, dtype))
        self.refused(TypeError, "out has the dtype float64", FFT, x, out=np.zeros(16))
        self.refused(TypeError, "NumPy array of complex128, not list", FFT, list(x))
        self.refused(TypeError, "not NoneType", FFT, None)
        self.refused(TypeError, r"tuple \(re, im\)", SPLIT, x)
        self.refused(TypeError, "`h` has the dtype", FILTER, np.zeros(8), np.zeros(5), np.zeros(8))

    def test_a_wrong_shape_is_a_value_error(self) -> None:
        shape: tuple[int, ...]
        for shape in (), (15,), (32,), (0,), (4, 4), (16, 1), (16, 2):
            self.refused(ValueError, r"x has the shape .* ends in \(16,\)", FFT, noise(shape))
        for shape in (6, 4), (6,), (2, 12), (4, 3, 2):
            self.refused(ValueError, r"ends in \(4, 6\)", RFFT2, noise(shape, np.float32))
        self.refused(ValueError, "x has the shape", FFT, noise((4, 4)), out=noise((4, 4)))
        self.refused(ValueError, "out has the shape", FFT, noise(16), out=noise((4, 4)))
        self.refused(ValueError, "batch axes differ", FFT, noise((2, 16)), out=noise((3, 16)))
        self.refused(ValueError, "`h` has 4 values", FILTER, np.zeros(8), noise(4), np.zeros(8))
        self.refused(ValueError, "parts of x differ", SPLIT, (np.zeros(16), np.zeros(32)[::2]))

    def test_only_the_output_must_be_writable(self) -> None:
        x = noise(16)
        x.flags.writeable = False
        assert_close(FFT(x), np.fft.fft(x))
        self.refused(ValueError, "read-only", FFT, noise(16), out=x)
        np.testing.assert_array_equal(x, noise(16))

    def test_memory_that_cannot_be_addressed_or_overlaps(self) -> None:
        self.refused(ValueError, "not aligned", FFT, np.zeros(257, np.uint8)[1:].view(complex))
        self.refused(ValueError, "whole elements", FFT, np.zeros(16, "c16,f8")["f0"])
        rows = noise((3, 16))
        self.refused(ValueError, "overlaps", FFT, rows[:2], out=rows[1:])
        np.testing.assert_array_equal(rows, noise((3, 16)))

    def test_wrong_arguments(self) -> None:
        x, h = np.zeros(8), noise(5)
        self.refused(TypeError, "arguments", FFT)
        self.refused(TypeError, "arguments", FFT, noise(16), noise(16))
        self.refused(TypeError, "arguments", FFT, noise(16), axis=0)
        self.refused(TypeError, "h, w", FILTER, x, h)
        self.refused(TypeError, "h, w", FILTER, x, h, x, h=h)
        self.refused(TypeError, "initialised", splc.Plan.__new__(splc.Plan), x)

    def test_wrong_formulas_and_options(self) -> None:
        cases: list[tuple[type[Exception], str, Any, dict[str, Any]]] = [
            (splc.Error, "cannot multiply", "DFT(2) * I(3)", {}),
            (splc.Error, "error", "DFT(2)\0", {}),
            (TypeError, "str or a path", 16, {}),
            (TypeError, "unknown option `thread`", "I(2)", {"thread": 2}),
            (TypeError, "must be an int", "I(2)", {"threads": 2.0}),
            (TypeError, "must be a str", "I(2)", {"precision": 32}),
            (ValueError, "threads must be", "I(2)", {"threads": 0}),
            (ValueError, "f16", "I(2)", {"precision": "f16"}),
            (ValueError, "NUL", "I(2)", {"rules": "a\0b"}),
        ]
        for error, words, formula, options in cases:
            with self.subTest(words), self.assertRaisesRegex(error, words):
                splc.Plan(formula, **options)
