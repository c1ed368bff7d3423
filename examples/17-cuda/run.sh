#!/usr/bin/env bash
# Generates CUDA source, checks it on your GPU, and races it against cuFFT.
set -euo pipefail
lesson=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

if ! command -v nvcc >/dev/null; then
  echo "Skipped: this lesson needs the CUDA toolkit, and nvcc is not on the path."
  exit 77
fi
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

gen() { splc gen "$2" --target cuda --precision f32 --name "$1" "${@:3}"; }
gen spectrum 'RDFT(512) * Hann(512)' --device-function -o spectrum.cuh
gen fft256 'DFT(256)' -o fft256.cu
gen fft1000 'DFT(1000)' -o fft1000.cu
gen fft4096 'DFT(4096)' -o fft4096.cu
gen fft1m 'DFT(2^20)' -o fft1m.cu
gen filter1024 'IDFT(1024) * Param(h, 1024) * DFT(1024)' -o filter1024.cu

# Without a GPU to ask, build for an A100.
architecture=$(nvidia-smi -L >/dev/null 2>&1 && echo native || echo sm_80)
nvcc -O2 -std=c++17 -arch="$architecture" -I . "$lesson/main.cu" -o pitches
nvcc -O2 -std=c++17 -arch="$architecture" -I . "$lesson/race.cu" -lcufft -o race
./pitches
./race
