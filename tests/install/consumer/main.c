/* Succeeds if the installed library turns a constant into an impulse. Valid as C and as C++. */
#ifdef __cplusplus
#include <splc/splc.hpp>
#else
#include <splc/splc.h>
#endif

int main(void) {
  const double x[4] = {1, 0, 1, 0};
  double y[4] = {0};
  splc_plan* plan = splc_plan_create("DFT(2)", NULL);
  const int status = splc_execute(plan, y, x);
  splc_plan_destroy(plan);
  return status == 0 && y[0] == 2 && y[2] == 0 ? 0 : 1;
}
