"""A mel spectrogram, as speech recognisers take it: two formulas, with the squaring between."""

import sys

import numpy as np
import scipy.signal
import splc

RATE, FRAME, HOP, PADDED, BANDS = 16000, 400, 160, 512, 40

time = np.arange(2 * RATE) / RATE
sweep = scipy.signal.chirp(time, 100, 2, 7000, "logarithmic")
sound = (sweep + 0.01 * np.random.default_rng(1).standard_normal(time.size)).astype(np.float32)
count = (sound.size - FRAME) // HOP + 1

# The frames are never copied out. They, the window and the zeros become part of the first pass.
spectra = splc.Plan(
    f"""(I({count}) ⊗ RDFT({PADDED}) * Pad({PADDED}, {FRAME}) * Hann({FRAME}))
        * Frames({count}, {FRAME}, {HOP}) * Crop({(count - 1) * HOP + FRAME}, {sound.size})""",
    precision="f32",
)

# Each band is a triangle on the mel scale, which peaks where its neighbours end. The matrix is
# computed when the plan is made, and its zeros cost nothing.
bands = splc.Plan(
    f"""mel(hertz) := 1127 * log(1 + hertz/700);
        spacing := mel({RATE}/2) / ({BANDS} + 1);
        triangle(band, hertz) := max(0, 1 - abs(mel(hertz)/spacing - (band + 1)));
        Bands := Mat(band, bin, {BANDS}, {PADDED}/2 + 1, triangle(band, bin*{RATE}/{PADDED}));
        I({count}) ⊗ Bands""",
    precision="f32",
)

# A formula is linear, so the squaring stays outside.
bins = spectra(sound)
energies = bands(bins.real**2 + bins.imag**2)

# The same by NumPy and SciPy, in double precision.
frames = np.lib.stride_tricks.sliding_window_view(sound.astype(float), FRAME)[::HOP]
power = np.abs(np.fft.rfft(frames * scipy.signal.get_window("hann", FRAME), PADDED)) ** 2
mels = 1127 * np.log1p(np.fft.rfftfreq(PADDED, 1 / RATE) / 700)
edges = np.linspace(0, mels[-1], BANDS + 2)
triangles = np.array([np.interp(mels, edges[band : band + 3], [0, 1, 0]) for band in range(BANDS)])
error = np.abs(10 * np.log10(energies / (power @ triangles.T))).max()

print("The loudest band of every 20th frame:", *energies.argmax(axis=1)[::20])
print(f"All {energies.size} levels are within {error:.1e} dB of NumPy's.")
sys.exit(0 if error < 0.01 else 1)
