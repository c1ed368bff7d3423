// Takes the place of the compiler's header, so that AVX-512 source runs on any processor.
//
// Most intrinsics are SIMDe's, in plain C. Those that SIMDe 0.7 lacks or gets wrong have stand-ins
// below. An intrinsic that neither has is an undeclared function: add its stand-in here.
#pragma once

#define SIMDE_NO_NATIVE
#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_INLINE  // which compiles several times as fast
#include <simde/x86/avx512.h>

// The source asks for AVX-512 by __attribute__((target("…"))). Without that, the compiler has only
// the oldest instructions of its architecture.
#define target(features) unused

#define __m128i_u simde__m128i

// Defines a function that sets each lane i of its result.
#define STAND_IN(Vector, name, parameters, lane)               \
  __attribute__((unused)) static Vector name parameters {      \
    Vector result = {0};                                       \
    const int width = (int)(sizeof result / sizeof result[0]); \
    for (int i = 0; i < width; ++i) {                          \
      result[i] = (lane);                                      \
    }                                                          \
    return result;                                             \
  }

// Later releases of SIMDe have some of these.
#undef _mm512_fmaddsub_pd
#undef _mm512_fmaddsub_ps
#undef _mm512_fmsubadd_pd
#undef _mm512_fmsubadd_ps
#undef _mm512_mask_storeu_pd
#undef _mm512_mask_storeu_ps
#undef _mm512_maskz_loadu_pd
#undef _mm512_maskz_loadu_ps
#undef _mm512_movedup_pd
#undef _mm512_moveldup_ps
#undef _mm512_shuffle_f32x4
#undef _mm512_shuffle_f64x2
#undef _mm512_shuffle_pd
#undef _mm512_stream_pd
#undef _mm512_stream_ps

#define STAND_INS(Vector, Real, suffix, chunks)                                                \
  STAND_IN(Vector, _mm512_fmaddsub_##suffix, (Vector a, Vector b, Vector c),                   \
           a[i] * b[i] + (i % 2 == 0 ? -c[i] : c[i]))                                          \
  STAND_IN(Vector, _mm512_fmsubadd_##suffix, (Vector a, Vector b, Vector c),                   \
           a[i] * b[i] + (i % 2 == 0 ? c[i] : -c[i]))                                          \
  STAND_IN(Vector, _mm512_maskz_loadu_##suffix, (unsigned mask, const Real* from),             \
           (mask >> i & 1) ? from[i] : 0)                                                      \
  /* Each quarter is any quarter of a, in the low half, or of b. */                            \
  STAND_IN(                                                                                    \
      Vector, _mm512_shuffle_##chunks, (Vector a, Vector b, int picks),                        \
      (2 * i < width ? a : b)[(picks >> 4 * i / width * 2 & 3) * width / 4 + i % (width / 4)]) \
  __attribute__((unused)) static void _mm512_mask_storeu_##suffix(Real* to, unsigned mask,     \
                                                                  Vector a) {                  \
    for (int i = 0; i < (int)(sizeof a / sizeof a[0]); ++i) {                                  \
      if (mask >> i & 1) {                                                                     \
        to[i] = a[i];                                                                          \
      }                                                                                        \
    }                                                                                          \
  }                                                                                            \
  __attribute__((unused)) static void _mm512_stream_##suffix(Real* to, Vector a) {             \
    if ((uintptr_t)to % sizeof a != 0) {                                                       \
      __builtin_trap(); /* as the instruction does */                                          \
    }                                                                                          \
    _mm512_storeu_##suffix(to, a);                                                             \
  }

STAND_INS(simde__m512, float, ps, f32x4)
STAND_INS(simde__m512d, double, pd, f64x2)

STAND_IN(simde__m512, _mm512_moveldup_ps, (simde__m512 a), a[i & ~1])
STAND_IN(simde__m512d, _mm512_movedup_pd, (simde__m512d a), a[i & ~1])
STAND_IN(simde__m512d, _mm512_shuffle_pd, (simde__m512d a, simde__m512d b, int picks),
         (i % 2 == 0 ? a : b)[(i & ~1) + (picks >> i & 1)])

// SIMDe's masked loads also read the lanes that are off, which may lie beyond the array.
#undef _mm_maskload_pd
#undef _mm_maskload_ps
#undef _mm256_maskload_pd
#undef _mm256_maskload_ps

#define MASKED_LOAD(Vector, name, Real, Integers)           \
  STAND_IN(Vector, name, (const Real* from, Integers mask), \
           __builtin_signbit(((Vector)mask)[i]) ? from[i] : 0)

MASKED_LOAD(simde__m128, _mm_maskload_ps, float, simde__m128i)
MASKED_LOAD(simde__m128d, _mm_maskload_pd, double, simde__m128i)
MASKED_LOAD(simde__m256, _mm256_maskload_ps, float, simde__m256i)
MASKED_LOAD(simde__m256d, _mm256_maskload_pd, double, simde__m256i)
