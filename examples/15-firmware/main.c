/* An FFT in firmware: finds the pitch of a tone on a Cortex-M4, with no library, heap or set-up.
 *
 * run.sh makes spectrum.h and the function behind it from RDFT(1024), with `gen --freestanding`.
 */
#include "board.h"
#include "spectrum.h"

enum { kSamples = 1024, kBins = kSamples / 2 + 1, kRate = 8192 };

static float samples[kSamples];
static float bins[2 * kBins];

/* A call in place would need a static float scratch[spectrum_SCRATCH_BYTES / sizeof(float)]. */
#if spectrum_SCRATCH_BYTES_OUT_OF_PLACE != 0
#error "this transform needs scratch out of place too"
#endif

/* Stands in for a converter. The tone has 1024 Hz, and so 8 samples a period. It rides on an offset
 * of 2, and a click of 3 falls on the first sample. */
static void record(void) {
  static const float period[] = {0, 0.70710678f, 1, 0.70710678f, 0, -0.70710678f, -1, -0.70710678f};
  for (int i = 0; i < kSamples; ++i) {
    samples[i] = 2 + period[i % 8];
  }
  samples[0] += 3;
}

static float power(float real, float imaginary) { return real * real + imaginary * imaginary; }

/* The offset goes to bin 0, the sine to the imaginary part of its bin, and the click to all. */
static int is_right(int bin) {
  const float real = 3.0f + (bin == 0 ? 2 * kSamples : 0);
  const float imaginary = bin == kSamples / 8 ? -kSamples / 2.0f : 0;
  return power(bins[2 * bin] - real, bins[2 * bin + 1] - imaginary) < 1e-7f;
}

int main(void) {
  record();
  spectrum_with_scratch(bins, samples, NULL);

  int peak = 1;
  int wrong = 0;
  for (int bin = 0; bin < kBins; ++bin) {
    const float here = power(bins[2 * bin], bins[2 * bin + 1]);
    peak = bin > 0 && here > power(bins[2 * peak], bins[2 * peak + 1]) ? bin : peak;
    wrong += !is_right(bin);
  }
  const int pitch = peak * kRate / kSamples;
  print("The pitch is ");
  print_number(pitch);
  print(" Hz, and ");
  print_number(wrong);
  print(" bins are wrong.\n");
  return pitch == 1024 && wrong == 0 ? 0 : 1;
}
