#!/bin/sh
# Prints how much a program that only decodes grows by, stripped, with the static library that install.sh put in PREFIX.
# Given a LIMIT in bytes, it fails unless the growth is under that.
set -eu

[ $# = 1 ] || [ $# = 2 ] || { echo "usage: $0 PREFIX [LIMIT]" >&2 && exit 2; }
here=$(dirname "$0") prefix=$1
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT

# size_with ARGUMENT...
size_with() {
    ${CC:-cc} -O2 -s -Wl,--gc-sections -I"$prefix/include" "$here/tests/host/decode.c" "$@" -o "$tmp/decode" &&
        wc -c <"$tmp/decode"
}
system_libs=$(sed -n 's/^Libs.private: //p' "$prefix/lib/pkgconfig/recip.pc")
bare=$(size_with -DBARE)
# shellcheck disable=SC2086 # The libraries are separate words.
whole=$(size_with "$prefix/lib/librecip.a" $system_libs)
growth=$((whole - bare))
echo "A program that only decodes grows by $growth bytes${2:+, and must stay under $2}"
[ $# = 1 ] || [ $growth -lt "$2" ]
