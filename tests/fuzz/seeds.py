"""Writes the fuzzer's first inputs, in a folder for each target: seeds.py FOLDER."""

import io
import struct
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]

NATIVE = [
    "Dit(k, m) := (DFT(k) ⊗ I(m)) * T(k*m, m) * (I(k) (x) F(m)) * L(k*m, k); # one\nDit(2, 2^2)",
    "IRDFT(16) * Param(h, 9)^H * RDFT(16) / 16",
    "IDFT([2, 3]) - DFT([2, 3], 5) + DFT(6, -1)^-1",
    "RDFT([4, 6]) * (DCT1(4) ⊕ DCT2(4) (+) DCT3(4) ⊕ DCT4(4) ⊕ DHT(4) ⊕ WHT(4))",
    "Compose(DST1(4), DST2(4)^T, DST3(4)^-1, Tensor(DST4(2), DirectSum(I(1), -J(1))))",
    "Prod(i, 0, 2, Z(8, i) * R(8, 2)) * R([2, 4]) * T(8, 2, 3)^L(8, 4)",
    "Diag([1/2, 2i, W(8, 3), sqrt(2), cos(pi/8), exp(2i*pi/5), 1e-3, sin(0.25)])^-1",
    "Mat([[1, mod(7, 4)], [floor(5/2), -1i]])^-1 * Crop(2, 3) * Perm([2, 0, 1]) * Pad(3, 1)",
    "smp(2, 4, simd(2, ComplexForm(RealForm(DFT(4)))))",
    "dist(3, DFT([2, 3]) * dist(2, L(6, 2)))",
    "Unpack(4) * Conj(4) * Pack(4) * Re(8) * Hermitian(8) * RealEnds(8) * Widen(5)",
    "HalfSpectrum(8, 4) * Wrap(6, 5) * Unmirror(5) * Mirror(5) * Powers(5, 2) * Alternate(5)",
    "Residues(2, 3, 1, 1) * Ramp(6, 12, 1) * Twiddles(2, 3, 6, 1) * Stored(6) * Copy(6)",
    "ω := [3, 5]; Spectrum(Chirp(15, 1))^-1 · DFT(ω) × \u2212I\uff08１5\uff09",
    "DFT(2^40) * (I(1099511627775) ⊕ 9223372036854775807 * I(1))",
    "Diag(j, 6, exp(2i*pi*j^2/6) + log(j + 1)/abs(j - 0.5) - conj(W(3)^j) * besseli0(j))^H^-1",
    "h := [[1, 2], [3, 4]]; Mat(r, c, len(h), 3, h[r][min(c, 1)] * max(log2(8), Sum(k, 0, c, k)))",
    "Sum(i, 0, 5, [1, 2][mod(i, 2)] * Gather(j, 4, 9, i + j)^T * Hann(4) * Crop(4, 9) * Z(9, i))",
    "VStack(Hamming(4), O(1, 4), Kaiser(4, 2.5)) * HStack(Blackman(4), I(0) ⊕ FFTShift(4))",
    "DCT2([2, 3]) * RDFT(6)^H * IRDFT(6)^H * Gather(j, 6, 6, floor(j/3) + 2*mod(j, 3))^-1",
    "CZT(3, 4, W(8), 1.1) * FIR([1, 2i], 5) * Frames(2, 3, 2)^T * IMDCT(3) * MDCT(3)",
]

SPIRAL = [
    "Tensor(DFT(4), I(3)) * Diag(Tw1(12, 3, 1)) * Tensor(I(4), F(3, 1)) * L(12, 4)",
    "a := MDDFT([2, 2], -1); Compose(a, WHT(2), DHT(4), T(4, 2, 1), J(4), Z(4, 1)); # one",
    "IPRDFT(6, -1) * PRDFT(6, 1) * DirectSum(DCT1(2), DCT2(2), DST3(1), DST4(1))",
    "Perm((1,2,3)(4,5), 5) * Prm(RR(5, 1, 2)) * Diag(1, E(5)^2, Cplx(1, 2), Sqrt(2), CosPi(1/5))",
    "Scat(fTensor(fBase(2, 1), fId(3))) * Gath(fCompose(CRT(2, 3), fAdd(6, 3, 1)))",
    "HStack(Rot(1/8), RC(Mat([[SinPi(1/3)]]))) * VStack(I(2), Prm(fDirsum(J(1), fId(1))))",
    "SUM(Scale(V(2), DCT3(4).transpose()), Conjugate(DCT4(4), L(4, 2)), TransposedSPL(DST1(4)))",
    "Diag(fPrecompute(fCompose(dOmega(8,1), diagTensor(dLin(2,1,0,TInt), dLin(4,1,0,TInt)))))",
    "Diag(diagDirsum(fConst(TReal, 2, 0.5), FList(TComplex, [1, E(4)]))).conjTranspose()",
]

