"""Plots, read back from their pixels and from the ranges that their descriptions state."""

import re
from dataclasses import dataclass

import numpy as np
from harness import Array, CommandTest
from PIL import Image
from scipy.io import wavfile


@dataclass
class Plot:
    labels: dict[str, str]
    ranges: dict[str, tuple[float, float]]
    panels: list[Array]  # the pixels within each frame, by rows from the top
    pixels: Array

    def at(self, axis: str, share: float) -> float:
        low, high = self.ranges[axis]
        return low + share * (high - low)

    def place(self, row: float, column: float) -> tuple[float, float]:
        height, width, _ = self.panels[0].shape
        return self.at("x", (column + 0.5) / width), self.at("y", 1 - (row + 0.5) / height)

    def brightest(self, panel: int = 0) -> tuple[float, float]:
        light = self.panels[panel].sum(axis=2)
        rows, columns = np.nonzero(light == light.max())
        return self.place(rows.mean(), columns.mean())

    def summit(self, colour: int = 2) -> tuple[float, float]:
        """Of the curve in which red (0) or blue (2) prevails."""
        panel = self.panels[0]
        rows, columns = np.nonzero(panel[:, :, colour] - panel[:, :, 2 - colour] > 40)
        return self.place(rows[0], columns[0])


def burst(length: int, middle: int, width: int, frequency: float) -> Array:
    n = np.arange(length)
    return np.asarray(np.exp(2j * np.pi * frequency * n - ((n - middle) / width) ** 2))


