#!/bin/sh
# Installs the decode-only library in a temporary folder, and holds it to its size and to the golden files' manifest.
# It keeps only the AVX2 kernel, so it needs a CPU that has that. It also needs a C compiler, xxhsum and qemu-x86_64.
set -eu

capi=$(cd "$(dirname "$0")/.." && pwd)
golden=$capi/../tests/golden
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT

DESTDIR='' "$capi/install.sh" --decode-only --without avx512,portable,scalar "$tmp"
"$capi/size.sh" "$tmp" 400000

# build PROGRAM ARGUMENT...
build() {
    ${CC:-cc} -std=c99 -Wall -Wextra -Werror -I"$tmp/include" "$capi/tests/host/decode_only.c" -o "$@"
}
build "$tmp/shared" -L"$tmp/lib" -lrecip
build "$tmp/static" "$tmp/lib/librecip.a"
LD_LIBRARY_PATH=$tmp/lib "$tmp/shared"
"$tmp/static"
# A CPU without AVX2 gets an error.
qemu-x86_64 -cpu Nehalem,check=off "$tmp/static" "$golden/valid/x86-900-level-5.rcp" | grep 'cannot run'

# verdict FILE: prints the length and the hash of its content, or else its error.
verdict() {
    status=0
    "$tmp/static" "$1" >"$tmp/output" || status=$?
    case $status in
        0) echo "$(wc -c <"$tmp/output") $(xxhsum -H3 <"$tmp/output" | grep -oE '[0-9a-f]{16}')" ;;
        1) cat "$tmp/output" ;;
        *) echo "ended with $status" ;;
    esac
}

# C has one code for each kind of error, without its details. Only a checksum has a code of its own. The line of
# version-2.rcp is the verdict of a decoder that knows only format 1.
awk -F '\t' '$1 ~ /\.(rcp|with)$/ && $1 != "invalid/version-2.rcp" {
    if ($1 ~ /^invalid/ && $NF != "Damaged(Checksum)") sub(/[ (].*/, "", $NF)
    print $1, $NF
}' "$golden/manifest.tsv" >"$tmp/expected"
while read -r name _; do
    echo "$name $(verdict "$golden/$name")"
done <"$tmp/expected" >"$tmp/found"
diff "$tmp/expected" "$tmp/found"
decoded=$(grep -c ^valid "$tmp/found")
refused=$(grep -c ^invalid "$tmp/found")
echo "The decode-only library passes: $decoded golden files decoded, $refused refused"
