//! Names the conditions under which each folder of kernels is compiled, so that each is written once.

use std::env;

fn main() {
    let cfg = |name: &str| env::var(format!("CARGO_CFG_{name}")).unwrap_or_default();
    let (arch, features) = (cfg("TARGET_ARCH"), cfg("TARGET_FEATURE"));
    let has = |feature: &str| features.split(',').any(|enabled| enabled == feature);

    // Without vector instructions, the scalar kernel is faster than the portable one.
    let has_vectors = has("sse2") || has("simd128") || has("neon");
    let portable = has_vectors && cfg("TARGET_ENDIAN") == "little" && !is_soft_float_x86();
    let avx = portable && arch == "x86_64";
    let neon = portable && matches!(&*arch, "aarch64" | "arm64ec");

    let aliases =
        [("portable_kernels", portable), ("avx_kernels", avx), ("neon_kernels", neon), ("vector_kernels", avx || neon)];
    for (alias, holds) in aliases {
        println!("cargo::rustc-check-cfg=cfg({alias})");
        if holds {
            println!("cargo::rustc-cfg={alias}");
        }
    }
    println!("cargo::rerun-if-changed=build.rs");
}

/// Whether the target forbids vector registers, as those for operating systems do. Enabling SSE or AVX does not lift
/// that, and no `cfg` tells of it.
fn is_soft_float_x86() -> bool {
    let var = |name: &str| env::var(name).unwrap_or_default();
    matches!(&*var("TARGET"), "x86_64-unknown-none" | "x86_64-unknown-uefi" | "i686-unknown-uefi")
        && !var("CARGO_ENCODED_RUSTFLAGS").contains("-soft-float")
}
