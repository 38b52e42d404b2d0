//! Names the conditions under which each folder of kernels is compiled, so that each is written once.

use std::env;

fn main() {
    let cfg = |name: &str| env::var(format!("CARGO_CFG_{name}")).unwrap_or_default();
    let (arch, features) = (cfg("TARGET_ARCH"), cfg("TARGET_FEATURE"));
    let has = |feature: &str| features.split(',').any(|enabled| enabled == feature);

    // Without vector instructions, the scalar kernel is faster than the portable one.
    let portable = cfg("TARGET_ENDIAN") == "little" && (has("sse2") || has("simd128") || has("neon"));
    // That leaves out soft-float x86-64, whose programs, such as operating systems, must not touch vector registers.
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
