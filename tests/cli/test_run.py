"""`splc run` against NumPy: types, shapes, and every kind of .npy file."""

import io

import numpy as np
from harness import Array, CommandTest, random_complex


def npy_bytes(array: Array, version: tuple[int, int] = (1, 0)) -> bytes:
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)  # type: ignore[no-untyped-call]
    return file.getvalue()


class Transforms(CommandTest):
    def test_each_precision_and_layout(self) -> None:
        x = random_complex(3, 64)
        for precision, dtype in [("f64", np.complex128), ("f32", np.complex64)]:
            for layout in ["interleaved", "split"]:
                y = self.run_on("DFT(64)", x, "--precision", precision, "--layout", layout)
                self.assertEqual(y.dtype, dtype)
                self.assert_close(y, np.fft.fft(x))

    def test_real_data_is_widened_only_where_the_formula_needs_it(self) -> None:
        x = np.arange(8.0)
        self.assert_close(self.run_on("DFT(8)", x), np.fft.fft(x))
        self.assertEqual(self.run_on("J(8)", x).dtype, np.float64)
        self.assertEqual(self.run_on("J(8)", x, "--data", "complex").dtype, np.complex128)
        self.assert_close(self.run_on("J(8)", x * 1j), x[::-1] * 1j)

    def test_a_square_formula_keeps_the_shape(self) -> None:
        x = random_complex(2, 4, 8)
        self.assert_close(self.run_on("DFT([4, 8])", x), np.fft.fft2(x))
        self.assert_close(self.run_on("2 * I(1)", np.float64(3)), 6)

    def test_a_rectangular_formula_has_its_own_shape(self) -> None:
        formula = "Mat([[1, 1, 1], [1, 0, -1]])"
        self.assert_close(self.run_on(formula, [[1, 2, 4]]), [7, -3])
        self.assert_close(self.run_on(formula, [1, 2, 4, 0, 1, 0]), [[7, -3], [1, 0]])

    def test_a_wrong_length_names_both_and_writes_nothing(self) -> None:
        for length in [0, 7, 12]:
            name = self.write("x.npy", npy_bytes(np.ones(length)))
            message = f"has {length} real values, but the formula takes 8"
            self.fails(message, "run", "DFT(8)", "-i", name, "-o", "y.npy")
            self.assertEqual(self.file_names(), ["x.npy"])


class NpyFiles(CommandTest):
    def assert_reads(self, content: bytes, expected: Array) -> None:
        y = self.run_on_file("I(1)", self.write("x.npy", content))
        self.assertEqual((y.shape, np.iscomplexobj(y)), (expected.shape, np.iscomplexobj(expected)))
        np.testing.assert_array_equal(y, expected.astype(y.dtype))

    def test_every_numeric_type_in_both_byte_orders(self) -> None:
        samples = {"?": np.array([True, False])}
        for code in "bhiqBHIQ":
            samples[code] = np.array([np.iinfo(code).min, 1, np.iinfo(code).max], code)
        for code in "efdg":
            samples[code] = np.array([-1.5, 1 / 3, 3e-7, 65504, np.inf, np.nan], code)
        for code in "FDG":
            samples[code] = np.array([1 - 2j, 1j / 3], code)
        for code, x in samples.items():
            for order in "<>":
                with self.subTest(order + code):
                    self.assert_reads(npy_bytes(x.astype(order + code)), x)

    def test_every_version_in_fortran_order(self) -> None:
        x = np.asfortranarray(random_complex(2, 3, 4))
        for major in [1, 2, 3]:
            self.assert_reads(npy_bytes(x, (major, 0)), x)

    def test_a_header_from_python_2(self) -> None:
        x = np.arange(6.0).reshape(2, 3)
        self.assert_reads(npy_bytes(x).replace(b"(2, 3), }", b"(2L, 3L)}"), x)

    def test_unusable_files_are_explained(self) -> None:
        good = npy_bytes(np.ones(4))
        for message, content in [
            ("does not begin as", b"1\n2\n"),
            ("archive", b"PK\3\4"),
            ("cut short", good[:-1]),
            ("cut short", good[:30]),
            ("one array to a file", good + good),
            ("cut short", good.replace(b"(4,), }" + b" " * 20, b"(4, 4611686018427387905), }")),
            ("version 4", good[:6] + b"\4" + good[7:]),
            ("the shape", good.replace(b"(4,)", b"(-4)")),
            ("records", npy_bytes(np.zeros(2, "f4,f4"))),
            ("<U1", npy_bytes(np.array(["a"]))),
            ("|O", npy_bytes(np.array([None]))),
        ]:
            with self.subTest(message):
                self.fails(message, "run", "I(1)", "-i", self.write("x.npy", content), "-o", "-")
