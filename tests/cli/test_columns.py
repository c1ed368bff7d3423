"""`splc run` never mixes signals in silence: `--axis`, `--columns` and `--flat`."""

import numpy as np
from harness import CommandTest, random_complex

SCOPE = "time,volts\n0,1.5\n1,2\n2,-3\n3,5\n"
TIME, VOLTS = [0.0, 1, 2, 3], [1.5, 2, -3, 5]


class Mixing(CommandTest):
    def test_an_earlier_axis_of_the_formulas_length_stops_the_run(self) -> None:
        np.save(self.folder / "stereo.npy", np.ones((4, 2)))
        np.save(self.folder / "cube.npy", np.ones((3, 4, 8)))
        self.write("scope.csv", SCOPE)
        for arguments in ["stereo.npy", "cube.npy", "scope.csv", "stereo.npy --memory 1M"]:
            with self.subTest(arguments):
                result = self.call("run", "RDFT(4)", "-o", "y.npy", "-i", *arguments.split())
                self.assertEqual(result.returncode, 2)
                self.assertRegex(result.stderr, "--axis.*--columns.*--flat")
                self.assertNotIn("y.npy", self.file_names())

    def test_last_axes_of_that_length_are_a_vector(self) -> None:
        for shape in [(4, 4), (4, 1), (4, 2, 2)]:
            x = random_complex(*shape)
            self.assert_close(self.run_on("J(4)", x), x.reshape(-1, 4)[:, ::-1].reshape(shape))

    def test_likely_mixing_is_noted_unless_flat_asks_for_it(self) -> None:
        np.save(self.folder / "long.npy", np.ones((8, 2)))
        np.save(self.folder / "colour.npy", np.ones((2, 4, 3)))
        self.write("scope.csv", SCOPE)
        for formula, name, note in [
            ("RDFT(4)", "long.npy", "mixes the values of its last axis"),
            ("DFT([2, 4])", "colour.npy", "mixes the values of its last axis"),
            ("RDFT(8)", "scope.csv", "`time` and `volts` of scope.csv are mixed"),
        ]:
            result = self.call("run", formula, "-i", name, "-o", "y.npy")
            self.assertEqual(result.returncode, 0)
            self.assertIn(note, result.stderr)
            self.run_on_file(formula, name, "--flat")

    def test_flat_reads_row_by_row(self) -> None:
        x = random_complex(4, 2).real
        self.assert_close(self.run_on("RDFT(4)", x, "--flat"), np.fft.rfft(x.reshape(2, 4)))


class Axis(CommandTest):
    def test_each_axis_in_memory_and_out_of_core(self) -> None:
        x = np.asfortranarray(random_complex(4, 6, 3).real)
        for memory in [[], ["--memory", "1M"]]:
            for axis in [0, 1, -1, -3]:
                y = self.run_on(f"RDFT({x.shape[axis]})", x, "--axis", str(axis), *memory)
                self.assert_close(y, np.fft.rfft(x, axis=axis))

    def test_a_longer_axis_holds_several_vectors(self) -> None:
        x = random_complex(8, 3).real
        expected = np.fft.rfft(x.reshape(2, 4, 3), axis=1)
        self.assert_close(self.run_on("RDFT(4)", x, "--axis", "0"), expected)

    def test_titled_columns_are_signals_and_not_re_and_im(self) -> None:
        y = self.run_on_file("DFT(4)", self.write("x.csv", SCOPE), "--axis", "0")
        self.assert_close(y, np.fft.fft([TIME, VOLTS]).T)

    def test_mistakes(self) -> None:
        np.save(self.folder / "x.npy", np.ones((4, 2)))
        for message, options in [
            ("has the shape (4, 2), and so no axis 2", "--axis 2"),
            ("no axis -3", "--axis -3"),
            ("takes a whole number", "--axis 0.5"),
            ("axis 1 of x.npy has the length 2, but the formula takes 4", "--axis 1"),
            ("excludes", "--axis 0 --flat"),
            ("--columns is for CSV files", "--columns 1"),
            ("--columns is for CSV files", "--columns 1 --memory 1M"),
        ]:
            with self.subTest(options):
                self.fails(message, "run", "I(4)", "-i", "x.npy", "-o", "y.npy", *options.split())


