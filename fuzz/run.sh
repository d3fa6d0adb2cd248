#!/bin/sh
# Runs fuzz targets under AddressSanitizer, with overflow checks and a limit of 2 GB.
#
#   run.sh [SECONDS [TARGET...]]      the default is a minute for each target
#
# Needs a nightly compiler, cargo-fuzz and NumPy. An input that fails is left in fuzz/artifacts.
set -eu
cd "$(dirname "$0")/.."
seconds=${1:-60}
[ $# -eq 0 ] || shift
python3 fuzz/seed.py
for target in ${*:-$(cargo +nightly fuzz list)}; do
    echo "== $target"
    cargo +nightly fuzz run --release --debug-assertions --codegen-units 16 "$target" -- \
        -max_total_time="$seconds" -timeout=20 -rss_limit_mb=2048 -verbosity=0 -print_final_stats=1
done
