/* Start-up code for any Cortex-M, and a console by semihosting. There is no C library. */
#include "board.h"

#include <stdint.h>

/* From cortex-m.ld. */
extern uint32_t data_in_flash[], data_start[], data_end[], bss_start[], bss_end[];

enum { kWriteText = 0x04, kExit = 0x18, kSuccess = 0x20026, kFailure = 0x20023 };

/* A debugger catches this breakpoint and does the operation. Without one, the processor faults. */
static void semihost(uint32_t operation, uintptr_t argument) {
  __asm__ volatile("mov r0, %0\n mov r1, %1\n bkpt 0xab"
                   :
                   : "r"(operation), "r"(argument)
                   : "r0", "r1", "memory");
}

void print(const char* text) { semihost(kWriteText, (uintptr_t)text); }

void print_number(unsigned long number) {
  if (number >= 10) {
    print_number(number / 10);
  }
  const char digit[] = {(char)('0' + number % 10), 0};
  print(digit);
}

static void fault(void) {
  print("The processor faulted.\n");
  semihost(kExit, kFailure);
}

void reset(void) {
#ifdef __ARM_FP
  /* The floating-point unit is off until the register CPACR grants access to it. */
  *(volatile uint32_t*)0xe000ed88 |= 0xfU << 20;
  __asm__ volatile("dsb\n isb" ::: "memory");
#endif
  const uint32_t* initial = data_in_flash;
  for (volatile uint32_t* word = data_start; word < data_end; ++word) {
    *word = *initial++;
  }
  for (volatile uint32_t* word = bss_start; word < bss_end; ++word) {
    *word = 0;
  }
  semihost(kExit, main() == 0 ? kSuccess : kFailure);
}

/* Reset, the non-maskable interrupt, and the hard fault, to which all other faults escalate. */
__attribute__((section(".vectors"), used)) static void (*const handlers[])(void) = {reset, fault,
                                                                                    fault};
