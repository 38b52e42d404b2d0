# Adds RECIP_API and RECIP_CALL to cbindgen's output, which has no way to put a word before a function's name.

/^ *(\/\/|\/\*|#)/ { print; next }

# A pointer to a function.
{ gsub(/\(\*/, "(RECIP_CALL *") }

# The later lines of a declaration stay aligned with its first.
indent { $0 = indent $0 }

/^[a-z]/ && !/^typedef/ && match($0, /recip_[a-z0-9_]*\(/) {
    $0 = "RECIP_API " substr($0, 1, RSTART - 1) "RECIP_CALL " substr($0, RSTART)
    indent = sprintf("%" length("RECIP_API RECIP_CALL ") "s", "")
}

/;$/ { indent = "" }

{ print }
