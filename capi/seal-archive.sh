#!/bin/sh
# Turns Rust's static library for an ELF system into one that defines only recip_*.
#
# Rust's archive also defines its runtime and a maths library. Those would replace the host's sqrt and fmod, and clash
# with any other Rust library. So everything that recip uses is linked into one object, whose other symbols become local.
# The variables LD, NM, OBJCOPY and AR name the tools for another target.
set -eu

[ $# = 2 ] || { echo "usage: $0 RUST_ARCHIVE SEALED_ARCHIVE" >&2 && exit 2; }
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT

# The standard library carries bitcode, which binutils would hand to an LLVM plugin of the wrong version.
"${OBJCOPY:-objcopy}" --remove-section .llvmbc --remove-section .llvmcmd "$1" "$tmp/rust.a"
"${NM:-nm}" -gP "$tmp/rust.a" 2>/dev/null | awk '$1 ~ /^recip_/ && $2 == "T" { print $1 }' >"$tmp/public"
[ -s "$tmp/public" ] || { echo "$0: found no recip_ function in $1" >&2 && exit 1; }
sed 's/^/--undefined=/' "$tmp/public" >"$tmp/roots"
# With --gc-sections, GNU ld would turn weak references into strong ones. The host can still use it on the result.
"${LD:-ld}" -r "@$tmp/roots" "$tmp/rust.a" -o "$tmp/recip.o"
# Section groups are merged by name even if their symbols are local, so the linker could swap ours for another library's.
"${OBJCOPY:-objcopy}" --keep-global-symbols "$tmp/public" --remove-section .group "$tmp/recip.o"
rm -f "$2"
"${AR:-ar}" rcsD "$2" "$tmp/recip.o"
