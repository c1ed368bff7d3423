// The measurements that the race can make. bench/report.py turns their figures into tables.
#pragma once

#include "bench/session.hpp"

namespace race {

// In speed.cpp: contenders take turns on the clock.
void speed(Session& session);
void misaligned(Session& session);
void threads(Session& session);
void formulas(Session& session);
void source(Session& session);
void algorithms(Session& session);

// In moves.cpp: the same, for formulas that no peer has.
void moves(Session& session);

// In signals.cpp: the same, for overlapping frames and the MDCT.
void signals(Session& session);

// In costs.cpp: what that speed costs.
void planning(Session& session);
void memory(Session& session);
void accuracy(Session& session);

// In matrices.cpp: large matrices, which take turns with OpenBLAS or with a transform.
void matrices(Session& session);

// The child processes of `planning` and `memory`. Each prints one number.
void print_planning_seconds(const std::string& formula, const std::string& options);
void print_plan_bytes(const std::string& formula, const std::string& options);

// In first_result.cpp and start.cpp: how long a user waits before that speed counts.
void first_result(Session& session);
void instant_planning(Session& session);
void start(Session& session);

// The child processes of the first two. `arguments` are a precision and a formula for each problem.
void print_first_results(std::span<const std::string> arguments);
void print_later_planning_seconds(const std::string& formula, const std::string& options);

}  // namespace race
