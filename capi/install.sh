#!/bin/sh
# Builds the C library and installs it, with its header and its pkg-config and CMake files, on Linux and other ELF systems.
# It needs Rust and binutils.
set -eu

usage() {
    echo "usage: $0 [--profile CARGO_PROFILE | --decode-only] [--without KERNEL,...] PREFIX"
    echo "Installs into PREFIX/include and PREFIX/lib, under \$DESTDIR if that is set. The tree may be moved afterwards."
    echo "--decode-only builds a smaller library that only decodes frames. --without leaves out kernels."
}

profile=release package=recip-capi name=librecip_c
while [ $# -ge 2 ]; do
    case $1 in
        --profile) profile=$2 && shift ;;
        --without) export RECIP_WITHOUT_KERNELS="$2" && shift ;;
        --decode-only) package=recip-capi-decode-only name=librecip_c_decode ;;
        *) break ;;
    esac
    shift
done
# It links under no other profile.
[ $package = recip-capi ] || profile=decode-only
case "$#:${1-}" in
    1:-h | 1:--help) usage && exit 0 ;;
    1:[!-]*) prefix=${DESTDIR-}$1 ;;
    *) usage >&2 && exit 2 ;;
esac

here=$(cd "$(dirname "$0")" && pwd)
version=$(cargo pkgid --manifest-path "$here/Cargo.toml" | sed 's/.*[#@]//')
major=${version%%.*}

# A folder of its own, because a library with this soname loads only under its installed name.
target=${CARGO_TARGET_DIR:-$here/../target}/install
built=$target/$(echo "$profile" | sed 's/^dev$/debug/')
mkdir -p "$target"
echo "Building recip $version" >&2
if ! cargo rustc --locked --color never --manifest-path "$here/Cargo.toml" --target-dir "$target" --profile "$profile" \
    -p $package --lib --crate-type cdylib,staticlib -- --cfg recip_own_allocator \
    -C "link-arg=-Wl,-soname,librecip.so.$major" --print native-static-libs 2>"$target/build.log"; then
    cat "$target/build.log" >&2
    exit 1
fi
system_libs=$(sed -n 's/^note: native-static-libs: //p' "$target/build.log")

# fill TEMPLATE FOLDER
fill() {
    file=$2/$(basename "$1" .in)
    sed -e "s|@VERSION@|$version|g" -e "s|@MAJOR@|$major|g" -e "s|@SYSTEM_LIBS@|$system_libs|g" "$1" >"$file"
    chmod 644 "$file"
}

lib=$prefix/lib
install -d "$prefix/include" "$lib/pkgconfig" "$lib/cmake/recip"
install -m 644 "$here/include/recip.h" "$prefix/include/recip.h"
"$here/seal-archive.sh" "$built/$name.a" "$built/librecip.a"
install -m 644 "$built/librecip.a" "$lib/librecip.a"
install -m 755 "$built/$name.so" "$lib/librecip.so.$version"
ln -sf "librecip.so.$version" "$lib/librecip.so.$major"
ln -sf "librecip.so.$major" "$lib/librecip.so"
fill "$here/recip.pc.in" "$lib/pkgconfig"
fill "$here/cmake/recip-config.cmake.in" "$lib/cmake/recip"
fill "$here/cmake/recip-config-version.cmake.in" "$lib/cmake/recip"
echo "Installed recip $version in $prefix" >&2
