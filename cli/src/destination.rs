//! Choosing the output for each input.

use std::collections::HashMap;
use std::fs::DirBuilder;
use std::io;
use std::path::{Component, Path, PathBuf};

use recip::SeekReader;

use crate::args::{Args, STANDARD};
use crate::input::{self, EXTENSION, Input};
use crate::output::Output;
use crate::report::{About, Failure, Name, Result, Status};
use crate::{dictionary, files, signals};

pub fn open(args: &Args, input: &Input) -> Result<Output> {
    let (Name(path), force) = (input.name, args.files.force);
    dictionary::protect(args, input, args.files.output.as_deref())?;
    match &args.files.output {
        _ if args.test => Ok(Output::nowhere()),
        Some(named) if named.as_os_str() == STANDARD => Output::standard(input),
        Some(named) => Output::named(named, input, force),
        // A range is not the original, so it does not take the original's name.
        None if args.files.stdout || input.is_standard() || args.decompression.range.is_some() => {
            Output::standard(input)
        }
        None if input.named_file().is_none() => {
            Err(Failure::refusal(input.name, "is not a regular file; use -c or -o"))
        }
        None if args.compresses() || input::is_compressed(path) => {
            let output = output_path(args, path)?;
            dictionary::protect(args, input, Some(&output))?;
            if let Some(root) = args.files.output_folder() {
                make_folders(files::folder_of(&output), root, files::folder_of(path), args.files.rm)?;
            }
            Output::file(&output, input, force)
        }
        None => {
            // If it is not ours at all, what it seems to be says more than its name does.
            SeekReader::frames(&input.file).and_then(|mut frames| frames.next().transpose()).about(input.name)?;
            Err(Failure::refusal(input.name, "does not end in .rcp; use -c or -o"))
        }
    }
}

/// Reports and drops each input whose output would replace an earlier one's, which with `-f --rm` would lose a file.
pub fn drop_clashes(args: &Args, inputs: &mut Vec<PathBuf>, status: &Status) {
    if args.files.output_folder().is_none() || args.test {
        return;
    }
    let mut taken = HashMap::<PathBuf, PathBuf>::new();
    let mut claim = |input: &PathBuf| {
        let output = output_path(args, input)?;
        // These systems usually ignore case in names.
        let ignores_case = cfg!(any(windows, target_vendor = "apple"));
        let key = if ignores_case { output.to_string_lossy().to_lowercase().into() } else { output.clone() };
        if let Some(earlier) = taken.get(&key) {
            let reason = format!("its output, {}, is also that of {}", Name(&output), Name(earlier));
            return Err(Failure::refusal(Name(input), &reason));
        }
        taken.insert(key, input.clone());
        Ok(())
    };
    // The others have no output file, and fail later for a reason of their own.
    let has_output = |input: &Path| input.is_file() && (args.compresses() || input::is_compressed(input));
    inputs.retain(|input| !has_output(input) || status.check(claim(input)).is_some());
}

/// The path of the output that is named after `input`.
fn output_path(args: &Args, input: &Path) -> Result<PathBuf> {
    let beside = if args.compresses() { input.with_added_extension(EXTENSION) } else { input.with_extension("") };
    if let Some(root) = &args.files.output_dir_flat {
        return Ok(root.join(beside.file_name().unwrap_or_default()));
    }
    let Some(root) = &args.files.output_dir_mirror else { return Ok(beside) };
    if beside.components().any(|part| part == Component::ParentDir) {
        return Err(Failure::refusal(Name(input), "has .. in its path, which could lead out of the mirror"));
    }
    Ok(root.join(PathBuf::from_iter(beside.components().filter(|part| matches!(part, Component::Normal(_))))))
}

/// Creates `folder` and those above it. Below `root`, each is as private as the one that it mirrors, from `source` up.
fn make_folders(folder: &Path, root: &Path, source: &Path, durable: bool) -> Result<()> {
    // No thread may take a folder for granted that another has made but not yet synced.
    let _one_at_a_time = signals::unfinished();
    let mut sources = source.ancestors();
    let missing = folder.ancestors().take_while(|folder| !folder.as_os_str().is_empty() && !folder.is_dir());
    let missing: Vec<_> =
        missing.map(|folder| (folder, sources.next().filter(|_| !root.starts_with(folder)))).collect();
    for (folder, source) in missing.into_iter().rev() {
        make_folder(folder, source, durable).about(Name(folder))?;
    }
    Ok(())
}

fn make_folder(folder: &Path, like: Option<&Path>, durable: bool) -> io::Result<()> {
    let mut builder = DirBuilder::new();
    // This makes it no error if another process has just made the folder.
    builder.recursive(true);
    #[cfg(unix)]
    if let Some(like) = like {
        use std::os::unix::fs::{DirBuilderExt, MetadataExt};
        builder.mode(like.metadata()?.mode() & 0o077 | 0o700);
    }
    #[cfg(not(unix))]
    let _ = like;
    builder.create(folder)?;
    if durable { files::sync_name(folder) } else { Ok(()) }
}
