#!/usr/bin/env bash
# Generates an FFT, links it into firmware for a Cortex-M4, and runs that on an emulated board.
set -euo pipefail
lesson=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

clang=$(command -v clang-19 || command -v clang || echo clang)
for tool in "$clang" "$("$clang" -print-prog-name=ld.lld || true)" qemu-system-arm; do
  if ! command -v "$tool" >/dev/null; then
    echo "Skipped: this lesson needs Clang, LLD and qemu-system-arm."
    exit 77
  fi
done

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

echo "The head comment says what the transform takes:"
splc gen 'RDFT(1024)' --freestanding --precision f32 --name spectrum -o spectrum.c --header spectrum.h
grep -E 'Tables:|Scratch:|Stack:' spectrum.h

# With GCC, write arm-none-eabi-gcc and leave out --target and -fuse-ld.
"$clang" --target=arm-none-eabi -mcpu=cortex-m4 -mfloat-abi=hard -Os -Wall -Wextra -Werror \
  -ffreestanding -nostdlib -fuse-ld=lld -T "$lesson/cortex-m.ld" -I . \
  "$lesson/main.c" "$lesson/board.c" spectrum.c -o firmware.elf

# QEMU warns that the board's Ethernet chip is unplugged.
echo "The firmware says:"
timeout 60 qemu-system-arm -machine mps2-an386 -nodefaults -display none -nic none -semihosting \
  -kernel firmware.elf
