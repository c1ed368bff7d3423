"""CSV as people save it reads the same, or gets a message that names the ambiguity."""

import gzip

import numpy as np
from harness import CommandTest, random_complex

COMPLEX = ("--data", "complex")


class Reading(CommandTest):
    def assert_reads(self, text: str | bytes, expected: object, *options: str) -> None:
        with self.subTest(text):
            y = self.run_on_file("I(1)", self.write("x.csv", text), *options)
            self.assertEqual(y.tolist(), expected)

    def test_ways_to_save_one_table(self) -> None:
        for text in [
            "1.5,-2\n0.25,1000\n",
            "1.5, -2\r\n.25,\t+1E3",
            "1.5;-2\r0.25;1000\r",
            "1,5;-2\n0,25;1.000,0\n",
            "1,5;-2\n0,25;1\u00a0000\n",
            "１．５，－２\n0.25,1000\n",
            '1.5,-2\n""\n0.25,1000\n',
            "1,5\t-2\n0,25\t1e3\n",
            "  1.5   -2\n 0.25  1000\n",
            "1,5 -2\n0,25 1000\n",
            "1.5|-2\n0.25|1000\n",
            '"1,5","-2"\n"0,25","1000"\n',
            '1.5,−2\n0.25,"1,000"\n',
            "sep=;\n1.5;-2\n0.25;1000\n",
            "sep=:\n1.5:-2\n0.25:1000\n",
            "Run 3, 12 May 2024\n\nleft,right\n1.5,-2\n,\n\n0.25,1000\n\n",
            "# left right\n1.5 -2\n# a comment\n0.25 1000\n",
            ",,\n,1.5,-2,\n,0.25,1000,\n",
            ",left,right\n0,1.5,-2\n1,0.25,1000\n",
        ]:
            self.assert_reads(text, [[1.5, -2], [0.25, 1000]])

    def test_encodings(self) -> None:
        for encoding in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]:
            self.assert_reads("µV\r\n1.5\r\n2\r\n".encode(encoding), [1.5, 2])

    def test_complex_cells(self) -> None:
        for text in [
            "1.5+2j\n-3j\n4\n",
            "1.5 + 2i, -3i, 4",
            " (1.5e+00+2.0e+00j)\n (0.0e+00+-3.0e+00j)\n (4.0e+00+0.0e+00j)\n",
            "1,5+2j;0-3j;4",
        ]:
            self.assert_reads(text, [1.5 + 2j, -3j, 4])

    def test_the_display_of_matlab_and_octave(self) -> None:
        for text, expected in [
            ("1.0e+03 *\n1.0000 2.0000 3.0000 4.0000\n", [1000, 2000, 3000, 4000]),
            (
                ">> x\n\nx =\n\n   1.0e+02 *\n\n   0.5000 + 2.0000i\n   0.2500 - 1.0000i\n",
                [50 + 200j, 25 - 100j],
            ),
            (
                "a =\n 1.0e+01 *\n Columns 1 through 2\n 1 2\n 4 5\n Column 3\n 3\n 6\n",
                [[10, 20, 30], [40, 50, 60]],
            ),
            ("a =\n\n Columns 1 and 2:\n\n 1 2\n\n Columns 3 and 4:\n\n 3 4\n", [1, 2, 3, 4]),
            ("x = 1.0e+01 *,\n1.5,2\n", [15, 20]),
            ("x =\n\nCommon scale factor is 100\n\n 1.5 2\n", [150, 200]),
            (" 1.0D+01 *\n 1.5 2\n\n>> \n", [15, 20]),
            ("Column 1\n1\n2\n", [1, 2]),
        ]:
            self.assert_reads(text, expected)

    def test_the_numbers_of_fortran(self) -> None:
        self.assert_reads(" 1.0D+00\n-.25d1\n 1.5Q-0\n 0.100+101\n", [1, -2.5, 1.5, 1e100])
        for text in [
            " (1.0,2.0)\n (3.0,-4.0)\n",
            "  ( 1.0D+00 ,  2.0D+00 )   (3.0D+00, -4.0D+00)\n",
            "(1.0,2.0),(3.0,-4.0)\n",
            "z\n(1,2)\n(3,-4)\n",
        ]:
            self.assert_reads(text, [1 + 2j, 3 - 4j])

    def test_a_binary_file_is_named_for_what_it_is(self) -> None:
        for name, content in [
            ("a MATLAB MAT-file", b"MATLAB 5.0 MAT-file, Platform: GLNXA64\n1\n"),
            ("compressed with gzip", gzip.compress(b"1\n2\n")),
            ("binary data", random_complex(64).tobytes()),
            ("binary data", np.arange(100, dtype=np.int16).tobytes()),
        ]:
            self.write("x", content)
            self.fails(f"x is {name}", "run", "I(1)", "-i", "x", "-o", "-")
            self.fails(f"x is {name}", "show", "x")

    def test_no_control_character_reaches_the_terminal(self) -> None:
        for text in ["1\n2\x1b[2J\x07\n", "1\n2\x9b2J\x7f\n", "t\x1b[2J,v\x9b\n1.5,2\n"]:
            result = self.call("run", "DFT(1)", "-i", self.write("x.csv", text), "-o", "-")
            self.assertIn("\\x", result.stderr)
            self.assertTrue(result.stderr.replace("\n", "").isprintable(), result.stderr)

    def test_two_columns_are_complex_by_the_formula_or_the_header(self) -> None:
        self.assert_reads("1,-2\n3,4\n", [1 - 2j, 3 + 4j], *COMPLEX)
        self.assert_reads("re,im\n1,2\n3,4\n", [1 + 2j, 3 + 4j])
        self.assert_reads("Imag;Real\n1;2\n3;4\n", [2 + 1j, 4 + 3j])
        self.assert_reads("1,2,3\n", [1, 2, 3], *COMPLEX)

    def test_one_column_with_decimal_commas(self) -> None:
        self.assert_reads("1,5\n2,05\n3\n", [1.5, 2.05, 3])
        self.assert_reads("sep=;\n1,5\n2,5\n", [1.5, 2.5])

    def test_a_choice_that_may_surprise_is_noted(self) -> None:
        for text, note in [
            ("1,5\n", "as two columns"),
            ("t,volts\n1,5\n", "`volts` as re and im"),
            ("-2.5 V\n1+5j\n", "`-2.5 V` is not a number, so its row is read as a header"),
            ("x\nabout 2.5\n1+5j\n", "`about 2.5` is not a number"),
            ("2*1.5 3.0\n1+5j\n", "<stdin>:1:1: note: this line is no row of numbers"),
            ("x\n********\n1+5j\n", "<stdin>:2:1: note: this line is no row of numbers"),
        ]:
            result = self.call("run", "DFT(1)", "-i", "-", "-o", "-", stdin=text)
            self.assertEqual((result.returncode, result.stdout), (0, "re,im\n1,5\n"))
            self.assertIn(note, result.stderr)

    def test_the_numbered_columns_of_pandas(self) -> None:
        for text, values, note in [
            (",0,1,2\n0,1.5,2.0,3.0\n", "1.5,2,3\n", "read as a header"),
            ("0,1,2\n1.5,2.0,3.0\n", "0,1,2\n1.5,2,3\n", "if it numbers the columns"),
        ]:
            result = self.call("run", "I(3)", "-i", "-", "-o", "-", stdin=text)
            self.assertEqual(result.stdout, values)
            self.assertIn(note, result.stderr)

    def test_refusals_give_the_place_and_the_cause(self) -> None:
        for message, text in [
            ("x.csv:1:1: error: `0,8415` is ambiguous", "0,8415\n0,9093\n"),
            ("x.csv:2:1: error: `2,5` is ambiguous", "1\n2,5\n"),
            ("x.csv:1:1: error: `1,234` is ambiguous", "1,234\t5\n"),
            ("x.csv:1:5: error: `2,5` has a decimal comma", "1.5;2,5\n"),
            ("x.csv:2:5: error: `4x` is not a number", "1.0,2\n3.0,4x\n"),
            ("x.csv:1:5: error: `2x` is not a number", "1.0,2x\n3.0,4\n"),
            ("x.csv:1:1: error: this row stands above the `sep=` line", "1:2\nsep=:\n3:4\n"),
            ("x.csv:1:1: error: `#N/A` is not a number", "#N/A\n1\n"),
            ("x.csv:2:1: error: `1e999` is not a number", "1\n1e999\n"),
            ("x.csv:2:1: error: `(2)` is not a number", "1\n(2)\n"),
            ("x.csv:2:3: error: this cell is empty", "1,2,3\n4,,6\n"),
            ("x.csv:3:1: error: this cell is empty", 'x\n1\n""\n3\n'),
            ("x.csv:2:1: error: rows differ in length", "1,2,3\n4,5\n"),
            ("x.csv:2:5: error: this cell is empty", "re,im\n1.5,\n2.5,\n"),
            ("x.csv:3:5: error: `ok` is not a number", "x,note\n1.5,ok\n2.5,ok\n"),
            ("x.csv:2:1: error: `(1,234)` is ambiguous", "5.5\n(1,234)\n"),
            ("x.csv:2:9: error: `*` is not a number", "1\n1.0e+03 *\n2\n"),
            ("x.csv:1:1: error: cannot read this common factor", "10^3 ×\n1 2\n"),
            ("x.csv:2:1: error: `0.5-100` is not a number", "1\n0.5-100\n"),
            ("x.csv:3:1: error: this block does not", "Columns 1 and 2\n1 2\nColumn 4\n4\n"),
            ("exactly two columns", "k,re,im\n0,1,2\n"),
            ("no row of numbers", ""),
            ("no row of numbers", "re,im\n"),
        ]:
            with self.subTest(text):
                self.fails(message, "run", "I(1)", "-i", self.write("x.csv", text), "-o", "-")

    def test_a_wrong_length_says_how_the_text_was_read(self) -> None:
        self.fails("read as re and im", "run", "DFT(2)", "-i", "-", "-o", "-", stdin="1,2\n")