class Columns(CommandTest):
    def test_each_is_one_signal_and_they_come_first(self) -> None:
        name = self.write("x.csv", SCOPE)
        for columns, signals in [("volts", VOLTS), ("2", VOLTS), ("volts, 1", [VOLTS, TIME])]:
            y = self.run_on_file("DFT(4)", name, "--columns", columns)
            self.assert_close(y, np.fft.fft(np.array(signals)))
        y = self.run_on_file("Crop(1, 2)", name, "--columns", "1,2")
        self.assert_close(y, np.reshape([TIME, VOLTS], (2, 2, 2))[..., :1])

    def test_re_and_im_stay_apart_with_a_note(self) -> None:
        self.write("x.csv", "t,re,im\n0,1,2\n1,3,4\n")
        result = self.call("run", "J(2)", "-i", "x.csv", "-o", "-", "--columns", "re,im")
        self.assertEqual(result.stdout, "3.0,1.0\n4.0,2.0\n")
        self.assertIn("two real signals", result.stderr)

    def test_other_columns_may_hold_anything(self) -> None:
        for columns, text in [
            ("U (V)", "Rate,48000\nwhen,U (V),note\n2024-05-01 10:00,1.5,ok\nlater,2,\n"),
            ("2", "when,volts\n2024-05-01 10:00,1.5\n2024-05-01 10:01,2\n"),
            ("2", "10:00;1,5;a b\n10:01;2;c\n"),
            ("volts", '"when"\t"volts"\nMay 1\t1,5\nMay 2\t2\n'),
            ("volts", "# time volts\n0 1.5\n1 2\n"),
            ("2", 't,"U\n(V)",note\n0,1.5,"a ""b""\nc, 3"\n1,2,d\n'),
            ("2", 't,U,size\n0,1.5,5"\n1,2,6"\n'),
            ("2", "t,U,note\n0,1.5,**a**\n1,2,b\n"),
            ("2", "t,U,flag\n0,1.5,*\n1,2,\n"),
            ("2", "t,U,note\n0,1.5,a; b\n1,2,c\n"),
            ("volts", "VOLTS\n1.5\n2\n"),
        ]:
            with self.subTest(text):
                y = self.run_on_file("I(2)", self.write("x.csv", text), "--columns", columns)
                self.assertEqual(y.tolist(), [1.5, 2])

    def test_a_header_with_numbers_in_it_is_no_data(self) -> None:
        for text in [
            "nm,450,550\n0,1.5,7\n1,2,8\n",
            "date;2023\n2024-05-01;1,5\n2024-05-02;2\n",
            "Run 3\ntime\t1\n0\t1.5\n1\t2\n",
            ",0,1\n0,1.5,7\n1,2,8\n",  # as pandas writes an array
        ]:
            with self.subTest(text):
                result = self.call("run", "I(1)", "-i", "-", "-o", "-", "--columns=2", stdin=text)
                self.assertEqual(result.stdout, "1.5\n2\n")
                self.assertIn("read as a header", result.stderr)

    def test_a_first_row_with_a_gap_or_a_word_is_still_data(self) -> None:
        for text in ["NA,1.5\n1,2\n", "0,1.5,\n1,2,3\n", "a,1.5\nb,2\n", "t,x\nstart,1.5\n1,2\n"]:
            with self.subTest(text):
                y = self.run_on_file("I(1)", self.write("x.csv", text), "--columns", "2")
                self.assertEqual(y.tolist(), [1.5, 2])

    def test_a_row_of_units_is_passed_over_with_a_note(self) -> None:
        run = ["run", "J(2)", "-i", "-", "-o", "-", "--columns", "CH1"]
        result = self.call(*run, stdin="X,CH1\nSecond,Volt\n0,1.5\n1,2\n")
        self.assertEqual(result.stdout, "2\n1.5\n")
        self.assertIn("read as units", result.stderr)

    def test_mistakes(self) -> None:
        for message, columns, text in [
            ("no column `amps`; its header has time, volts", "amps", SCOPE),
            ("no column 3; its columns are 1 to 2", "3", SCOPE),
            ("no column 0", "0", SCOPE),
            ("takes names or numbers", "1,", SCOPE),
            ("it has no header", "volts", "1.5,2\n"),
            ("2 columns are called `a`", "a", "a,a\n1,2\n"),
            ("this header has 2 cells, and the rows have 3", "a", "a,b\n1,2,3\n"),
            ("x.csv:3:1: error: rows differ in length", "a", "a,b\n1,2\n3,4,5\n"),
            ("x.csv:2:3: error: `NA` is not a number", "b", "a,b\n1,NA\n3,4\n"),
            ("each column of x.csv has the length 2", "a,b", "a,b\n1,2\n3,4\n"),
        ]:
            with self.subTest(message):
                run = ["run", "I(4)", "-i", self.write("x.csv", text), "-o", "-"]
                self.fails(message, *run, "--columns", columns)
