# What scripts/sanitize and scripts/fuzz share: the instrumented builds.
# shellcheck shell=bash
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

install_packages "${build_packages[@]}" "${test_packages[@]}" libclang-rt-19-dev

# LLVM's headers poison memory that its library, which is not instrumented, then uses.
export ASAN_OPTIONS=allow_user_poisoning=0:allocator_may_return_null=1
export LSAN_OPTIONS="suppressions='$root/tests/backends/leaks.supp'"
export UBSAN_OPTIONS=print_stacktrace=1
export TSAN_OPTIONS="halt_on_error=1:suppressions='$root/tests/interfaces/c/embedding/races.supp'"

# An instrumented generator writes the same kernels slowly, so the main build's serves.
configure
build_target splc_kernel_generator
kernel_generator=$build/prebuilt/splc-kernels

# Makes build/`name` the current build folder, with the compiler flags that follow.
use_instrumented_build() {
  build=$root/build/$1
  shift
  configure -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
    -DCMAKE_C_FLAGS_RELEASE="$*" -DCMAKE_CXX_FLAGS_RELEASE="$*" \
    -DSPLC_KERNEL_GENERATOR="$kernel_generator"
}

# shellcheck disable=SC2034  # the scripts that source this file use it
address_flags=(-gline-tables-only -D_GLIBCXX_ASSERTIONS "-fsanitize=address,undefined"
  -fno-sanitize-recover=all)

# shellcheck disable=SC2034  # the scripts that source this file use it
fuzz_targets=(native spiral sexpr rules options npy csv sound plans cache compile)

# Builds the fuzzer, and adds the seeds to each target's corpus.
prepare_fuzzer() {
  build_target fuzzer
  corpus=$build/corpus
  findings=$build/findings
  mkdir -p "$findings"
  "$(sed -n 's/^SPLC_PYTHON:FILEPATH=//p' "$build/CMakeCache.txt")" -B \
    "$root/tests/fuzz/seeds.py" "$corpus"
}

# Runs a target on the files, or fuzzes it from the folder, that follows. libFuzzer's own time
# limits go by the clock on the wall, so they are off.
run_fuzzer() {
  "$build/tests/fuzzer" --target="$1" -timeout=0 -report_slow_units=1000000 -max_len=1024 \
    -rss_limit_mb=4096 -print_final_stats=1 -artifact_prefix="$findings/$1-" "${@:2}" \
    >"$findings/$1.log" 2>&1
}