S_EXPRESSIONS = [
    "; DFT(4)\n(define F2 (F 2))\n#subname fft4\n"
    "(compose (tensor F2 (I 2)) (T 4 2) (tensor (I 2) F2) (L 4 2))",
    "#datatype real\n(direct_sum (matrix ((1 2) (3 (0, 1)))) (permutation (3 1 2)) one)",
    "(direct-sum (diagonal (1/2 -1 cos(2*pi/3) (1.5,sqrt(2)))) (I 1))",
]

RULES = [
    "halve: DFT(2*m) = (DFT(2) ⊗ I(m)) * T(2*m, m) * (I(2) ⊗ DFT(m)) * L(2*m, 2) if m > 1;",
    "S(n) := J(n) * J(n); # twice\nback: J(n)^T = S(n) * J(n) if not prime(n) and n <= 9",
    "a: (A ⊗ B)^T = A^T ⊗ B^T if square(A) and leaf(B);\na: (c * A)^T = c * A^T;",
    "axes: DFT([m, N], s) = DFT(m, s) ⊗ DFT(N, s) if product(reverse(N)) != 1;",
    "b: Z(n, k)^-1 = Z(n, h) if h == n - k and gcd(n, k) == 1 and divides(v, n);",
    "c: P^-1 = P^T * I(rows(P)) if permutation(P) and not diagonal(P) and cols(P) < 2^3;",
    "d: WHT(2^l) = Prod(i, 1, l, I(2^(i-1)) ⊗ Mat([[1, 1], [1, -1]]) ⊗ I(2^(l-i))) if l >= 1;",
    "e: Z(p, k) = Z(p, k * g * inverse_mod(g, p)) if g == primitive_root(p);",
    "f: Z(n, k) * Hann(n) = Gather(j, n, n, mod(j + k, n)) * Sum(i, 1, 1, Hann(n));",
]

OPTIONS = [
    "precision=f32 isa=avx2 threads=12 effort=patient",
    "algorithm=stockham-transposed radix='4, 2,3'\tdata=complex\nlayout=split",
    'dialect=spiral rules="my ""own"" rules.txt" cache=off isa=native',
]

COMPILATIONS = [
    "isa=scalar\nDFT(3)",
    "isa=sse2 layout=split\nRDFT(6) * Param(w, 6)",
    "isa=avx2 threads=3\nL(2^40, 2^20)",
    "isa=avx512 precision=f32\nDiag([1e300, 1e-300, 0]) ⊗ I(1000003)",
    "algorithm=pease radix=2\nCrop(1, 4) * DFT(4)",
    "data=complex\nsmp(3, 1, simd(4, Z(7, 2) ⊕ 0 * J(2^33)))",
    "isa=avx2\nGather(j, 64, 50, min(abs(j - 7), 49))^T * Hann(64) * Gather(j, 64, 999, 3*j)",
]

CSV = [
    "1\n2.5\n-3e2\nnan\n-inf\n",
    "re,im\r\n1,2\r\n3,4\r\n",
    "time;value\n1,5;2.000,25\n3;4\n",
    '# a comment\n"1,000.5"\t"2"\n\n3\t4\t\n',
    "1+2j, (3 - 4i), -j\n",
    "sep=;\n1 000;2\n",
    "sep==0\n=0\n ;01",
    ",a,b\n0,1,2\n1,3,4\n",
    "  1.0  2.0\n  3.0  \u22124.0\n",
]

