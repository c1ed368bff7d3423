"""Sound files, with SoX and SciPy as the other readers and writers."""

import ctypes
import io
import os
import resource
import select
import struct
import subprocess
import wave

import numpy as np
from harness import Array, CommandTest, frames_of
from scipy.io import wavfile

RATE = 16000
TIMES = np.arange(24000) / RATE
SAMPLES = np.round(12000 * np.sin(np.outer(TIMES, [2500, 7000]) + TIMES[:, None] ** 2)).astype(
    "<i2"
)
STEREO = SAMPLES.T / 32768


def wav_bytes(samples: Array = SAMPLES) -> bytes:
    file = io.BytesIO()
    wavfile.write(file, RATE, samples)
    return file.getvalue()


def rf64_bytes() -> bytes:
    sizes = struct.pack("<4sIQQQI", b"ds64", 28, SAMPLES.nbytes + 72, SAMPLES.nbytes, 24000, 0)
    unknown = b"\xff" * 4
    return b"RF64" + unknown + b"WAVE" + sizes + wav_bytes()[12:40] + unknown + wav_bytes()[44:]


class SoundTest(CommandTest):
    def sox(self, arguments: str, data: bytes = b"") -> bytes:
        command = ["sox", "--no-dither", *arguments.split()]
        done = subprocess.run(command, input=data, capture_output=True, check=True, cwd=self.folder)
        return done.stdout

    def convert(self, name: str, options: str = "") -> bytes:
        self.sox(f"{self.write('source.wav', wav_bytes())} {options} {name}")
        return self.read_bytes(name)

    def decoded(self, name: str, channels: int = 2) -> Array:
        return np.frombuffer(self.sox(f"{name} -t f64 -")).reshape(-1, channels).T.squeeze()

    def by_libsndfile(self, container: int) -> bytes:
        """The left channel in 16 bits, for containers that SoX does not write."""
        library = ctypes.CDLL("libsndfile.so.1")
        library.sf_open.restype = ctypes.c_void_p
        info = ctypes.create_string_buffer(struct.pack("q3i12x", 0, RATE, 1, container | 2))
        sound = ctypes.c_void_p(library.sf_open(bytes(self.folder / "made"), 0x20, info))
        library.sf_write_short(sound, SAMPLES[:, 0].tobytes(), ctypes.c_int64(len(SAMPLES)))
        library.sf_close(sound)
        return self.read_bytes("made")

    def mp3_frames(self, x: Array) -> tuple[bytes, bytes]:
        """The frame that states the length, and the others, which vary in size."""
        np.save(self.folder / "x.npy", x)
        self.succeeds("run", "I(1)", "-i", "x.npy", "--rate", "44100", "-o", "x.mp3")
        data = self.read_bytes("x.mp3")
        second = data.index(data[:2], 4)
        return data[:second], data[second:]

    def from_pipe(self, data: bytes, *options: str) -> Array:
        run = ["run", "I(1)", "-i", "-", "-o", "-", "--output-format", "npy", *options]
        return np.asarray(np.load(io.BytesIO(self.pipe(data, *run))))


