#!/usr/bin/env python3
"""A spectrogram of a WAV file in one command.

This script makes up a voice, has splc draw it, and then checks the numbers behind the picture.
To keep speech.wav and speech.png, name a folder for them.
"""

import array
import cmath
import math
import subprocess
import sys
import tempfile
import wave
from pathlib import Path

RATE = 16000
FRAME = 1024
HOP = 256

# A vowel is a buzz at some pitch, shaped by three resonances of the mouth. All are in Hz.
VOWELS = [
    (800, 1250, 2800),
    (450, 2200, 2900),
    (300, 2700, 3400),
    (500, 900, 2700),
    (330, 750, 2500),
]
SECONDS_A_VOWEL = 2


def pitch(seconds: float) -> float:
    return 210 + 45 * math.sin(1.3 * seconds) + 14 * math.sin(4.1 * seconds)


def voice() -> list[int]:
    """Each vowel swells, glides into the next, and fades."""
    samples = []
    phase = 0.0
    states = [0j, 0j, 0j]
    for i in range(len(VOWELS) * SECONDS_A_VOWEL * RATE):
        number, share = divmod(i / RATE / SECONDS_A_VOWEL, 1)
        start, end = VOWELS[int(number)], VOWELS[(int(number) + 2) % len(VOWELS)]
        phase += math.pi * pitch(i / RATE) / RATE
        buzz = math.sin(57 * phase) / math.sin(phase) - 1  # the sum of 28 harmonics
        for k in range(3):
            resonance = start[k] + (end[k] - start[k]) * math.sin(math.pi * share / 2) ** 2
            pole = cmath.rect(0.98, 2 * math.pi * resonance / RATE)
            states[k] = pole * states[k] + buzz / (k + 1)
        loudness = max(0.0, 1.1 * math.sin(math.pi * share) - 0.1) ** 2
        samples.append(round(80 * loudness * sum(states).imag))
    return samples


def run(folder: Path, output: str) -> Path:
    """The window and the transform are one formula, and --hop slides it along the sound."""
    command = ["splc", "run", f"RDFT({FRAME}) * Hann({FRAME})", "-i", "speech.wav"]
    subprocess.run([*command, "--hop", str(HOP), "-o", output], cwd=folder, check=True)
    return folder / output


def bin_by_definition(samples: list[int], frame: int, k: int) -> complex:
    return sum(
        value
        / 32768
        * math.sin(math.pi * j / FRAME) ** 2
        * cmath.rect(1, -math.tau * j * k / FRAME)
        for j, value in enumerate(samples[frame * HOP : frame * HOP + FRAME])
    )


def main(folder: Path) -> None:
    samples = voice()
    with wave.open(str(folder / "speech.wav"), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(array.array("h", samples).tobytes())

    picture = run(folder, "speech.png").read_bytes()
    assert b"Time (s)" in picture and b"Frequency (Hz)" in picture  # its description says so

    # Another ending gives the numbers: .npy for NumPy, or here raw pairs of doubles.
    numbers = run(folder, "speech.cf64")
    parts = array.array("d", numbers.read_bytes())
    numbers.unlink()
    bins = FRAME // 2 + 1
    assert len(parts) == 2 * bins * ((len(samples) - FRAME) // HOP + 1)

    for number in range(len(VOWELS)):
        frame = round((number + 0.5) * SECONDS_A_VOWEL * RATE / HOP)
        seconds = (frame * HOP + FRAME / 2) / RATE
        row = parts[2 * bins * frame : 2 * bins * (frame + 1)]
        spectrum = list(map(complex, row[::2], row[1::2]))
        # The lowest stripe of the picture is the pitch.
        levels = [abs(value) for value in spectrum[: 280 * FRAME // RATE]]
        k = levels.index(max(levels))
        print(f"At {seconds:.1f} s the pitch is about {k * RATE / FRAME:.0f} Hz.")
        assert abs(k * RATE / FRAME - pitch(seconds)) < RATE / FRAME
        assert abs(spectrum[k] - bin_by_definition(samples, frame, k)) < 1e-10


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary))
