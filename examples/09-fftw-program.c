/* A program for FFTW, with nothing of splc in it. The link line decides which library runs it:
 *
 *     cc 09-fftw-program.c -lfftw3 -lm
 *     cc 09-fftw-program.c $(pkg-config --cflags --libs splc-fftw3) -lm
 *
 * It differentiates a periodic function: transform, multiply bin k by i k, and transform back.
 */
#include <fftw3.h>
#include <math.h>
#include <stdio.h>

enum { kPoints = 96, kBins = kPoints / 2 + 1 };

int main(void) {
  double* samples = fftw_alloc_real(kPoints);
  fftw_complex* bins = fftw_alloc_complex(kBins);
  if (samples == NULL || bins == NULL) {
    return 1;
  }
  fftw_plan forward = fftw_plan_dft_r2c_1d(kPoints, samples, bins, FFTW_MEASURE);
  fftw_plan backward = fftw_plan_dft_c2r_1d(kPoints, bins, samples, FFTW_MEASURE);
  if (forward == NULL || backward == NULL) {
    return 1;
  }

  const double step = 2 * acos(-1) / kPoints;
  for (int i = 0; i < kPoints; ++i) {
    samples[i] = exp(sin(step * i));
  }
  fftw_execute(forward);
  for (int k = 0; k < kBins; ++k) {
    const double re = bins[k][0];
    bins[k][0] = -k * bins[k][1] / kPoints;
    bins[k][1] = k * re / kPoints;
  }
  fftw_execute(backward);

  int wrong = 0;
  for (int i = 0; i < kPoints; ++i) {
    wrong += !(fabs(samples[i] - cos(step * i) * exp(sin(step * i))) < 1e-12);
  }
  printf("%s planned ", fftw_version);
  fftw_print_plan(forward); /* under splc, a formula */
  printf("\nOf %d samples, %d differ from the exact derivative.\n", kPoints, wrong);

  fftw_destroy_plan(forward);
  fftw_destroy_plan(backward);
  fftw_free(samples);
  fftw_free(bins);
  return wrong == 0 ? 0 : 1;
}
