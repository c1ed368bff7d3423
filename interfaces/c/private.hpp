// What libsplc exports for the drop-in alone. This header is not installed.
#pragma once

#include <splc/splc.h>

namespace spl::api {

// As splc_plan_create_strided, or as splc_plan_create where y and x are null. But where the options
// name no effort, it takes a stored tuned plan if there is one, and else an instant plan.
extern "C" SPLC_API splc_plan* splc_private_plan_stored_or_instant(const char* formula,
                                                                   const char* options,
                                                                   const splc_array* y,
                                                                   const splc_array* x);

// Runs a strided plan of interleaved data on the first elements of its arrays. The caller has made
// sure that those are aligned, and coincide or lie apart as planned.
extern "C" SPLC_API int splc_private_execute_strided(const splc_plan* plan, void* y, const void* x);

}  // namespace spl::api
