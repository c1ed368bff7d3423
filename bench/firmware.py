"""Freestanding source beside CMSIS-DSP on an emulated Cortex-M: flash, stack and instructions.

The arguments are the command splc and the folder of CMSIS-DSP's source.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
BOARD = ROOT / "examples/15-firmware"

CASES = [("RDFT", 256), ("RDFT", 1024), ("DFT", 256), ("DFT", 1024), ("DFT", 4096)]
M4 = "-mcpu=cortex-m4 -mfloat-abi=hard"
M0 = "-mcpu=cortex-m0"
GCC = "arm-none-eabi-gcc -mthumb -O2 -ffunction-sections -fdata-sections -nostdlib"
# An instruction takes 8 ns, and so a fifth of a tick of the board's 25 MHz.
QEMU = "qemu-system-arm -machine mps2-an386 -nodefaults -display none -semihosting -icount shift=3"

CMSIS_TRANSFORMS = (
    "cfft_f32 cfft_init_f32 cfft_radix8_f32 bitreversal2 rfft_fast_f32 rfft_fast_init_f32"
)


class Figures(NamedTuple):
    flash: int
    stack: int
    instructions: int


def run(folder: Path, command: str, *more: str | Path) -> str:
    """Returns standard error, where semihosting prints."""
    result = subprocess.run([*command.split(), *more], cwd=folder, capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(result.stderr)
    return result.stderr


def measure(folder: Path, processor: str, library: str, *flags: str) -> Figures:
    """Flash is what the linker keeps of the library, and so leaves out software floating point."""
    files = [ROOT / "bench/peers/cortex_m.c", BOARD / "board.c", library]
    link = f"{GCC} {processor} -Wl,--gc-sections,-Map=map -o firmware -I ."
    run(folder, link, "-I", BOARD, "-T", BOARD / "cortex-m.ld", *flags, *map(str, files), "-lgcc")
    kept = (folder / "map").read_text().split("Linker script and memory map")[1]
    sizes = re.findall(rf"^ \.(?:text|rodata)\S*\s+0x\w+\s+(0x\w+) {library}", kept, re.M)
    output = run(folder, f"{QEMU} -kernel firmware")
    instructions, stack = re.findall(r"instructions (\d+) stack (\d+)", output)[0]
    return Figures(sum(int(size, 16) for size in sizes), int(stack), int(instructions))


def measure_splc(folder: Path, splc: Path, processor: str) -> list[Figures]:
    figures = []
    for name, n in CASES:
        files = ["--name", "f", "-o", "f.c", "--header", "f.h"]
        run(folder, "", splc, "gen", f"{name}({n})", "--freestanding", "--precision=f32", *files)
        run(folder, f"{GCC} {processor} -c f.c")
        figures.append(measure(folder, processor, "f.o"))
    return figures


def measure_cmsis(folder: Path, cmsis: Path, processor: str) -> list[Figures]:
    # The first macro makes it do without the headers of CMSIS-Core.
    flags = ["-D__GNUC_PYTHON__", "-DARM_MATH_LOOPUNROLL", f"-I{cmsis}/Include"]
    flags.append(f"-I{cmsis}/PrivateInclude")
    sources = [cmsis / f"Source/TransformFunctions/arm_{s}.c" for s in CMSIS_TRANSFORMS.split()]
    sources += [
        cmsis / f"Source/CommonTables/arm_{s}.c" for s in ("common_tables", "const_structs")
    ]
    run(folder, f"{GCC} {processor} -r -o cmsis.o", *flags, *sources)
    return [measure(folder, processor, "cmsis.o", *flags, f"-DCMSIS_{k}={n}") for k, n in CASES]


def main() -> None:
    splc, cmsis = (Path(argument).resolve() for argument in sys.argv[1:])
    with tempfile.TemporaryDirectory() as name:
        ours = [measure_splc(Path(name), splc, processor) for processor in (M4, M0)]
        theirs = [measure_cmsis(Path(name), cmsis, processor) for processor in (M4, M0)]
    print("| splc / CMSIS-DSP | Flash, bytes | Stack, bytes | Instructions | Instructions on M0 |")
    print("|---|---|---|---|---|")
    for i, (kind, n) in enumerate(CASES):
        pairs = [*zip(ours[0][i], theirs[0][i], strict=True)]
        pairs.append((ours[1][i].instructions, theirs[1][i].instructions))
        print(f"| `{kind}({n})` |", " | ".join(f"{a:,} / {b:,}" for a, b in pairs), "|")


if __name__ == "__main__":
    main()