class Writing(CommandTest):
    def test_complex_data_returns_to_the_last_bit(self) -> None:
        x = random_complex(8)
        np.save(self.folder / "x.npy", x)
        for precision, dtype in [("f64", np.complex128), ("f32", np.complex64)]:
            self.succeeds("run", "I(8)", "-i", "x.npy", "-o", "y.csv", "--precision", precision)
            self.assertTrue(self.read("y.csv").startswith("re,im\n"))
            back = self.run_on_file("I(8)", "y.csv", "--precision", precision)
            np.testing.assert_array_equal(back, x.astype(dtype))

    def test_two_columns_of_whole_numbers_return_as_two(self) -> None:
        for row in [[-0.0, 2.0], [1.0, 1000.0], [3.0, 4.0]]:
            np.save(self.folder / "x.npy", [row, row])
            self.succeeds("run", "I(2)", "-i", "x.npy", "-o", "y.csv")
            self.assertEqual(self.run_on_file("I(2)", "y.csv").tolist(), [row, row])

    def test_real_data_keeps_its_rows(self) -> None:
        for text, expected in [("1;2\n3;4\n", "2.0,1.0\n4.0,3.0\n"), ("1\n2.5\n", "2.5\n1\n")]:
            output = self.succeeds("run", "J(2)", "-i", "-", "-o", "-", stdin=text)
            self.assertEqual(output, expected)
