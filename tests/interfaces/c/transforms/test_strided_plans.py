"""Plans for known strides, with NumPy's views as the reference."""

import ctypes
import mmap
import os
import random
import unittest
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft
from library import ISAS, Array, Data, Plan, SplcError, assert_close, random_array, splc
from numpy.lib.stride_tricks import as_strided

SCALE = int(os.environ.get("SPLC_TEST_SCALE", "1"))
Reference = Callable[[Array, range], Any]


def spaced(choose: random.Random, shape: list[int], dtype: Any) -> tuple[Array, Array]:
    """Memory, and a view of it whose axes are shuffled, spaced and padded at random."""
    order = list(range(len(shape)))
    if choose.random() < 0.5:
        choose.shuffle(order)
    steps = [choose.choice([1] * 10 + [2, 2, 3, 3, -1]) for _ in shape]
    room = [(n + choose.choice([0, 1, 4])) * abs(s) for n, s in zip(shape, steps, strict=True)]
    memory = random_array([room[i] for i in order], dtype, choose.randrange(1000))
    whole = memory.transpose(np.argsort(order))[tuple(slice(None, None, step) for step in steps)]
    return memory, whole[tuple(map(slice, shape))]


def random_transform(choose: random.Random) -> tuple[str, str, list[int], list[int], Reference]:
    """The formula, whether x and y are real or complex, their shapes, and the reference."""
    rank = choose.choice([1, 1, 2])
    lengths = [2, 3, 8, 12, 15, 16, 37] + [47, 64, 100, 256, 1000] * (rank == 1)
    shape = choose.choices(lengths, k=rank)
    bins = [*shape[:-1], shape[-1] // 2 + 1]
    kind = choose.randint(1, 4)
    waves = " ⊗ ".join(f"DCT{kind}({n})" for n in shape)
    size = np.prod(shape)
    transforms: list[tuple[str, str, list[int], list[int], Reference]] = [
        (f"DFT({shape})", "cc", shape, shape, lambda x, a: scipy.fft.fftn(x, axes=a)),
        (f"IDFT({shape})/{size}", "cc", shape, shape, lambda x, a: scipy.fft.ifftn(x, axes=a)),
        (f"RDFT({shape})", "rc", shape, bins, lambda x, a: scipy.fft.rfftn(x, axes=a)),
        (f"IRDFT({shape})/{size}", "cr", bins, shape, lambda x, a: scipy.fft.irfftn(x, shape, a)),
        (waves, "rr", shape, shape, lambda x, a: scipy.fft.dctn(x, kind, axes=a)),
        (f"I({size})", "rr", shape, shape, lambda x, _: x),
    ]
    return choose.choice(transforms)


def scratch_of(plan: Plan) -> int:
    """Less what any plan reserves for buffering one vector."""
    vectors = splc.splc_input_bytes(plan.handle) + splc.splc_output_bytes(plan.handle)
    return int(splc.splc_scratch_bytes(plan.handle) - vectors)


class StridedPlans(unittest.TestCase):
    def test_random_layouts(self) -> None:
        for seed in range(150 * SCALE):
            choose = random.Random(seed)
            formula, types, x_shape, y_shape, reference = random_transform(choose)
            precision, letters = choose.choice([("f32", "fF"), ("f64", "dD")])
            x_type, y_type = (letters[letter == "c"] for letter in types)
            split = choose.random() < 0.2
            options = f"precision={precision} isa={choose.choice(ISAS + ISAS[-1:] * 2)}"
            options += " layout=split" * split + " threads=2" * (seed % 4 == 0)
            options += " effort=instant" * (seed % 5 == 0)
            batch = choose.choices([2, 3, 4, 8, 21, 50], k=choose.choice([0, 1, 1, 1, 2]))
            memory, y = spaced(choose, batch + y_shape, y_type)
            in_place = x_type == y_type and choose.random() < 0.4
            x = y if in_place else spaced(choose, batch + x_shape, x_type)[1]
            with self.subTest(formula, seed=seed, options=options, y=y.strides, x=x.strides):
                expected = reference(
                    x.astype("G" if types[0] == "c" else "g"), range(-len(x_shape), 0)
                )
                before = y.copy()
                around = memory.copy()
                data: list[Data] = [
                    (a.real, a.imag) if split and a.dtype.kind == "c" else a for a in [y, x]
                ]
                Plan(formula, options, data).execute(data[0], data[1])
                assert_close(y, expected)
                y[...] = before
                np.testing.assert_array_equal(memory, around)

    def test_instant_dfts_down_some_columns(self) -> None:
        choose = random.Random(2)
        for _ in range(200 * SCALE):
            n, columns = choose.choice([2, 7, 16, 34, 60, 256, 1000]), choose.choice([2, 3, 9, 150])
            dtype, precision = choose.choice([("F", "f32"), ("D", "f64")])
            options = f"effort=instant isa={choose.choice(ISAS)} precision={precision} threads=2"
            memory = random_array((choose.choice([1, 3]), n, columns + 5), dtype)
            y = memory[..., :columns].swapaxes(1, 2)
            apart = random_array((len(memory), n, columns + 1), dtype, 2)[..., 1:].swapaxes(1, 2)
            x = choose.choice([y, apart, apart[..., ::-1]])
            name, function = choose.choice([("DFT", np.fft.fft), ("IDFT", np.fft.ifft)])
            with self.subTest(name, shape=x.shape, strides=x.strides, options=options):
                expected = function(x.astype("D")) * (1 if name == "DFT" else n)
                gaps = memory[..., columns:].copy()
                Plan(f"{name}({n})", options, [y, x]).execute(y, x)
                assert_close(y, expected)
                np.testing.assert_array_equal(memory[..., columns:], gaps)

    def test_gaps_are_neither_read_nor_written(self) -> None:
        """Each row ends or starts at a page that may not be touched."""
        rows, page = 24, mmap.PAGESIZE
        memory = np.frombuffer(mmap.mmap(-1, (4 * rows + 1) * page), "d")
        for gap in memory.reshape(-1, page // 8)[::2]:
            self.assertEqual(
                ctypes.CDLL(None).mprotect(ctypes.c_void_p(gap.ctypes.data), page, 0), 0
            )
        pages = memory[page // 8 :].reshape(2, rows, -1)[..., : page // 8]
        for columns in 2, 7, 16, 37:
            for x, y in pages[..., :columns], pages[..., -columns:], [pages[0, :, -columns:]] * 2:
                for formula, axes in (
                    (f"DCT2({rows})", [0]),
                    (f"DCT2({rows}) ⊗ DCT2({columns})", [0, 1]),
                ):
                    x[...] = random_array(x.shape, "d")
                    expected = scipy.fft.dctn(x, axes=axes)
                    arrays = [y, x] if len(axes) == 2 else [y.T, x.T]
                    Plan(formula, "", arrays).execute(arrays[0], arrays[1])
                    assert_close(y, expected)

    def test_transpositions_in_place(self) -> None:
        choose = random.Random(1)
        sides = [2, 3, 7, 16, 33, 64, 100, 128, 257, 512]
        shapes = [(side, side) for side in sides * 3]
        shapes += [(choose.choice(sides), choose.choice(sides)) for _ in range(30)]
        shapes += [(1009, 997), (640, 1536), (3, 300007), (400000, 2), (1101, 1101)] * 3
        shapes += [(1851, 1851)] * 4
        for rows, columns in shapes:
            dtype, tuples = (
                choose.choice("fdFD"),
                choose.choice([1, 1, 1, 2, 3, 9] if rows < 1100 else [1]),
            )
            count = choose.choice([1, 1, 3] if rows * columns < 10**5 else [1])
            padding = choose.choice([0, 5]) if rows == columns else 0
            memory = random_array((count, rows, columns + padding, tuples), dtype)
            x = memory[:, :, :columns]
            y = (x if padding else memory.reshape(count, columns, rows, tuples)).swapaxes(1, 2)
            options = f"isa={choose.choice(ISAS)} precision={'f32' if dtype in 'fF' else 'f64'}"
            options += " data=complex" * (dtype in "FD")
            with self.subTest(shape=x.shape, padding=padding, options=options):
                expected = memory.copy()
                plan = Plan(f"I({tuples})", options, [y, x])
                plan.execute(y, x)
                np.testing.assert_array_equal(y, expected[:, :, :columns])
                np.testing.assert_array_equal(memory[:, :, columns:], expected[:, :, columns:])
                if x.nbytes > 2 << 20:
                    self.assertLessEqual(scratch_of(plan), x.nbytes / 10)

    def test_large_transpositions_out_of_place(self) -> None:
        for dtype, options in ("f", "precision=f32"), ("d", ""), ("D", "data=complex"):
            x = random_array((1777, 1900), dtype)[:, :1851]
            y = np.zeros((1851, 1780), dtype)
            Plan("I(1)", options, [y.T[:1777], x]).execute(y.T[:1777], x)
            np.testing.assert_array_equal(y.T, np.pad(x, [(0, 3), (0, 0)]))

    def test_transforms_in_place_between_rows_and_columns(self) -> None:
        for count, n in (6, 10), (64, 64), (300, 128), (1200, 1000):
            rows = random_array((count, n), "D")
            columns = rows.reshape(n, count).T
            for y, x in (columns, rows), (rows, columns):
                for options in "", "effort=instant":
                    expected = np.fft.fft(x)
                    plan = Plan(f"DFT({n})", options, [y, x])
                    plan.execute(y, x)
                    assert_close(y, expected)
                    self.assertLessEqual(scratch_of(plan), max(x.nbytes / 10, 1 << 20))

    def test_large_padded_arrays_need_little_scratch(self) -> None:
        for options in "", "effort=instant", "threads=2":
            memory = random_array((1222, 1030), "D")
            bins, samples = memory[:, :1001], memory.view("d")[:, :2000]
            apart = np.zeros((1222, 2007))[:, :2000]
            for formula, y, x, reference in [
                ("DFT([1222, 1001])", bins, bins, scipy.fft.fftn),
                ("RDFT([1222, 2000])", bins, samples, scipy.fft.rfftn),
                (
                    "IRDFT([1222, 2000])",
                    samples,
                    bins,
                    lambda x: scipy.fft.irfftn(x, norm="forward"),
                ),
                ("DCT2(1222) ⊗ DCT2(2000)", apart, samples, scipy.fft.dctn),
            ]:
                with self.subTest(formula, options=options):
                    expected = reference(x)
                    plan = Plan(formula, options, [y, x])
                    plan.execute(y, x)
                    assert_close(y, expected)
                    self.assertLessEqual(scratch_of(plan), x.nbytes / 10)
                    if formula.startswith("RDFT"):
                        self.assertFalse(y.imag[::611, ::1000].any())

    def test_parameters(self) -> None:
        w, x = random_array(60, "D", 2), random_array((60, 45), "D").T[:40]
        y = np.zeros((40, 60), "D")
        Plan("DFT(60) * Param(w, 60)", "", [y, x]).execute(y, x, [w])
        assert_close(y, np.fft.fft(x * w))

    def test_other_arrays_are_refused(self) -> None:
        x, y = random_array((2, 5, 20), "D")
        apart = Plan("DFT(8)", "", [y[:, :8], x[:, :8]])
        in_place = Plan("DFT(8)", "", [x[:, :8], x[:, :8]])
        before = x.copy(), y.copy()
        for plan, output, source, message in [
            (apart, y[:, :16:2], x[:, :8], "y has another shape or other strides"),
            (apart, y[:4, :8], x[:4, :8], "y has another shape or other strides"),
            (apart, y[:, :8], x[::-1, :8], "x has another shape or other strides"),
            (apart, x[:, 4:12], x[:, :8], "lie apart, but y overlaps x"),
            (in_place, y[:, :8], x[:, :8], "in place, but y is not x"),
        ]:
            with self.assertRaisesRegex(SplcError, message):
                plan.execute(output, source)
        pointers = [ctypes.c_void_p(a.ctypes.data) for a in (y, x)]
        self.assertNotEqual(splc.splc_execute(apart.handle, *pointers), 0)
        self.assertIn(b"call splc_execute_arrays", splc.splc_last_error())
        np.testing.assert_array_equal((x, y), before)
        apart.execute(x[:, 8:16], x[:, :8])
        assert_close(x[:, 8:16], np.fft.fft(x[:, :8]))

    def test_arrays_that_no_plan_can_serve_are_refused(self) -> None:
        x, y = random_array((2, 5, 20), "D")
        for output, source, message in [
            (y[:, :9], x[:, :8], "must hold the 8 values"),
            (y[:4, :8], x[:, :8], "batch axes differ"),
            (y[:0, :8], x[:0, :8], "which is empty"),
            (y.real[:, :8], x[:, :8], "has the type real f64"),
            (as_strided(y, (5, 8), (16, 16)), x[:, :8], "overlaps itself"),
            (x.reshape(10, 10)[:5, :8], x[:, :8], "in place, each output must start at its input"),
        ]:
            with self.assertRaisesRegex(SplcError, message):
                Plan("DFT(8)", "", [output, source])
