#!/usr/bin/env bash
# Tests the C binding as it is installed: natively, under valgrind, and cross-built for ARM under qemu.
# Needs cbindgen, gcc, g++, pkg-config, valgrind and what .ci/arm-toolchain sets up. PROFILE goes to install.sh.
set -euo pipefail
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
strict=(-g -O1 -Wall -Wextra -Wpedantic -Wshadow -Werror)

# compile COMPILER STANDARD SOURCE PREFIX [static]: builds $work/program with the flags of pkg-config alone.
compile() {
  local flags
  flags=$(PKG_CONFIG_PATH=$4/lib/pkgconfig pkg-config --cflags --libs ${5:+--static} precode)
  [[ -z ${5:-} ]] || flags=${flags/-lprecode/-l:libprecode.a}
  # shellcheck disable=SC2086 # the flags are several words
  "$1" "-std=$2" "${strict[@]}" "$3" $flags -lm -o "$work/program"
}

run() {
  "$work/program"
  valgrind -q --error-exitcode=1 --leak-check=full --fair-sched=yes "$work/program" >/dev/null
}

./header.sh --check
cargo test --quiet --lib
./install.sh "$work/host"

echo "the shared library exports what the header declares, and no more"
diff <(nm -D --defined-only "$work/host/lib/libprecode.so" | cut -d' ' -f3 | sort) \
  <(grep -v '^ *//' include/precode.h | grep -o 'precode_[a-z_]*(' | tr -d '(' | sort)

compile gcc c99 tests/api.c "$work/host" static
run
(
  export LD_LIBRARY_PATH=$work/host/lib
  compile gcc c11 examples/oai.c "$work/host"
  run
  compile g++ c++17 examples/ocudu.cpp "$work/host"
  run
)

(
  eval "$(../../.ci/arm-toolchain)"
  TARGET=aarch64-unknown-linux-gnu ./install.sh "$work/arm"
  for source in examples/oai.c tests/api.c; do
    compile aarch64-linux-gnu-gcc c11 "$source" "$work/arm" static
    qemu-aarch64 -L /usr/aarch64-linux-gnu "$work/program"
  done
)
