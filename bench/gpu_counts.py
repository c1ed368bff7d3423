"""Compiles splc's CUDA kernels for sm_80, and counts what they hold, beside VkFFT's.

The argument is the command splc. nvcc, cuobjdump and nvdisasm must be on the path.
No GPU is needed, and none is timed.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple


class Kernel(NamedTuple):
    threads: int
    points: float  # of each thread
    registers: int
    instructions: int
    barriers: int
    shared_bytes: int
    spilled_bytes: int = 0


# Recorded from VkFFT 1.3.4's kernels for complex f32, compiled for sm_80 by CUDA 13.0.
VKFFT = {
    256: [Kernel(128, 16, 64, 792, 5, 18432)],
    1000: [Kernel(125, 8, 32, 819, 8, 8128)],
    1024: [Kernel(32, 32, 80, 1673, 2, 8704)],
    4096: [Kernel(256, 16, 64, 1115, 4, 34816)],
    16384: [Kernel(512, 32, 97, 2387, 4, 139264)],
    2**20: [Kernel(512, 32, 102, 1944, 2, 131072), Kernel(128, 32, 128, 2231, 5, 40960)],
}

LAUNCH = re.compile(r"(\d+) groups? of (\d+) items? for (\d+) vectors?, (\d+) local bytes")
USAGE = re.compile(
    r"entry function '(\w+)'.*?(\d+) bytes spill stores.*?Used (\d+) registers", re.S
)
INSTRUCTION = re.compile(r"^\s+/\*[0-9a-f]{4,}\*/\s+(?:@!?\w+\s+)?([A-Z][\w.]*)", re.M)


def output_of(*command: str | Path) -> str:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        sys.exit(f"{command[0]} failed:\n{done.stdout}")
    return done.stdout


def splc_kernels(splc: str, n: int, limits: list[str], folder: Path) -> list[Kernel]:
    request = [f"DFT({n})", "--target", "cuda", "--precision", "f32", *limits]
    source, cubin = folder / "fft.cu", folder / "fft.cubin"
    output_of(splc, "gen", *request, "--name", "fft", "-o", source)
    log = output_of("nvcc", "-arch=sm_80", "-cubin", "-Xptxas", "-v", source, "-o", cubin)
    launches = LAUNCH.findall(output_of(splc, "show", *request, "--as", "loops"))
    kernels = []
    # The kernels' names end in their numbers.
    for launch, (name, spilled, registers) in zip(
        launches, sorted(USAGE.findall(log)), strict=True
    ):
        groups, threads, vectors, shared_bytes = map(int, launch)
        code = INSTRUCTION.findall(output_of("cuobjdump", "-sass", "-fun", name, cubin))
        instructions = sum(opcode != "NOP" for opcode in code)
        barriers = sum(opcode.startswith("BAR") for opcode in code)
        points = n * vectors / (groups * threads)
        kernels.append(
            Kernel(
                threads, points, int(registers), instructions, barriers, shared_bytes, int(spilled)
            )
        )
    return kernels


def for_each_point(kernels: list[Kernel]) -> float:
    return sum(kernel.instructions / kernel.points for kernel in kernels)


def row(n: int, maker: str, kernels: list[Kernel]) -> str:
    cells = [
        f"{n:,}",
        maker,
        " and ".join(f"{kernel.threads} × {kernel.points:g}" for kernel in kernels),
        " and ".join(str(kernel.registers) for kernel in kernels),
        f"{for_each_point(kernels):.1f}",
        " and ".join(str(kernel.barriers) for kernel in kernels),
        " and ".join(f"{kernel.shared_bytes:,}" for kernel in kernels),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    print("| n | | Threads × points | Registers | Instructions a point | Barriers | Shared bytes |")
    print("|---|---|---|---|---|---|---|")
    shortfalls = []
    with tempfile.TemporaryDirectory() as folder:
        for n, theirs in VKFFT.items():
            shared_bytes = max(kernel.shared_bytes for kernel in theirs)
            threads = max(256, *(kernel.threads for kernel in theirs))
            limits = ["--local-memory", str(shared_bytes), "--work-group", str(threads)]
            ours = splc_kernels(sys.argv[1], n, limits, Path(folder))
            print(row(n, "splc", ours), row(n, "VkFFT", theirs), sep="\n", flush=True)
            if any(kernel.spilled_bytes for kernel in ours):
                shortfalls.append(f"DFT({n}) spills registers")
            if for_each_point(ours) > for_each_point(theirs):
                shortfalls.append(f"DFT({n}) has more instructions than VkFFT's")
            if sum(k.barriers for k in ours) > sum(k.barriers for k in theirs):
                shortfalls.append(f"DFT({n}) has more barriers than VkFFT's")
    if shortfalls:
        sys.exit("\n".join(shortfalls))
    print("\nNone of splc's kernels spills a register.")


if __name__ == "__main__":
    main()
