//! Pins the format. `README.md` in this folder says what is here, and how to add to it.

#[path = "../common/assets.rs"]
mod assets;
mod cases;
#[path = "../common/corpus.rs"]
mod corpus;
mod crafted;
mod differential;
mod features;
mod files;
mod generate;
mod history;
mod pins;
mod reference;
mod versions;
#[path = "../common/wire.rs"]
mod wire;

use std::collections::BTreeSet;

use files::{Golden, Outcome};
use recip::Kernel;

/// Every usable kernel. A test prints them, so that its output shows which ones it left out.
fn kernels() -> Vec<Kernel> {
    println!("kernels: {:?}", Kernel::usable().map(Kernel::name).collect::<Vec<_>>());
    Kernel::usable().collect()
}

/// Whether `RECIP_GOLDEN` asks for this change to the files.
fn asked_to(change: &str) -> bool {
    std::env::var_os("RECIP_GOLDEN").is_some_and(|value| value == change)
}

#[test]
fn both_decoders_read_every_file_as_the_manifest_says() {
    let kernels = kernels();
    for (golden, expected) in files::load().into_iter().filter(|(golden, _)| golden.name != versions::OUTGROWN) {
        assert_eq!(Outcome::of_reference(&golden), expected.reference, "{}", golden.name);
        for &kernel in &kernels {
            assert_eq!(Outcome::of_library(&golden, kernel), expected.library, "{} on {}", golden.name, kernel.name());
        }
    }
}

#[test]
fn the_manifest_lists_every_file() {
    let listed: BTreeSet<_> = files::load().into_iter().map(|(golden, _)| golden.name).collect();
    assert_eq!(listed, files::on_disk());
}

#[test]
fn the_valid_files_use_every_feature() {
    let valid = files::load().into_iter().filter(|(golden, _)| golden.name.starts_with("valid/"));
    let met: reference::Features = valid.flat_map(|(golden, _)| golden.features().unwrap()).collect();
    let all = features::all();
    assert_eq!(all.difference(&met).collect::<Vec<_>>(), [&("", 0); 0], "no file has these features");
    assert_eq!(met.difference(&all).collect::<Vec<_>>(), [&("", 0); 0], "features.rs lacks these");
}

#[test]
fn everything_reserved_is_refused_by_the_name_on_the_format_page() {
    let page = include_str!("../../docs/format.md");
    let table = page.split("\n## Reserved values").nth(1).unwrap().split("\n## ").next().unwrap();
    let on_page: BTreeSet<_> = table.lines().filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    let name = |(golden, _): (Golden, _)| match golden.reference() {
        Err(reference::Refusal::Reserved(name)) => {
            let error = golden.library(Kernel::select().unwrap()).unwrap_err();
            assert!(matches!(error.kind(), recip::ErrorKind::Unsupported { field, .. } if field == name), "{error}");
            Some(name)
        }
        _ => None,
    };
    assert_eq!(files::load().into_iter().filter_map(name).collect::<BTreeSet<_>>(), on_page);
}