class Reading(SoundTest):
    def test_each_format_from_a_file_and_from_a_pipe(self) -> None:
        for name, options in [
            ("x.wav", "-b 8"),
            ("x.wav", "-b 16"),
            ("x.wav", "-b 24"),
            ("x.wav", "-b 32"),
            ("x.wav", "-e float -b 32"),
            ("x.wav", "-e float -b 64"),
            ("x.wav", "-e u-law"),
            ("x.wav", "-B"),
            ("x.flac", "-b 24"),
            ("x.aiff", ""),
            ("x.au", ""),
            ("x.caf", ""),
            ("x.w64", ""),
            ("x.sph", ""),
        ]:
            with self.subTest(name=name, options=options):
                data = self.convert(name, options)
                expected = self.decoded(name)
                np.testing.assert_allclose(expected, STEREO, atol=0.02)
                np.testing.assert_array_equal(self.run_on_file("I(1)", name), expected)
                np.testing.assert_array_equal(self.from_pipe(data), expected)

    def test_rf64_and_ogg(self) -> None:
        self.assert_close(self.run_on_file("I(1)", self.write("x.wav", rf64_bytes())), STEREO)
        self.assert_close(self.from_pipe(rf64_bytes()), STEREO)
        y = self.from_pipe(self.convert("x.ogg"))
        np.testing.assert_allclose(y, self.decoded("x.ogg"), atol=2**-15)

    def test_a_writer_to_a_pipe_leaves_the_length_open(self) -> None:
        for kind in ["wav", "aiff", "au", "flac"]:
            with self.subTest(kind):
                data = self.sox(f"-t s16 -r {RATE} -c 2 - -t {kind} -", SAMPLES.tobytes())
                self.assert_close(self.from_pipe(data), STEREO)
                self.assert_close(self.run_on_file("I(1)", self.write(f"x.{kind}", data)), STEREO)
        # Three bytes a sample, and one more to make their number even.
        data = self.sox(f"-t s16 -r {RATE} -c 1 - -b 24 -t wav -", SAMPLES[:5, 0].tobytes())
        self.assert_close(self.from_pipe(data), STEREO[0, :5])

    def test_a_recorder_that_was_killed_left_the_sizes_of_an_empty_file(self) -> None:
        self.write("x.wav", wav_bytes(SAMPLES[:0]) + SAMPLES.tobytes())
        self.assert_close(self.run_on_file("I(1)", "x.wav"), STEREO)

    def test_mp3_that_states_no_length_is_read_to_its_end(self) -> None:
        # The first frames are the largest, so a guess from their size falls short.
        x = np.concatenate([np.random.default_rng(1).uniform(-0.5, 0.5, 5000), np.zeros(50000)])
        x[-1000:] = STEREO[0, :1000]
        first, others = self.mp3_frames(x)
        expected = self.run_on_file("I(1)", "x.mp3")
        frames = int.from_bytes(first[first.index(b"Xing") + 8 :][:4])
        delay = 1105  # of the encoder and the decoder, which only the first frame tells
        for data in [others, b"ID3\4\0\0\0\0\0\x20" + bytes(32) + others + b"TAG".ljust(128)]:
            y = self.run_on_file("I(1)", self.write("x.mp3", data))
            self.assertEqual(len(y), 1152 * frames)
            np.testing.assert_allclose(y[delay : delay + len(x)], expected, atol=1e-6)

    def test_other_chunks_are_no_samples(self) -> None:
        chunk = b"note\3\0\0\0abc\0"
        body = b"WAVE" + chunk + wav_bytes()[12:] + chunk
        data = b"RIFF" + struct.pack("<I", len(body)) + body
        self.assert_close(self.run_on_file("I(1)", self.write("x.wav", data)), STEREO)
        self.assert_close(self.from_pipe(data), STEREO)

    def test_wav_in_a_pipe_is_transformed_as_it_arrives(self) -> None:
        process = self.start("run", "J(4)", "-i", "-", "-o", "-", "--output-format", "f64")
        assert process.stdin and process.stdout
        process.stdin.write(wav_bytes(SAMPLES[:, 0].copy())[:52])
        self.assertTrue(select.select([process.stdout], [], [], 60)[0])
        self.assertEqual(process.stdout.read(32), STEREO[0, 3::-1].tobytes())

    def test_channels_are_signals_and_come_first(self) -> None:
        name = self.write("x.wav", wav_bytes())
        bins = np.fft.rfft(frames_of(STEREO, 100, 100))
        for options, expected in [
            ("", bins),
            ("--axis -1", bins),
            ("--columns right", bins[1]),
            ("--columns 2,Left", bins[::-1]),
            ("--flat", bins.reshape(-1, 51)),
        ]:
            self.assert_close(self.run_on_file("RDFT(100)", name, *options.split()), expected)
        y = self.run_on_file("Mat([[1, 1], [1, -1]])", name, "--axis", "0")
        self.assert_close(y, [STEREO[0] + STEREO[1], STEREO[0] - STEREO[1]])
        for message, options in [("no channel `3`", "--columns 3"), ("no axis 2", "--axis 2")]:
            self.fails(message, "run", "I(1)", "-i", name, "-o", "-", *options.split())
        self.fails("each channel of x.wav has the length", "run", "I(48000)", "-i", name, "-o", "-")

    def test_channels_follow_each_other_in_text_and_raw_data(self) -> None:
        open_ended = wav_bytes(SAMPLES[:0]) + SAMPLES.tobytes()
        for data in [wav_bytes(), open_ended]:
            run = ["run", "I(1)", "-i", "-", "-o"]
            self.assert_close(
                np.loadtxt(io.BytesIO(self.pipe(data, *run, "-")), delimiter=","), STEREO
            )
            self.pipe(data, *run, "y.f64")
            self.assertEqual(self.read_bytes("y.f64"), STEREO.tobytes())


