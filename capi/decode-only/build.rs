//! Tells the sources, which `recip-capi` shares, to leave out the encoders and all that needs `std`.

fn main() {
    println!("cargo::rustc-cfg=recip_decode_only");
    println!("cargo::rerun-if-changed=build.rs");
}
