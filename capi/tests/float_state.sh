#!/bin/sh
# Builds float_state.c against the library that is installed in PREFIX, and runs it.
#
#     capi/tests/float_state.sh PREFIX
set -eu

prefix=$1
tmp=$(mktemp -d)
trap 'rm -rf "$tmp"' EXIT

echo "== C, in every floating-point state"
${CC:-cc} -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -pthread -I"$prefix/include" \
    "$(dirname "$0")/float_state.c" -o "$tmp/float_state" -L"$prefix/lib" -lrecip -lm
LD_LIBRARY_PATH=$prefix/lib "$tmp/float_state"
