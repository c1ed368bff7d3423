"""A polyphase channeliser: splits an IQ capture into 16 channels, each at a 16th of the rate."""

import sys

import numpy as np
import scipy.signal
import splc

CHANNELS, TAPS, STEPS, BETA = 16, 192, 2000, 8
STATIONS = {-5: 1.0, 2: 0.1, 3: 0.01}  # the channel of each, and its amplitude

# Each output needs a frame of 12 samples for each channel. After the low-pass filter's weights,
# samples that are 16 apart turn alike in every channel. So they are added first, and one short DFT
# does all the mixing. FFTShift puts the channels in the order of their frequencies.
channelise = splc.Plan(
    f"""m := {CHANNELS}; taps := {TAPS}; steps := {STEPS};
        sinc(t) := sin(pi*t) / (pi*t);
        LowPass := Kaiser(taps, {BETA}) * Diag(j, taps, sinc((j - (taps - 1)/2) / m) / m);
        Branches := Sum(p, 0, taps/m - 1, Gather(j, m, taps, p*m + j));
        (I(steps) ⊗ FFTShift(m) * DFT(m) * Branches * LowPass) * Frames(steps, taps, m)""",
    precision="f32",
)

time = np.arange((STEPS - 1) * CHANNELS + TAPS)
iq = np.zeros(time.size, np.complex64)
for channel, amplitude in STATIONS.items():
    iq += amplitude * np.exp(2j * np.pi * (channel + 0.1) / CHANNELS * time)
channels = channelise(iq).T

# One receiver for each channel does the same at 16 times the work: mix down, filter, decimate.
low_pass = np.sinc((np.arange(TAPS) - (TAPS - 1) / 2) / CHANNELS) / CHANNELS
low_pass *= scipy.signal.get_window(("kaiser", BETA), TAPS)
numbers = range(-CHANNELS // 2, CHANNELS // 2)
mixed = [iq * np.exp(-2j * np.pi * number / CHANNELS * time) for number in numbers]
received = np.array([np.correlate(signal, low_pass)[::CHANNELS] for signal in mixed])
error = np.abs(channels - received).max()

levels = 10 * np.log10(np.mean(np.abs(channels) ** 2, axis=1))
found = {number: level for number, level in zip(numbers, levels, strict=True) if level > -60}
for number, level in found.items():
    print(f"Channel {number:+d} holds a station at {level:.0f} dB.")
print(f"The channels differ from {CHANNELS} separate receivers by at most {error:.1e}.")
sys.exit(0 if found.keys() == STATIONS.keys() and error < 1e-6 else 1)
