"""Raw samples in files and pipes: their scaling, their errors, and how a stream ends."""

import gzip
import io
import os
import pty
import re
import select
import signal
import subprocess
from pathlib import Path

import numpy as np
from harness import CommandTest, frames_of, random_complex

STREAM = ["-i", "-", "--input-format", "cf32", "-o", "-", "--output-format", "cf32"]


def peak_megabytes(process: subprocess.Popen[bytes]) -> float:
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


class RawFiles(CommandTest):
    def test_each_type_is_read_and_written_with_its_scale(self) -> None:
        z = random_complex(128)
        words = np.linspace(-32768, 32767, 256).astype("<i2")
        octets = np.arange(256, dtype=np.uint8)
        for name, stored, values in [
            ("f32", z.real.astype("<f4"), z.real.astype("<f4")),
            ("f64", z.real, z.real),
            ("cf32", z.astype("<c8"), z.astype("<c8")),
            ("cf64", z, z),
            ("cs16", words, (words / 32768).view(complex)),
            ("cu8", octets, ((octets - 127.5) / 127.5).view(complex)),
        ]:
            with self.subTest(name):
                data = stored.tobytes()
                y = self.run_on_file("I(4)", self.write(f"x.{name.upper()}", data))
                np.testing.assert_array_equal(y, values)
                self.succeeds("run", "I(4)", "-i", "y.npy", "-o", f"back.{name}")
                self.assertEqual(self.read_bytes(f"back.{name}"), data)
                piped = ["-i", "-", "--input-format", name, "-o", "-", "--output-format", name]
                self.assertEqual(self.pipe(data, "run", "I(4)", *piped), data)

    def test_other_usual_endings(self) -> None:
        z = random_complex(4).astype("<c8")
        for name in ["x.cfile", "x.fc32"]:
            self.assert_close(self.run_on_file("I(4)", self.write(name, z.tobytes())), z)

    def test_a_real_result_is_widened_and_a_complex_one_is_not_cut(self) -> None:
        self.write("x.f64", np.arange(4.0).tobytes())
        self.succeeds("run", "J(4)", "-i", "x.f64", "-o", "y.cf32")
        self.assertEqual(np.frombuffer(self.read_bytes("y.cf32"), "<c8").tolist(), [3, 2, 1, 0])
        self.fails("the result is complex", "run", "DFT(4)", "-i", "x.f64", "-o", "y.f32")

    def test_an_unknown_ending_takes_the_inputs_format_if_that_fits(self) -> None:
        x = np.arange(4, dtype="<f4")
        self.write("x.f32", x.tobytes())
        self.succeeds("run", "J(4)", "-i", "x.f32", "-o", "y")
        self.assertEqual(self.read_bytes("y"), x[::-1].tobytes())
        result = self.call("run", "DFT(4)", "-i", "x.f32", "-o", "y")
        self.assertIn("written as .npy", result.stderr)
        self.assert_close(np.load(self.folder / "y"), np.fft.fft(x))
        result = self.call("run", "J(4)", "-i", "x.f32", "-o", "y.s16")
        self.assertIn("written as .f32", result.stderr)

    def test_arrays_and_tables_open_under_any_name(self) -> None:
        npy = io.BytesIO()
        np.save(npy, [1.0, 2.0])
        for name, content, options in [
            ("x.f32", npy.getvalue(), ""),
            ("x.wav", npy.getvalue(), ""),
            ("x.png", npy.getvalue(), ""),
            ("x.cf64", npy.getvalue(), "--memory 1M"),
            ("x.f32", b"1\n2\n", ""),
            ("x.au", b"1;2", ""),
            ("x.cu8", b"The level of the river, in m\xb3\r\n1\r\n2\r\n", ""),
            ("x.cs16", "1\n2\n".encode("utf-16"), ""),
        ]:
            with self.subTest(name=name, content=content[:8]):
                self.write(name, content)
                result = self.call("run", "J(2)", "-i", name, "-o", "y.npy", *options.split())
                self.assertEqual(result.returncode, 0, result.stderr)
                self.assertEqual(np.load(self.folder / "y.npy").tolist(), [2, 1])
        result = self.call("run", "I(1)", "-i", "x.f32", "-o", "-")
        self.assertIn("x.f32 is a table of text, not f32 as its name says", result.stderr)

    def test_f32_does_not_turn_large_values_into_infinities(self) -> None:
        run = ["run", "I(1)", "-i", "-", "-o", "y.f32"]
        self.fails("has the value -1e+39", *run, stdin="1\n-1e39\n")
        self.succeeds(*run, stdin="1\ninf\n")

    def test_a_parameter_may_be_raw(self) -> None:
        self.write("w.f32", np.array([2, 3], "<f4").tobytes())
        self.assert_close(self.run_on("Param(w, 2)", [1, 1], "--param", "w=w.f32"), [2, 3])

    def test_integers_are_never_clipped(self) -> None:
        for name, value in [("y.cs16", "1.001"), ("y.cu8", "-2"), ("y.cs16", "nan")]:
            self.write(name, "earlier")
            run = ["run", "I(1)", "-i", "-", "-o", name]
            self.fails(f"has the value {value}", *run, stdin=f"0.5\n{value}\n")
            self.assertEqual(self.read(name), "earlier")

    def test_cut_and_mislabelled_files_are_named(self) -> None:
        npy = io.BytesIO()
        np.save(npy, np.ones(4))
        for message, name, content, options in [
            ("ends within a sample: it has 36 bytes", "x.cf32", bytes(36), ""),
            ("has the length 6, but the formula takes 4", "x.cf32", bytes(48), ""),
            ("has the length 0", "x.cu8", b"", ""),
            ("not f64 as --input-format says", "x", npy.getvalue(), "--input-format f64"),
            ("a table of text, not f32", "x", b"1.5\n2.5\n3.5\n4.5\n", "--input-format f32"),
            ("compressed with gzip", "x.cu8", gzip.compress(bytes(8)), ""),
            ("as in --input-format cf32", "x.bin", bytes(32), ""),
            ("--columns is for CSV files and sound", "x.f32", bytes(32), "--columns 1"),
            ("--memory reads only .npy files", "x.f32", bytes(32), "--memory 1M"),
        ]:
            with self.subTest(message):
                self.write(name, content)
                self.fails(message, "run", "I(4)", "-i", name, "-o", "y.npy", *options.split())
                self.assertNotIn("y.npy", self.file_names())
        self.write("x.cf32", bytes(32))
        self.fails("the formula takes real data", "run", "RDFT(4)", "-i", "x.cf32", "-o", "-")

    def test_samples_may_begin_like_a_short_mark(self) -> None:
        y = self.run_on_file("I(1)", self.write("x.cu8", b"\x80\x02\x1f\x8b"))
        self.assertEqual(y.shape, (2,))


