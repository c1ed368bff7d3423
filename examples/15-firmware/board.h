/* What the start-up code gives the firmware, and what it expects of it. */
#pragma once

/* Prints on the console of the debugger, or of QEMU. */
void print(const char* text);
void print_number(unsigned long number);

/* Returns 0 if all went well, which becomes QEMU's exit status. */
int main(void);
