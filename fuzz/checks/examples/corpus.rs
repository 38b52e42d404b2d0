//! Writes the seeds of every target into a corpus, or replays a corpus without libFuzzer.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use recip_fuzz_checks::TARGETS;

fn main() -> Result<(), Box<dyn Error>> {
    const USAGE: &str = "usage: corpus seed|replay FOLDER [TARGET...]";
    let args: Vec<_> = env::args().skip(1).collect();
    let [action, corpus, names @ ..] = &args[..] else { return Err(USAGE.into()) };
    if let Some(name) = names.iter().find(|name| TARGETS.iter().all(|target| target.name != *name)) {
        return Err(format!("no target is named {name}").into());
    }
    for target in TARGETS.iter().filter(|target| names.is_empty() || names.iter().any(|name| name == target.name)) {
        let folder = Path::new(corpus).join(target.name);
        match action.as_str() {
            "seed" => {
                fs::create_dir_all(&folder)?;
                for (index, seed) in (target.seeds)().iter().enumerate() {
                    fs::write(folder.join(format!("seed-{index}")), seed)?;
                }
            }
            "replay" => target.replay(&folder, |path| println!("{}", path.display()))?,
            _ => return Err(USAGE.into()),
        }
    }
    Ok(())
}
