/* Firmware that counts the instructions and the stack of one transform, under QEMU's -icount.
 * bench/firmware.py builds it with splc's function f, or with CMSIS_RDFT or CMSIS_DFT set to a
 * size.
 */
#include <stdint.h>

#include "board.h"

#define PASTE(a, b, c) a##b##c
#define JOIN(a, b, c) PASTE(a, b, c)

enum { kReals = 8192, kStackWords = 1000, kInstructionsPerTick = 5, kPaint = 0x5aa55aa5 };

static float x[kReals], y[kReals];

#if defined(CMSIS_RDFT)
#include "arm_math.h"
static arm_rfft_fast_instance_f32 plan;
#define PREPARE() JOIN(arm_rfft_fast_init_, CMSIS_RDFT, _f32)(&plan)
#define TRANSFORM() arm_rfft_fast_f32(&plan, x, y, 0)
#elif defined(CMSIS_DFT)
#include "arm_const_structs.h"
#define PREPARE()
#define TRANSFORM() arm_cfft_f32(&JOIN(arm_cfft_sR_f32_len, CMSIS_DFT, ), x, 0, 1)
#else
#include "f.h"
#define PREPARE()
#define TRANSFORM() f_with_scratch(y, x, NULL)
#endif

int main(void) {
  /* SysTick counts down on the board's clock. */
  volatile uint32_t* const timer = (volatile uint32_t*)0xe000e010;
  timer[1] = 0xffffff;
  timer[0] = 5;

  /* Software floating point takes short cuts for zeros, so the input is noise. */
  uint32_t random = 1;
  for (int i = 0; i < kReals; ++i) {
    random = random * 1664525 + 1013904223;
    x[i] = (float)(int32_t)random * 0x1p-31f;
  }
  PREPARE();

  volatile uint32_t* top;
  __asm__ volatile("mov %0, sp" : "=r"(top));
  for (int i = 1; i <= kStackWords; ++i) {
    top[-i] = kPaint;
  }
  const uint32_t start = timer[2];
  TRANSFORM();
  const uint32_t ticks = (start - timer[2]) & 0xffffff;
  int words = kStackWords;
  while (words > 0 && top[-words] == kPaint) {
    --words;
  }

  print("instructions ");
  print_number(ticks * kInstructionsPerTick);
  print(" stack ");
  print_number(4 * words);
  print("\n");
  return 0;
}
