#!/bin/sh
# Checks that recip.h is current, installs the library in a temporary folder, and builds and runs the examples against it.
# It needs cbindgen, a C and a C++ compiler, pkg-config and CMake. What it skips is also added to the file $RECIP_SKIPPED.
#
#     capi/check.sh [--profile CARGO_PROFILE]
#     capi/check.sh --write-header
set -eu

here=$(cd "$(dirname "$0")" && pwd)
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT

cbindgen --quiet --config "$here/cbindgen.toml" --output "$tmp/body.h" "$here/src/lib.rs"
{ cat "$here/preamble.h" && echo && awk -f "$here/macros.awk" "$tmp/body.h"; } >"$tmp/recip.h"
if [ "${1-}" = --write-header ]; then
    cp "$tmp/recip.h" "$here/include/recip.h"
    exit
fi
if ! diff -u "$here/include/recip.h" "$tmp/recip.h"; then
    echo "recip.h is out of date: run capi/check.sh --write-header" >&2
    exit 1
fi

# The move shows that no installed file holds its own path.
DESTDIR='' "$here/install.sh" "$@" "$tmp/staged"
prefix=$tmp/prefix
mv "$tmp/staged" "$prefix"

echo "== The library exports what the header declares, under its soname"
${CC:-cc} -E -P "$prefix/include/recip.h" | grep -o 'recip_[a-z_]*(' | tr -d '(' | sort >"$tmp/declared"
nm -D --defined-only "$prefix/lib/librecip.so" | awk '{ print $3 }' | sort >"$tmp/exported"
diff "$tmp/declared" "$tmp/exported"
grep -o '^RECIP_API .*RECIP_CALL recip_[a-z_]*' "$prefix/include/recip.h" | sed 's/.* //' | sort | diff "$tmp/declared" -
readelf -d "$prefix/lib/librecip.so" | grep 'SONAME.*librecip\.so\.[0-9]'

echo "== The static library defines nothing else, and leaves its host's maths alone"
nm -g --defined-only "$prefix/lib/librecip.a" | awk 'NF == 3 { print $3 }' | sort | diff "$tmp/declared" -
system_libs=$(sed -n 's/^Libs.private: //p' "$prefix/lib/pkgconfig/recip.pc")
run_host() {
    # shellcheck disable=SC2086 # The libraries are separate words.
    ${CC:-cc} -std=c99 -Wall -Wextra -Werror -I"$prefix/include" "$here/tests/host/host.c" "$@" $system_libs -o "$tmp/host"
    "$tmp/host"
}
run_host "$prefix/lib/librecip.a"

echo "== All its memory comes from the hooks"
# shellcheck disable=SC2086 # The libraries are separate words.
${CC:-cc} -std=c11 -Wall -Wextra -Werror -I"$prefix/include" "$here/tests/host/allocator.c" "$prefix/lib/librecip.a" \
    -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign $system_libs -o "$tmp/allocator"
"$tmp/allocator"

echo "== It links beside another Rust library, in either order"
run_beside() {
    "$@" --edition 2021 --crate-type staticlib "$here/tests/host/neighbour.rs" -o "$tmp/neighbour.a"
    run_host -DNEIGHBOUR "$prefix/lib/librecip.a" "$tmp/neighbour.a"
    run_host -DNEIGHBOUR "$tmp/neighbour.a" "$prefix/lib/librecip.a"
}
run_beside rustc
other=
for toolchain in $(rustup toolchain list 2>/dev/null | cut -d ' ' -f 1); do
    if version=$(rustup run "$toolchain" rustc -V 2>/dev/null) && [ "$version" != "$(rustc -V)" ]; then
        other=$toolchain
    fi
done
if [ -n "$other" ]; then
    rustup run "$other" rustc -V
    run_beside rustup run "$other" rustc
else
    echo "linking beside a library from another Rust compiler: rustup has no other" |
        tee -a "${RECIP_SKIPPED:-/dev/null}" | sed 's/^/Skipped /'
fi

"$here/tests/float_state.sh" "$prefix"

echo "== C, with pkg-config"
# shellcheck disable=SC2046 # The flags are separate words.
${CC:-cc} -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror "$here/examples/stream.c" -o "$tmp/stream" \
    $(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs recip)
sample=$prefix/lib/librecip.so
LD_LIBRARY_PATH=$prefix/lib "$tmp/stream" -c <"$sample" >"$tmp/sample.rcp"
LD_LIBRARY_PATH=$prefix/lib "$tmp/stream" -d <"$tmp/sample.rcp" >"$tmp/sample"
cmp "$sample" "$tmp/sample"
head -c 1000 "$tmp/sample.rcp" | LD_LIBRARY_PATH=$prefix/lib "$tmp/stream" -d 2>&1 | grep truncated

echo "== C++, with CMake, shared and static"
cmake -S "$here/examples" -B "$tmp/build" -DCMAKE_PREFIX_PATH="$prefix" \
    -DCMAKE_CXX_FLAGS='-pedantic -Wall -Wextra -Wconversion -Werror' >/dev/null
cmake --build "$tmp/build" >/dev/null
"$tmp/build/pack" "$sample" "$here"/examples/*.*
rm "$prefix"/lib/librecip.so*
"$tmp/build/pack_static" "$tmp/sample" "$here"/examples/*.*
echo "The C interface passes"
