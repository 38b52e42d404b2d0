//! Replays the seeds and the saved findings of every fuzz target.

use std::fs;
use std::path::{Path, PathBuf};

use recip_fuzz_checks::TARGETS;

fn fuzz_folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name)
}

#[test]
fn every_seed_and_saved_finding_passes() {
    for target in TARGETS {
        let seeds = (target.seeds)();
        assert!(!seeds.is_empty(), "{} has no seeds", target.name);
        for (index, seed) in seeds.iter().enumerate() {
            println!("{}/seed-{index}", target.name);
            (target.check)(seed);
        }
        target.replay(&fuzz_folder("findings").join(target.name), |path| println!("{}", path.display())).unwrap();
    }
}

#[test]
fn every_target_has_a_binary_and_every_finding_a_target() {
    let names = |folder| {
        let entries = fs::read_dir(fuzz_folder(folder)).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned())
    };
    let known = |name: String| TARGETS.iter().any(|target| target.name == name);
    assert_eq!(names("targets").count(), TARGETS.len());
    assert!(names("targets").chain(names("findings")).all(known));
}
