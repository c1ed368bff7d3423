# What the scripts share: finding the checkout, installing packages, and building.
# shellcheck shell=bash
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$root/build
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

build_packages=(g++ cmake make ninja-build llvm-19-dev libzstd-dev zlib1g-dev libboost-dev
  libfmt-dev libcli11-dev libxxhash-dev libsndfile1-dev libcairo2-dev)
# shellcheck disable=SC2034  # the scripts that source this file use it
test_packages=(libgtest-dev clang-19 libomp-19-dev libfftw3-dev pkgconf python3-numpy
  python3-scipy python3-pil sox groff-base qemu-user binutils-aarch64-linux-gnu libc6-dev-arm64-cross
  libgcc-12-dev-arm64-cross libstdc++-12-dev-arm64-cross glam2 pfstmo libopenmpi-dev openmpi-bin
  libfftw3-mpi-dev libsimde-dev python3-dev python3-pip python3-pytest lld-19 qemu-system-arm tcc nodejs
  pocl-opencl-icd ocl-icd-opencl-dev oclgrind iverilog verilator)

# The tests of instant plans that are quick enough for a sanitizer or an emulator.
# shellcheck disable=SC2034  # the scripts that source this file use it
instant_sample='Instant.Covers*:*EachAxis*/DFT:*EachAxis*/IRDFT:*EachAxis*/DCT2:*OnThreads/RDFT'

# The checkout's files whose names match a pattern, by their paths from its top.
files_named() {
  (cd "$root" && find . \( -path './build*' -o -name '.?*' \) -prune -o -name "$1" -printf '%P\n' |
    sort)
}

on_debian_12() {
  grep -qx 'ID=debian' /etc/os-release 2>/dev/null && grep -qx 'VERSION_ID="12"' /etc/os-release
}

# Installs those of the named Debian packages that are missing. Elsewhere it can only name them.
install_packages() {
  if ! on_debian_12; then
    echo "This is not Debian 12, so nothing is installed for you." >&2
    echo "Install these packages, or their equivalents, if the next step fails:" >&2
    echo "  $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  if ((${#missing[@]} == 0)); then
    return
  fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Run this as root, then try again: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Fetches nanobind, which Debian 12 lacks, and sets the CMake options that add the Python package.
prepare_python_package() {
  local version=3.1.0
  local folder=$root/build/nanobind-$version
  if [[ ! -d $folder/nanobind ]]; then
    python3 -m pip install --quiet --disable-pip-version-check --root-user-action=ignore \
      --no-compile --target "$folder" "nanobind==$version" >&2
  fi
  # shellcheck disable=SC2034  # the scripts that source this file use it
  python_options=(-DSPLC_PYTHON_PACKAGE=ON "-Dnanobind_DIR=$folder/nanobind/cmake")
}

# Takes options for CMake. A folder that is already configured keeps its generator.
configure() {
  local generator=()
  if [[ ! -f $build/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S "$root" -B "$build" "${generator[@]}" --log-level=WARNING "$@" >&2
}

build_target() {
  cmake --build "$build" --parallel "$jobs" --target "$@" >&2
}

# Installs what the command and the library need, and builds them.
build_splc() {
  install_packages "${build_packages[@]}"
  if [[ -f $build/CMakeCache.txt ]]; then
    configure
  else
    configure -DBUILD_TESTING=OFF
  fi
  build_target all
}
