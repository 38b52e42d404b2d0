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

    // The kernels that can stand in for the others, those that ask the least of a CPU first.
    let fallbacks = [("scalar", true), ("portable", portable), ("neon", neon), ("avx2", avx)];
    leave_out_kernels(fallbacks.into_iter().filter_map(|(name, holds)| holds.then_some(name)));
    println!("cargo::rerun-if-changed=build.rs");
}

/// Sets `without = "NAME"` for each kernel in `RECIP_WITHOUT_KERNELS`, and `fallback` to the first of the `fallbacks`
/// that is left. That is a variable and not a feature, since it takes something away, which only the final program may
/// ask for.
fn leave_out_kernels<'a>(mut fallbacks: impl Iterator<Item = &'a str>) {
    const NAMES: [&str; 5] = ["avx512", "avx2", "neon", "portable", "scalar"];
    println!("cargo::rerun-if-env-changed=RECIP_WITHOUT_KERNELS");
    println!("cargo::rustc-check-cfg=cfg(without, fallback, values(\"{}\"))", NAMES.join("\", \""));
    let list = env::var("RECIP_WITHOUT_KERNELS").unwrap_or_default();
    let names: Vec<_> = list.split([',', ';', ' ']).filter(|name| !name.is_empty()).collect();
    for name in &names {
        if NAMES.contains(name) {
            println!("cargo::rustc-cfg=without={name:?}");
        } else {
            println!("cargo::error=RECIP_WITHOUT_KERNELS has {name:?}, which is not one of {NAMES:?}");
        }
    }
    match fallbacks.find(|name| !names.contains(name)) {
        Some(name) => println!("cargo::rustc-cfg=fallback={name:?}"),
        None => println!("cargo::error=RECIP_WITHOUT_KERNELS must leave a kernel of this target other than avx512"),
    }
}

/// Whether the target forbids vector registers, as those for operating systems do. Enabling SSE or AVX does not lift
/// that, and no `cfg` tells of it.
fn is_soft_float_x86() -> bool {
    let var = |name: &str| env::var(name).unwrap_or_default();
    matches!(&*var("TARGET"), "x86_64-unknown-none" | "x86_64-unknown-uefi" | "i686-unknown-uefi")
        && !var("CARGO_ENCODED_RUSTFLAGS").contains("-soft-float")
}