class Plots(CommandTest):
    def plot(self, formula: str, name: str, options: str = "") -> Plot:
        result = self.call("run", formula, "-i", name, "-o", "y.png", *options.split())
        self.assertEqual(result.returncode, 0, result.stderr)
        with Image.open(self.folder / "y.png") as image:
            axes = re.findall(r"(\w+): (.*) from (\S+) to (\S+)", image.info["Description"])
            pixels = np.asarray(image.convert("RGB")).astype(int)
        is_frame = (pixels == 0x40).all(axis=2)
        edges = np.flatnonzero(is_frame.sum(axis=1) >= 1000)
        left = np.flatnonzero(is_frame[edges[0] + 10 : edges[1] - 10].all(axis=0))[0] + 1
        return Plot(
            {axis: label for axis, label, _, _ in axes},
            {axis: (float(low), float(high)) for axis, _, low, high in axes},
            [pixels[top + 1 : bottom, left : left + 1000] for top, bottom in edges.reshape(-1, 2)],
            pixels,
        )

    def test_each_channel_shows_its_burst_at_its_time_and_pitch(self) -> None:
        x = np.real([burst(16000, 4000, 300, 1 / 8), burst(16000, 12000, 300, 3 / 8)])
        wavfile.write(self.folder / "x.wav", 8000, x.T)
        plot = self.plot("RDFT(256)", "x.wav", "--hop 32")
        self.assertEqual([*plot.labels.values()], ["Time (s)", "Frequency (Hz)", "Magnitude (dB)"])
        for channel, (seconds, hertz) in enumerate([(0.5, 1000), (1.5, 3000)]):
            self.assertAlmostEqual(plot.brightest(channel)[0], seconds, delta=0.004)
            self.assertAlmostEqual(plot.brightest(channel)[1], hertz, delta=15)
        self.assertEqual(plot.ranges["colour"], (-50, 50))  # the peak is 121, or 41.7 dB
        # There is text on every side.
        is_ink = plot.pixels.max(axis=2) < 100
        for margin in [is_ink[:35], is_ink[-28:], is_ink[:, :30], is_ink[:, -30:]]:
            self.assertGreater(margin.sum(), 50)

    def test_one_click_survives_in_a_long_stream(self) -> None:
        x = np.zeros(400_000, "<f4")
        x[300_001] = 1
        plot = self.plot("RDFT(8)", self.write("x.f32", x.tobytes()))
        self.assertEqual(plot.labels["x"], "Time (samples)")
        self.assertAlmostEqual(plot.brightest()[0], 300_001, delta=400)

    def test_bins_are_found_however_the_formula_is_written(self) -> None:
        self.write("x.cf64", burst(64, 32, 1000, -3 / 16).tobytes())
        for formula, first, last in [
            ("DFT(64)", -32, 31),
            ("FFTShift(64) * DFT(64)", -32, 31),
            ("CZT(40, 64, exp(-2i*pi/640), exp(-2i*pi*14/64))", -14, -10.1),
            ("DFT(128) * Pad(128, 64)", -32, 31.5),
            ("Crop(24, 64) * Z(64, 32) * DFT(64)", -32, -9),
            ("(DFT(8) ⊗ I(8)) * T(64, 8) * (I(8) ⊗ DFT(8)) * L(64, 8)", -32, 31),
        ]:
            with self.subTest(formula):
                plot = self.plot(formula, "x.cf64", "--rate 64M --precision f32")
                self.assertEqual(plot.labels["x"], "Frequency (MHz)")
                self.assertAlmostEqual(sum(plot.ranges["x"]), first + last, places=4)
                self.assertAlmostEqual(plot.summit()[0], -12, delta=0.2)
                self.assertAlmostEqual(plot.summit()[1], 20 * np.log10(64), delta=0.6)

    def test_other_results_are_not_called_frequencies(self) -> None:
        self.write("x.cf64", burst(64, 32, 10, 0.1).tobytes())
        for formula in [
            "I(64)",
            "IDFT(64)",
            "DCT2(64)",
            "DFT([2, 32])",
            "I(2) ⊗ DFT(32)",
            "R(64, 2) * DFT(64)",
            "DFT(64) * L(64, 8)",
            "IDFT(64) * T(64, 8) * DFT(64)",
        ]:
            with self.subTest(formula):
                self.assertEqual(self.plot(formula, "x.cf64", "--rate 8k").labels["x"], "Index")

    def test_columns_are_curves_and_many_vectors_an_image(self) -> None:
        x = np.real([burst(256, 128, 1000, 1 / 8), burst(256, 128, 1000, 3 / 8)])
        np.save(self.folder / "x.npy", x.T)
        plot = self.plot("RDFT(256)", "x.npy", "--axis 0")
        self.assertEqual(plot.labels["x"], "Frequency (cycles per sample)")
        self.assertAlmostEqual(plot.summit(2)[0], 1 / 8, delta=0.002)
        self.assertAlmostEqual(plot.summit(0)[0], 3 / 8, delta=0.002)
        x = np.ones((20, 30))
        x[5, 7] = 100
        np.save(self.folder / "x.npy", x)
        for formula, options, place in [
            ("I(4) ⊗ I(5) ⊗ I(30)", "", (5, 7)),
            ("I(20)", "--axis 0", (7, 5)),
        ]:
            found = self.plot(formula, "x.npy", options).brightest()
            np.testing.assert_allclose(found, place, atol=0.1)

    def test_levels_beyond_the_range_of_f32(self) -> None:
        for level in [-1205, 1205]:
            np.save(self.folder / "x.npy", np.full(8, 10 ** (level / 20)))
            self.assertEqual(self.plot("I(8)", "x.npy").ranges["y"], (level - 15, level + 5))
            self.assertEqual(self.plot("I(4)", "x.npy", "--hop 1").ranges["colour"][1], level + 5)

    def test_a_mix_of_channels_is_a_curve_over_time(self) -> None:
        left = burst(8000, 2000, 100, 0).real
        wavfile.write(self.folder / "x.wav", 4000, np.transpose([left, left * 0]))
        plot = self.plot("Mat([[2, 1]])", "x.wav", "--axis 0")
        self.assertEqual(plot.labels["x"], "Time (s)")
        np.testing.assert_allclose(plot.summit(), (0.5, 6), rtol=0.1)

    def test_silence_and_values_that_are_no_numbers(self) -> None:
        for options in ["", "--hop 1"]:
            self.write("x.csv", "0\n" * 8)
            self.assertEqual(len(self.plot("I(4)", "x.csv", options).panels), 1)
            self.write("x.csv", "1\ninf\n1e300\nnan\n1e-300\n0\n1\n1\n")
            result = self.call("run", "I(4)", "-i", "x.csv", "-o", "y.png", *options.split())
            self.assertEqual(result.returncode, 0)
            self.assertIn("the result holds NaN", result.stderr)

    def test_a_title_may_hold_any_bytes(self) -> None:
        name = self.write("caf\udce9 \x1b" + "é" * 100 + ".csv", "1\n2\n")
        self.assertEqual(len(self.plot("I(2) # ⊗\n" + " * I(2)" * 100, name).panels), 1)

    def test_what_cannot_be_drawn_is_refused(self) -> None:
        run = ["run", "I(4)", "-i", "x.npy", "-o", "y.png"]
        np.save(self.folder / "x.npy", np.ones((17, 8)))
        self.fails("a plot shows at most 16", *run, "--hop", "2")
        np.save(self.folder / "x.npy", np.ones((0, 4)))
        self.fails("nothing to plot", *run)
        self.assertEqual(self.file_names(), ["x.npy"])