class BadFiles(SoundTest):
    def test_a_file_that_is_cut_short_is_refused(self) -> None:
        kinds = ["wav", "aiff", "au", "caf", "w64", "flac", "ogg"]
        files = {f"x.{kind}": self.convert(f"x.{kind}") for kind in kinds}
        files["x.rf64"] = rf64_bytes()
        self.succeeds("run", "I(1)", "-i", "x.wav", "-o", "x.mp3")
        files["x.mp3"] = self.read_bytes("x.mp3")
        self.write("y.npy", "earlier")
        for name, data in files.items():
            for size in [len(data) * 2 // 3, len(data) - 1]:
                with self.subTest(name=name, size=size):
                    self.write(name, data[:size])
                    self.fails(f"{name} is cut short", "run", "I(1)", "-i", name, "-o", "y.npy")
        self.write("x.wav", wav_bytes()[:30])
        self.fails("ends within its header", "run", "I(1)", "-i", "x.wav", "-o", "y.npy")
        process = self.start("run", "I(1)", "-i", "-", "-o", "y.npy")
        self.assertIn(b"<stdin> is cut short", process.communicate(wav_bytes()[:-4], 60)[1])
        self.assertEqual((process.returncode, self.read("y.npy")), (2, "earlier"))

    def test_older_containers_that_state_a_length(self) -> None:
        files = {kind: self.convert(f"x.{kind}") for kind in ["sph", "voc", "avr", "mat4"]}
        files |= {kind: self.convert(f"x.{kind}", "-c 1") for kind in ["8svx", "wve"]}
        files |= {"sds": self.by_libsndfile(0x110000), "mpc": self.by_libsndfile(0x210000)}
        for kind, data in files.items():
            with self.subTest(kind):
                y = self.run_on_file("I(1)", self.write("x", data), "--input-format=wav")
                if kind in ["8svx", "wve"]:  # which have 8 bits
                    np.testing.assert_array_equal(y, self.decoded(f"x.{kind}", 1))
                else:
                    np.testing.assert_array_equal(
                        y, STEREO[0] if kind in ["sds", "mpc"] else STEREO
                    )
                run = ["run", "I(1)", "-o", "y.npy", "--input-format=wav", "-i"]
                self.fails("x is cut short", *run, self.write("x", data[:-20]))

    def test_mp3_frames_are_counted(self) -> None:
        first, others = self.mp3_frames(STEREO[0])
        for message, data in [
            ("ends within an MP3 frame", others[:-1]),
            ("ends within an MP3 frame", others + others[:2]),
            ("more MP3 frames than it states", (first + others) * 2),
        ]:
            self.fails(message, "run", "I(1)", "-i", self.write("x.mp3", data), "-o", "y.npy")

    def test_what_libsndfile_would_misread_is_refused(self) -> None:
        run = ["run", "I(1)", "-o", "y.npy", "-i"]
        self.convert("x.8svx")
        self.fails("several channels in Amiga's format", *run, "x.8svx")
        more = b"\2\x20\0\0" + bytes(32) + b"\0"
        self.write("x.voc", self.by_libsndfile(0x80000)[:-1] + more)
        self.fails("several VOC blocks", *run, "x.voc")

    def test_sound_that_would_be_passed_over_is_reported(self) -> None:
        run = ["run", "I(1)", "-o", "y.npy", "-i"]
        first = self.convert("x.ogg")  # bytes 14 to 17 of a page number its stream
        self.write("x.ogg", first + first.replace(first[14:18], b"next"))
        self.fails("holds several Ogg streams", *run, "x.ogg")
        self.write("x.wav", wav_bytes(SAMPLES[:1000]) + SAMPLES[1000:].tobytes())
        self.assertIn("92000 bytes after the end", self.call(*run, "x.wav").stderr)
        notes = self.start(*run, "-").communicate(wav_bytes() * 2, 60)[1]
        self.assertIn(b"more bytes after the end", notes)

    def test_damage_within_flac_is_found(self) -> None:
        data = self.convert("x.flac")
        self.write("x.flac", data[:5000] + bytes(100) + data[5100:])
        self.fails("damaged", "run", "I(1)", "-i", "x.flac", "-o", "y.npy")

    def test_a_wrong_name_is_refused(self) -> None:
        for message, name, content in [
            ("x.cf32 is a WAV sound file, not cf32", "x.cf32", wav_bytes()),
            ("give it the ending .wav", "x.npy", wav_bytes()),
            ("x.csv is a WAV sound file", "x.csv", wav_bytes()),
            ("cannot read x.wav as sound", "x.wav", SAMPLES.tobytes()),
            ("x.wav is empty", "x.wav", b""),
        ]:
            with self.subTest(message):
                self.fails(message, "run", "I(1)", "-i", self.write(name, content), "-o", "-")
        self.assert_close(self.run_on_file("I(1)", "x.cf32", "--input-format", "wav"), STEREO)

    def test_a_missing_library_costs_only_its_formats(self) -> None:
        self.write("x.wav", wav_bytes())
        self.write("x.csv", "1\n")
        self.write("libsndfile.so.1", "")
        self.write("libcairo.so.2", "")
        search = f"{self.folder}:{os.environ.get('LD_LIBRARY_PATH', '')}"
        environment = os.environ | {"LD_LIBRARY_PATH": search}
        for message, files in [
            ("install libsndfile1", "-i x.wav -o y.npy"),
            ("install libsndfile1", "-i x.csv -o y.wav --rate 8k"),
            ("install libcairo2", "-i x.csv -o y.png"),
        ]:
            self.fails(message, "run", "I(1)", *files.split(), status=3, env=environment)
        result = self.call("run", "I(1)", "-i", "x.csv", "-o", "y.f32", env=environment)
        self.assertEqual(result.returncode, 0)


class Writing(SoundTest):
    def test_each_format_keeps_the_rate_and_the_channels(self) -> None:
        self.write("x.wav", wav_bytes())
        for kind in ["wav", "rf64", "w64", "caf", "au", "aiff", "flac", "ogg", "opus", "mp3"]:
            with self.subTest(kind):
                self.succeeds("run", "-I(1)", "-i", "x.wav", "-o", f"y.{kind}")
                self.succeeds("run", "I(1)", "-i", f"y.{kind}", "-o", "back.wav")
                rate, y = wavfile.read(self.folder / "back.wav")
                self.assertEqual((rate, y.shape), (RATE, SAMPLES.shape))
                error = np.linalg.norm(y.T + STEREO) / np.linalg.norm(STEREO)
                self.assertLessEqual(error, 0.1 if kind in ["ogg", "opus", "mp3"] else 0)
        np.testing.assert_array_equal(self.decoded("y.flac"), -STEREO)

    def test_through_pipes_in_either_precision(self) -> None:
        for data in [wav_bytes(), wav_bytes(SAMPLES[:0]) + SAMPLES.tobytes()]:
            for precision, dtype in [("f32", np.float32), ("f64", np.float64)]:
                options = ["--output-format", "wav", "--precision", precision]
                written = self.pipe(data, "run", "I(4)", "-i", "-", "-o", "-", *options)
                y = wavfile.read(io.BytesIO(written))[1]
                self.assertEqual((written[:4], y.dtype), (b"RIFF", dtype))
                np.testing.assert_array_equal(y.T, STEREO)

    def test_16_bits_are_rounded_to_the_nearest(self) -> None:
        run = ["-i", self.write("x.wav", wav_bytes()), "-o", "y.wav", "--output-format", "wav16"]
        self.succeeds("run", "I(1) / 3", *run)
        with wave.open(str(self.folder / "y.wav")) as file:
            self.assertEqual(file.getparams()[:4], (2, 2, RATE, len(SAMPLES)))
            stored = np.frombuffer(file.readframes(len(SAMPLES)), "<i2")
        np.testing.assert_array_equal(stored, np.round(SAMPLES / 3).ravel())
        self.fails("so it would clip", "run", "4 * I(1)", *run)
        self.succeeds("run", "I(1)", "-i", "-", "--rate", "8k", *run[2:], stdin="1\n-1\n")
        self.assertEqual(wavfile.read(self.folder / "y.wav")[1].tolist(), [32767, -32768])

    def test_a_matrix_across_the_channels_mixes_them(self) -> None:
        self.write("x.wav", wav_bytes())
        np.save(self.folder / "x.npy", STEREO.T)
        for rows in [[[0.5, 0.5]], [[1, 0], [0, -1], [0.25, 0.5]]]:
            for options in ["-i x.wav --axis 0", "-i x.npy --axis 1 --rate 16k"]:
                self.succeeds("run", f"Mat({rows})", "-o", "y.wav", *options.split())
                self.assert_close(
                    wavfile.read(self.folder / "y.wav")[1].T, (rows @ STEREO).squeeze()
                )

    def test_a_filter_in_frames_gives_one_signal(self) -> None:
        self.write("x.wav", wav_bytes())
        self.call("run", "FIR([0.5, 0.25], 101)", "--hop", "100", "-i", "x.wav", "-o", "y.wav")
        expected = [np.convolve(x, [0.5, 0.25], "valid")[:23900] for x in STEREO]
        self.assert_close(wavfile.read(self.folder / "y.wav")[1].T, expected)

    def test_an_array_needs_a_rate(self) -> None:
        np.save(self.folder / "x.npy", STEREO.T)
        run = ["run", "I(4)", "-i", "x.npy", "--axis", "0", "-o", "y.wav"]
        self.fails("as in --rate 48000", *run)
        self.fails("a whole number", *run, "--rate", "0.5")
        self.succeeds(*run, "--rate", "2.01 kHz")
        rate, y = wavfile.read(self.folder / "y.wav")
        self.assertEqual(rate, 2010)
        np.testing.assert_array_equal(y.T, STEREO)

    def test_nothing_is_clipped(self) -> None:
        self.write("x.wav", wav_bytes())
        result = self.call("run", "4 * I(1)", "-i", "x.wav", "-o", "y.wav")
        self.assertIn("the result peaks at 1.46", result.stderr)
        np.testing.assert_array_equal(wavfile.read(self.folder / "y.wav")[1].T, 4 * STEREO)
        for name in ["y.flac", "y.ogg"]:
            self.write(name, "earlier")
            self.fails("so it would clip", "run", "4 * I(1)", "-i", "x.wav", "-o", name)
            self.assertEqual(self.read(name), "earlier")
        self.fails("sound is real", "run", "DFT(4)", "-i", "x.wav", "-o", "y.wav")

    def test_a_failure_to_write_the_last_byte_is_noticed(self) -> None:
        self.write("x.wav", wav_bytes())
        for name in ["y.wav", "y.flac", "y.ogg", "y.png"]:
            run = ["run", "I(1)", "-i", "x.wav", "-o", name]
            self.succeeds(*run)
            limit = (len(self.read_bytes(name)) - 1,) * 2
            self.write(name, "earlier")
            self.fails(
                f"cannot write {name}",
                *run,
                status=3,
                preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
            )
            self.assertEqual(self.read(name), "earlier")
