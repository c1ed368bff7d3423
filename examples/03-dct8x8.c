/* The 8×8 DCT of an image codec, with its quantiser, on every block of an image. In C. */
#include <math.h>
#include <splc/splc.h>
#include <stdio.h>

enum { kHeight = 48, kWidth = 64, kDown = kHeight / 8, kAcross = kWidth / 8 };

static float image[kHeight][kWidth];
static float weights[8][8];
static float coefficients[kDown][kAcross][8][8];

static double direct_sum(int down, int across, int u, int v) {
  const double angle = acos(-1) / 16;
  double sum = 0;
  for (int i = 0; i < 8; ++i) {
    for (int j = 0; j < 8; ++j) {
      sum += image[8 * down + i][8 * across + j] * cos(angle * u * (2 * i + 1)) *
             cos(angle * v * (2 * j + 1));
    }
  }
  return 4 * sum * weights[u][v];
}

int main(void) {
  /* The weights multiply each coefficient as the last pass stores it. */
  splc_plan* plan = splc_plan_create("Param(q, 64) * (DCT2(8) (x) DCT2(8))", "precision=f32");

  for (int u = 0; u < 8; ++u) {
    for (int v = 0; v < 8; ++v) {
      const double orthonormal = (u == 0 ? sqrt(0.5) : 1) * (v == 0 ? sqrt(0.5) : 1) / 16;
      weights[u][v] = (float)(orthonormal / (16 + 6 * (u + v))); /* coarser steps for detail */
    }
  }
  for (int i = 0; i < kHeight; ++i) {
    for (int j = 0; j < kWidth; ++j) {
      image[i][j] = (float)((i * i + 3 * j) % 256 - 128);
    }
  }

  /* The last two axes are one block, and the first two the batch. */
  const int64_t shape[] = {kDown, kAcross, 8, 8};
  const int64_t strides[] = {8 * kWidth, 8, kWidth, 1};
  const splc_array x = {image, NULL, SPLC_REAL_F32, 4, shape, strides};
  const splc_array y = {coefficients, NULL, SPLC_REAL_F32, 4, shape, NULL};
  const splc_array q = {weights, NULL, SPLC_REAL_F32, 2, shape + 2, NULL};
  if (plan == NULL || splc_execute_arrays(plan, &y, &x, &q, 1) != 0) {
    fprintf(stderr, "%s\n", splc_last_error());
    splc_plan_destroy(plan);
    return 1;
  }
  splc_plan_destroy(plan);

  int zeros = 0;
  int wrong = 0;
  for (int block = 0; block < kDown * kAcross; ++block) {
    for (int k = 0; k < 64; ++k) {
      const float value = coefficients[block / kAcross][block % kAcross][k / 8][k % 8];
      wrong += !(fabs(value - direct_sum(block / kAcross, block % kAcross, k / 8, k % 8)) < 5e-5);
      zeros += lroundf(value) == 0;
    }
  }
  printf("Of %d coefficients, %d round to zero and %d are wrong.\n", kHeight * kWidth, zeros,
         wrong);
  return wrong == 0 ? 0 : 1;
}
