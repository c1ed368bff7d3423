/* Source that your build generates: this program links no library and plans nothing.
 *
 * In CMakeLists.txt, splc_add_transform makes smooth.h and the function behind it from
 *
 *     IRDFT(64) * Pad(33, 8) * Crop(8, 33) * RDFT(64) / 64
 *
 * Read it from the right: transform, keep the first 8 bins, fill up with zeros, and transform back.
 */
#include <math.h>
#include <stdio.h>

#include "smooth.h"

int main(void) {
  const double step = 2 * acos(-1) / 64;
  double wave[64];
  for (int i = 0; i < 64; ++i) {
    wave[i] = cos(3 * step * i) + sin(20 * step * i);
  }
  if (smooth(wave, wave) != 0) { /* in place */
    return 1;
  }

  int wrong = 0;
  for (int i = 0; i < 64; ++i) {
    wrong += !(fabs(wave[i] - cos(3 * step * i)) < 1e-13);
  }
  printf("Of 64 samples, %d differ from the slow wave alone.\n", wrong);
  return wrong == 0 ? 0 : 1;
}
