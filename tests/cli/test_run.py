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

    def test_axes_in_another_order_are_noted(self) -> None:
        self.write("x.npy", npy_bytes(np.ones((3, 8, 4))))
        result = self.call("run", "DFT([4, 8])", "-i", "x.npy", "-o", "y.npy")
        self.assertEqual(result.returncode, 0)
        self.assertIn("has the shape (3, 8, 4), but the formula takes (4, 8)", result.stderr)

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


class RealTransforms(CommandTest):
    def test_types_and_shapes(self) -> None:
        x = random_complex(3, 4, 6).real
        bins = np.fft.rfft2(x)
        self.assert_close(self.run_on("RDFT([4, 6])", x[0].ravel()), bins[0])
        self.assert_close(self.run_on("2 * RDFT([4, 6])", x, "--layout", "split"), 2 * bins)
        self.assert_close(self.run_on("IRDFT([4, 6]) / 24", bins), x)
        self.assert_close(self.run_on("I(4) ⊗ RDFT(6)", x), np.fft.rfft(x))
        self.assert_close(self.run_on("RDFT(4) ⊗ I(6)", x[0]), np.fft.rfft(x[0], axis=0))

    def test_two_columns_are_real_where_the_formula_takes_real_data(self) -> None:
        text = self.succeeds("run", "RDFT(4)", "-i", "-", "-o", "-", stdin="1;2\n3;4\n")
        self.assertEqual(text, "re,im\n10,0\n-2,2\n-2,0\n")
        back = self.succeeds("run", "IRDFT(4) / 4", "-i", "-", "-o", "-", stdin=text)
        self.assertEqual(back, "1\n2\n3\n4\n")

    def test_complex_input_is_refused(self) -> None:
        name = self.write("x.npy", npy_bytes(random_complex(4)))
        message = "x.npy has 4 complex values, but the formula takes real data"
        self.fails(message, "run", "RDFT(4)", "-i", name, "-o", "-")


class Parameters(CommandTest):
    def test_each_is_read_in_the_type_of_its_data(self) -> None:
        x, h, w = random_complex(2, 3, 4).real, random_complex(3, 3), np.arange(12)
        self.write("h=1.npy", npy_bytes(h))
        self.write("w.csv", "\n".join(map(str, w)))
        formula = "Param(h, 9) * RDFT([3, 4]) * Param(w, 12)"
        for layout in ["interleaved", "split"]:
            options = ["--param", "w=w.csv", "--param", "h=h=1.npy", "--layout", layout]
            expected = h * np.fft.rfft2(x * w.reshape(3, 4))
            self.assert_close(self.run_on(formula, x, *options), expected)
        z = random_complex(12)
        self.assert_close(self.run_on("Param(w, 12)", z, "--param", "w=w.csv"), z * w)

    def test_each_mistake_is_named(self) -> None:
        self.write("two.csv", "1\n2\n")
        self.write("three.csv", "1\n2\n3\n")
        self.write("complex.csv", "1+2j\n2\n")
        for message, values in [
            ("add --param gain=FILE", ""),
            ("takes NAME=FILE, not `gain`", "gain"),
            ("takes NAME=FILE", "gain="),
            ("no parameter `gian`; did you mean `gain`?", "gian=two.csv"),
            ("given twice", "gain=two.csv gain=two.csv"),
            ("three.csv has 3 real values, but the parameter `gain` takes 2", "gain=three.csv"),
            ("the parameter `gain` is real", "gain=complex.csv"),
            ("missing.csv", "gain=missing.csv"),
            ("standard input is in use", "gain=-"),
        ]:
            with self.subTest(values):
                flags = [f"--param={value}" for value in values.split()]
                run = ["run", "Param(gain, 2)", "-i", "-", "-o", "y.npy"]
                self.fails(message, *run, *flags, stdin="1\n2\n")
                self.assertNotIn("y.npy", self.file_names())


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

    def test_types_by_their_letters_and_names(self) -> None:
        for code in "?bhiqBHIQefdFD":
            x = np.array([-1, 0, 1]).astype(code)
            for spelling in [code, x.dtype.name]:
                header = f'{{"shape": (3,),\r\n"fortran_order": False, "descr": "{spelling}"}}\n'
                start = b"\x93NUMPY\1\0" + len(header).to_bytes(2, "little")
                self.assert_reads(start + header.encode() + x.tobytes(), x)

    def test_a_header_from_python_2(self) -> None:
        x = np.arange(6.0).reshape(2, 3)
        self.assert_reads(npy_bytes(x).replace(b"(2, 3), }", b"(2L, 3L)}"), x)
        keys = b"{u'descr': u'<f8', u'fortran_order': False, u'shape': (2, 3)}"
        self.assert_reads(b"\x93NUMPY\1\0" + bytes([len(keys), 0]) + keys + x.tobytes(), x)

    def test_bytes_after_the_array_are_passed_over_with_a_note(self) -> None:
        self.write("x.npy", npy_bytes(np.arange(4.0)) + npy_bytes(np.ones(4)))
        for memory in [[], ["--memory", "1M"]]:
            result = self.call("run", "J(4)", "-i", "x.npy", "-o", "y.npy", *memory)
            self.assertIn("160 bytes after its first array", result.stderr)
            self.assertEqual(np.load(self.folder / "y.npy").tolist(), [3, 2, 1, 0])

    def test_no_rows_give_no_rows(self) -> None:
        for memory in [[], ["--memory", "1M"]]:
            self.assertEqual(self.run_on("DFT(8)", np.ones((0, 8)), *memory).shape, (0, 8))
            self.assertEqual(self.run_on("RDFT(8)", np.ones((0, 8)), *memory).shape, (0, 5))
            y = self.run_on("RDFT(8)", np.ones((8, 0)), "--axis", "0", *memory)
            self.assertEqual(y.shape, (5, 0))

    def test_unusable_files_are_explained(self) -> None:
        good = npy_bytes(np.ones(4))
        for message, content in [
            ("does not begin as", b"1\n2\n"),
            ("archive", b"PK\3\4"),
            ("cut short", good[:-1]),
            ("copied as text", good.replace(b"\n", b"\r\n")),
            ("cut short", good[:30]),
            ("cut short", good.replace(b"(4,), }" + b" " * 20, b"(4, 4611686018427387905), }")),
            ("version 4", good[:6] + b"\4" + good[7:]),
            ("the shape", good.replace(b"(4,)", b"(-4)")),
            ("records", npy_bytes(np.zeros(2, "f4,f4"))),
            ("<U1", npy_bytes(np.array(["a"]))),
            ("|O", npy_bytes(np.array([None]))),
        ]:
            with self.subTest(message):
                self.fails(message, "run", "I(1)", "-i", self.write("x.npy", content), "-o", "-")