PLAN = """splc plan 1
formula DFT(16)
options precision=f64 isa=sse2 threads=1 data=complex
processor Any (family 6, model 85)
effort measure
speedup 1.25
decide 4,4 radices of DFT(16)
decide - threads for 16 values
step cooley-tukey - k=4
step split-identity 0.1 m=2
step split-identity 0.1 reversed operands 2 match 0
step simd-drop 2 reversed v=1
terminal (DFT(4) ⊗ I(4)) * T(16, 4) * simd(1, I(4) ⊗ DFT(4)) * L(16, 4)
end
"""


def in_other_encodings(texts: list[str]) -> list[str | bytes]:
    encodings = ["utf-8-sig", "utf-16", "utf-32-be", "cp1252"]
    return [*texts, *(texts[0].encode(encoding, "replace") for encoding in encodings)]


def npy_files() -> list[bytes]:
    write_array: Callable[..., None] = np.lib.format.write_array
    files = []
    for i, dtype in enumerate(["?", "i1", ">i2", "u4", ">u8", "f2", ">f4", "f8", "g", "F", ">D"]):
        array = np.arange(6).astype(dtype).reshape([(6,), (2, 3), (3, 1, 2)][i % 3])
        file = io.BytesIO()
        write_array(file, array.T if i % 2 else array, (i % 3 + 1, 0))
        files.append(file.getvalue())
    return files


def sound_headers() -> list[bytes]:
    """The chunks of each container, around eight bytes of samples."""
    samples = bytes(range(8))
    guid = bytes(12)
    return [
        struct.pack("<4sI4s4sI16x4sI", b"RIFF", 44, b"WAVE", b"fmt ", 16, b"data", 8) + samples,
        struct.pack(">4sI4s4sI4x4sI", b"RIFX", 32, b"WAVE", b"LIST", 3, b"data", 8) + samples,
        struct.pack("<4si4s4sIQQ4si", b"RF64", -1, b"WAVE", b"ds64", 16, 44, 8, b"data", -1)
        + samples,
        struct.pack(">4sI4s4sI18x4sI", b"FORM", 46, b"AIFF", b"COMM", 18, b"SSND", 8) + samples,
        struct.pack("<4s36x16sQ", b"riff", b"data" + guid, 32) + samples,
        struct.pack(">4sHH4sQ32x4sQ", b"caff", 1, 0, b"desc", 32, b"data", 8) + samples,
        struct.pack(">4sII28x", b".snd", 40, 8) + samples,
        struct.pack("<4sBB20xBB", b"OggS", 0, 4, 1, 8) + samples,
        struct.pack(">3sHBI2x4s32x4s", b"ID3", 0x400, 0, 2, b"\xff\xfb\x90\0", b"Info"),
        struct.pack(">4s9x4sII23x", b"\xff\xf3\x24\xc0", b"Xing", 1, 1) * 2,
        b"Creative Voice File".ljust(26) + b"\x09\x08\0\0" + samples,
        b"NIST_1A\n     80\nsample_count -i 4\nchannel_count -i 1\nsample_n_bytes -i 2\n".ljust(80)
        + samples,
        struct.pack(">4s8xHH10xI98x", b"2BIT", 0, 16, 4) + samples,
        struct.pack(">18sI10x", b"ALawSoundFile**", 8) + samples,
        struct.pack("<2s28xI8x", b"\1\4", 4) + samples,
        struct.pack("<4s2xB3xB137x", b"\xf0\x7e\0\1", 16, 4),
        struct.pack("<5I9x5Ix", 0, 1, 1, 0, 1, 30, 1, 4, 0, 1) + samples,
    ]


SEEDS: dict[str, Sequence[str | bytes]] = {
    "native": in_other_encodings(NATIVE),
    "spiral": SPIRAL,
    "sexpr": S_EXPRESSIONS,
    "rules": [*RULES, (ROOT / "examples/good-thomas.rules").read_bytes()],
    "options": OPTIONS,
    "npy": npy_files(),
    "csv": in_other_encodings(CSV),
    "sound": sound_headers(),
    "plans": [*in_other_encodings([PLAN]), (ROOT / "tests/data/format-1.plan").read_bytes()],
    # Unchanged entries, of every length that a sound one might have.
    "cache": [bytes([mends]) + bytes(size) for mends in [0, 1] for size in range(0, 320, 8)],
    "compile": COMPILATIONS,
}

for target, seeds in SEEDS.items():
    folder = Path(sys.argv[1], target)
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds):
        (folder / f"seed-{number}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