class Pipes(CommandTest):
    def test_each_frame_is_answered_before_the_next_is_sent(self) -> None:
        x = random_complex(12).astype("<c8")
        process = self.start("run", "J(4)", "--hop", "2", *STREAM)
        assert process.stdin and process.stdout
        sent = 0
        for number, frame in enumerate(frames_of(x, 4, 2)):
            end = 8 * (4 + 2 * number) + 3  # and a part of the next sample
            process.stdin.write(x.tobytes()[sent:end])
            sent = end
            self.assertTrue(select.select([process.stdout], [], [], 60)[0])
            self.assertEqual(process.stdout.read(32), frame[::-1].tobytes())
        process.stdin.close()
        self.assertEqual(process.wait(60), 0)

    def test_npy_gets_the_shape_that_the_pipe_came_to_have(self) -> None:
        x = random_complex(50000).real
        run = ["run", "RDFT(10)", "-i", "-", "--input-format", "f64", "--output-format", "npy"]
        for part, shape in [(x, (5000, 10)), (x[:10], (10,))]:
            written = self.pipe(part.tobytes(), *run, "-o", "-")
            self.assert_close(np.load(io.BytesIO(written)), np.fft.rfft(part.reshape(shape)))
            self.pipe(part.tobytes(), *run, "-o", "y")
            self.assertEqual(self.read_bytes("y"), written)

    def test_a_bad_end_leaves_the_output_as_it_was(self) -> None:
        self.write("y.npy", "earlier")
        run = ["run", "I(4)", "-i", "-", "--input-format", "cs16", "-o", "y.npy"]
        self.fails("<stdin> ends within a sample", *run, stdin="\0" * 34)
        self.fails("--hop 4 drops the rest", *run, stdin="\0" * 36)
        self.assertEqual((self.file_names(), self.read("y.npy")), (["y.npy"], "earlier"))

    def test_memory_does_not_grow_with_the_stream(self) -> None:
        block = random_complex(1 << 17).astype("<c8").tobytes()
        for output in ["cf32", "npy", "png"]:
            path = "/dev/null" if output == "cf32" else "y"
            options = [*STREAM[:4], "--hop", "8192", "-o", path, "--output-format", output]
            process = self.start("run", "DFT(256)", *options)
            assert process.stdin
            peaks = []
            for megabytes in [8, 128]:
                process.stdin.writelines([block] * megabytes)
                peaks.append(peak_megabytes(process))
            process.stdin.close()
            self.assertEqual(process.wait(60), 0)
            self.assertLess(peaks[1] - peaks[0], 20, output)

    def test_an_interrupt_leaves_nothing_behind(self) -> None:
        self.write("y.npy", "earlier")
        process = self.start(
            *["run", "DFT(4)", *STREAM[:4], "-o", "y.npy"],
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        assert process.stdin and process.stderr
        process.stdin.write(bytes(1 << 20))  # more than a pipe holds, so the work has begun
        process.send_signal(signal.SIGINT)
        self.assertEqual((process.wait(60), process.stderr.read()), (-signal.SIGINT, b""))
        self.assertEqual((self.file_names(), self.read("y.npy")), (["y.npy"], "earlier"))

    def test_a_closed_output_ends_an_endless_run_quietly(self) -> None:
        process = self.start("run", "DFT(4)", "-i", "/dev/zero", *STREAM[2:])
        assert process.stdout and process.stderr
        self.assertEqual(process.stdout.read(8), bytes(8))
        process.stdout.close()
        self.assertEqual((process.wait(60), process.stderr.read()), (-signal.SIGPIPE, b""))


class Terminal(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.screen, self.terminal = pty.openpty()
        self.addCleanup(os.close, self.screen)
        self.addCleanup(os.close, self.terminal)

    def test_a_long_run_shows_progress(self) -> None:
        with open(self.folder / "x.cu8", "wb") as file:
            file.truncate(1 << 38)  # a hole, which takes no room
        for name, text in [("/dev/zero", rb"samples in \d+ s"), ("x.cu8", rb"left: .* of 137")]:
            options = ["--input-format", "cu8", "-o", "/dev/null", "--output-format", "cf32"]
            process = self.start("run", "DFT(64)", "-i", name, *options, stderr=self.terminal)
            shown = b""
            while not re.search(text, shown) and len(shown) < 10000:
                self.assertTrue(select.select([self.screen], [], [], 60)[0])
                shown += os.read(self.screen, 4096)
            process.kill()
            self.assertRegex(shown, text)

    def test_only_text_is_written_to_it(self) -> None:
        run = ["run", "I(1)", "-i", "-", "-o", "-", "--output-format", "f32"]
        self.fails("standard output is a terminal", *run, stdin="1\n", stdout=self.terminal)
