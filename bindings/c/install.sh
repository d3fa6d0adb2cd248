#!/usr/bin/env bash
# Builds the C library for Linux, and installs it with its header and pkg-config file.
#
#   install.sh [PREFIX]      the default is /usr/local
#
# From the environment: DESTDIR (a staging folder), LIBDIR (PREFIX/lib), TARGET (a Rust target), PROFILE (release).
set -euo pipefail
if [[ $# -gt 1 || ${1:-} == -* ]]; then
  sed -n '2,6s/^# \?//p' "$0" >&2
  exit 2
fi
here=$(dirname "$(realpath "$0")")
prefix=$(realpath -ms "${1:-/usr/local}")
libdir=$(realpath -ms "${LIBDIR:-$prefix/lib}")
manifest=(--manifest-path "$here/Cargo.toml")

artifacts=$(cargo build "${manifest[@]}" --profile "${PROFILE:-release}" ${TARGET:+--target "$TARGET"} \
  --message-format json-render-diagnostics)
built=$(sed -n 's|.*"\([^"]*\)/libprecode_c\.a".*|\1|p' <<<"$artifacts")
version=$(cargo pkgid "${manifest[@]}")
version=${version##*[#@]}

lib=${DESTDIR:-}$libdir
install -D -m 644 "$here/include/precode.h" "${DESTDIR:-}$prefix/include/precode.h"
install -D -m 644 "$built/libprecode_c.a" "$lib/libprecode.a"
install -D -m 755 "$built/libprecode_c.so" "$lib/libprecode.so.$version"
ln -sf "libprecode.so.$version" "$lib/libprecode.so.${version%%.*}"
ln -sf "libprecode.so.$version" "$lib/libprecode.so"
pc=$(<"$here/precode.pc.in")
pc=${pc/@PREFIX@/"${prefix// /\\ }"}
pc=${pc/@LIBDIR@/"${libdir// /\\ }"}
install -D -m 644 /dev/stdin "$lib/pkgconfig/precode.pc" <<<"${pc/@VERSION@/$version}"
echo "installed precode $version; if pkg-config does not find it, add $libdir/pkgconfig to PKG_CONFIG_PATH" >&2
