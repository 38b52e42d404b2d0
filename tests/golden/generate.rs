//! Makes the golden files.

use std::collections::BTreeSet;
use std::fs;

use recip::{ErrorKind, Kernel};

use crate::assets::Rng;
use crate::differential::{assert_decoders_agree, damage};
use crate::files::{self, FOLDERS, Golden, MANIFEST, Outcome};
use crate::reference::{Features, Refusal};
use crate::{asked_to, cases, history};

/// Invalid files are searched for among damaged copies of the valid ones, this many of each.
const DAMAGED_COPIES: usize = 1000;
const LONGEST_TO_DAMAGE: usize = 3 << 10;

/// The candidates that add to `met`: again and again, the one that adds the most features for its size.
fn covering(met: &mut Features, candidates: Vec<Golden>) -> Vec<Golden> {
    let mut valid: Vec<_> =
        candidates.into_iter().filter_map(|golden| Some((golden.features().ok()?, golden))).collect();
    let mut chosen = Vec::new();
    loop {
        valid.iter_mut().for_each(|(features, _)| features.retain(|feature| !met.contains(feature)));
        valid.retain(|(features, _)| !features.is_empty());
        let best = valid.iter().min_by_key(|(features, golden)| golden.bytes.len() / features.len());
        let Some((features, golden)) = best else { return chosen };
        met.extend(features);
        chosen.push(golden.clone());
    }
}

/// Whether this is refused, and shows no sign of a second fault that a decoder might as well report.
fn has_a_plain_fault(golden: &Golden) -> bool {
    let Err(refusal) = golden.reference() else { return false };
    match golden.library(Kernel::select().unwrap()).map_err(|error| error.kind()) {
        Err(ErrorKind::TrailingJunk { .. }) => false,
        error => matches!(error, Err(ErrorKind::Unsupported { .. })) == matches!(refusal, Refusal::Reserved(_)),
    }
}

/// A damaged copy of one of `set` for each fault that none of `set` has.
fn with_new_faults(set: &[Golden]) -> Vec<Golden> {
    let mut faults: BTreeSet<_> = set.iter().map(Outcome::of_reference).collect();
    let mut sources: Vec<_> =
        set.iter().filter(|golden| golden.bytes.len() <= LONGEST_TO_DAMAGE && golden.reference().is_ok()).collect();
    sources.sort_by_key(|golden| golden.bytes.len());
    let mut found = Vec::new();
    for source in sources {
        let mut rng = Rng(source.bytes.len() as u64);
        for copy in
            (0..DAMAGED_COPIES).map(|_| damage(source, &mut rng)).filter(|copy| copy.bytes.len() == source.bytes.len())
        {
            let fault = Outcome::of_reference(&copy);
            if !faults.contains(&fault) && has_a_plain_fault(&copy) {
                let name = format!("{}.{}", fault.to_lowercase().replace(' ', "-"), copy.extension());
                faults.insert(fault);
                found.push(Golden { name, ..copy });
            }
        }
    }
    found
}

fn in_its_folder(golden: Golden) -> Golden {
    Golden { name: format!("{}/{}", FOLDERS[usize::from(golden.reference().is_err())], golden.name), ..golden }
}

#[test]
#[ignore = "slow; with RECIP_GOLDEN=add it writes the files that are missing"]
fn the_generator_has_nothing_to_add() {
    let rewrite = asked_to("rewrite");
    let mut set: Vec<_> = if rewrite { Vec::new() } else { files::load().into_iter().map(|entry| entry.0).collect() };
    let (kept, names) = (set.len(), set.iter().map(|golden| golden.name.clone()).collect::<BTreeSet<_>>());
    let is_new = |golden: &Golden| !names.contains(&golden.name);

    set.extend(
        cases::encoded().into_iter().chain(cases::written()).chain(history::cases()).map(in_its_folder).filter(is_new),
    );
    let mut met = set.iter().flat_map(Golden::features).flatten().collect();
    // Crafted lane words are all zero, so what the encoder's frames can show should be shown by them.
    for candidates in
        [cases::encoded_candidates(), cases::crafted_candidates(), (0..20).map(history::crafted_copies).collect()]
    {
        set.extend(covering(&mut met, candidates).into_iter().map(in_its_folder).filter(is_new));
    }
    set.extend(with_new_faults(&set).into_iter().map(in_its_folder).filter(is_new));

    let new = &set[kept..];
    if !rewrite && !asked_to("add") {
        return assert_eq!(new.iter().map(|golden| &golden.name[..]).collect::<Vec<_>>(), [""; 0]);
    }
    let kernel = Kernel::select().unwrap();
    new.iter().for_each(|golden| _ = assert_decoders_agree(golden, &[kernel]));
    let mut manifest = String::new();
    if rewrite {
        files::on_disk().iter().for_each(|name| fs::remove_file(files::path(name)).unwrap());
    } else {
        manifest = fs::read_to_string(files::path(MANIFEST)).unwrap();
    }
    for golden in new {
        assert!(!files::path(&golden.name).exists(), "{} is not in the manifest", golden.name);
        fs::write(files::path(&golden.name), &golden.bytes).unwrap();
        let outcome =
            Outcome { reference: Outcome::of_reference(golden), library: Outcome::of_library(golden, kernel) };
        manifest += &outcome.line(&golden.name);
    }
    let mut lines: Vec<_> = manifest.split_inclusive('\n').collect();
    lines.sort();
    fs::write(files::path(MANIFEST), lines.concat()).unwrap();
}
