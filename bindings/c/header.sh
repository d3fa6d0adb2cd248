#!/usr/bin/env bash
# Writes include/precode.h from the sources, or with --check fails if it is not current.
# Needs cbindgen: cargo install cbindgen --locked --version 0.29.4
set -euo pipefail
cd "$(dirname "$0")"
header=$(cbindgen --quiet --config cbindgen.toml src/lib.rs)
case ${1:-} in
  "") echo "$header" >include/precode.h ;;
  --check) diff -u include/precode.h - <<<"$header" || { echo "precode.h is out of date: run $0" >&2; exit 1; } ;;
  *) echo "usage: $0 [--check]" >&2; exit 2 ;;
esac
