"""`splc run --hop` against NumPy and SciPy, on arrays and on samples that are read in parts."""

import numpy as np
from harness import CommandTest, frames_of, random_complex
from scipy import signal
from scipy.io import wavfile


class Frames(CommandTest):
    def test_a_spectrogram_is_that_of_scipy(self) -> None:
        samples = (random_complex(400 + 160 * 700, 2).real * 5000).astype(np.int16)
        wavfile.write(self.folder / "x.wav", 16000, samples)
        window = signal.get_window("hann", 400)
        np.save(self.folder / "w.npy", window)
        expected = signal.stft(
            samples.T / 32768, window=window, nperseg=400, noverlap=240, boundary=None
        )[2].transpose(0, 2, 1)
        for options in ["", "--precision f32", "--threads 2", "--layout split", "--effort instant"]:
            with self.subTest(options):
                given = ["--hop", "160", "--param", "w=w.npy", *options.split()]
                y = self.run_on_file("RDFT(400) * Param(w, 400)", "x.wav", *given)
                self.assert_close(y, expected * window.sum())

    def test_hops_shorter_and_longer_than_a_frame(self) -> None:
        for n, hop, count in [(8, 1, 20000), (8, 8, 9000), (8, 11, 9000), (3, 70001, 4), (1, 2, 5)]:
            x = random_complex((count - 1) * hop + n)
            x.tofile(self.folder / "x.cf64")
            np.save(self.folder / "x.npy", x)
            for name in ["x.cf64", "x.npy"]:
                with self.subTest(name=name, n=n, hop=hop):
                    y = self.run_on_file(f"J({n})", name, "--hop", str(hop))
                    np.testing.assert_array_equal(y, frames_of(x, n, hop)[:, ::-1])

    def test_a_partial_frame_is_dropped_with_a_note(self) -> None:
        x = np.arange(13.0)
        x.tofile(self.folder / "x.f64")
        np.save(self.folder / "x.npy", x)
        for name in ["x.f64", "x.npy"]:
            for hop, note in [(2, "last 1 of 13"), (5, "last 3 of 13"), (7, None), (3, None)]:
                result = self.call("run", "I(4)", "-i", name, "-o", "y.npy", "--hop", str(hop))
                self.assertRegex(result.stderr, note or "^$")
                self.assert_close(np.load(self.folder / "y.npy"), frames_of(x, 4, hop))

    def test_frames_take_the_place_of_their_axis(self) -> None:
        x = random_complex(2, 10, 3).real
        bins = np.fft.rfft(frames_of(x.transpose(0, 2, 1), 4, 2))
        y = self.run_on("RDFT(4)", x, "--hop", "2", "--axis", "1")
        self.assert_close(y, bins.transpose(0, 2, 3, 1))
        self.assert_close(self.run_on("RDFT(4)", x.transpose(0, 2, 1), "--hop", "2"), bins)
        y = self.run_on("RDFT(4)", x, "--hop", "2", "--flat")
        self.assert_close(y, np.fft.rfft(frames_of(x.ravel(), 4, 2)))
        self.assertEqual(self.run_on("RDFT(10)", x[:, :, 0], "--hop", "2").shape, (2, 6))

    def test_columns_of_text(self) -> None:
        self.write("one.csv", "1\n2\n3\n")
        self.write("two.csv", "time,volts\n0,1\n1,2\n2,3\n")
        for arguments in ["one.csv", "two.csv --columns volts"]:
            text = self.succeeds("run", "J(2)", "--hop", "1", "-o", "-", "-i", *arguments.split())
            self.assertEqual(text, "2.0,1.0\n3.0,2.0\n")

    def test_each_mistake_is_named(self) -> None:
        np.save(self.folder / "x.npy", np.ones((8, 2)))
        for message, options in [
            ("--hop takes a number of samples", "--hop 0"),
            ("not `1.5`", "--hop 1.5"),
            ("less than one frame of 4; give --axis K", "--hop 1"),
            ("--memory and --hop do not combine", "--hop 1 --memory 1M"),
            ("--rate takes samples a second", "--rate fast"),
            ("not `0`", "--rate 0"),
            ("not `nan`", "--rate nan"),
            ("unknown input format `png`", "--input-format png"),
            ("did you mean `cf32`", "--output-format cf33"),
        ]:
            with self.subTest(options):
                self.fails(message, "run", "I(4)", "-i", "x.npy", "-o", "y.npy", *options.split())
