//! Renaming, removing and syncing files, with the same result on each system.

use std::fs::{self, File};
use std::io;
use std::path::Path;

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes a file, even a read-only one.
pub fn remove(path: &Path) -> io::Result<()> {
    despite_read_only(path, || fs::remove_file(path))
}

/// Renames `from`, keeping its attributes. A file at `to` is replaced if `overwrite` is set, and is an error otherwise.
#[cfg(not(windows))]
pub fn rename(from: tempfile::TempPath, to: &Path, overwrite: bool) -> io::Result<()> {
    Ok(if overwrite { from.persist(to) } else { from.persist_noclobber(to) }?)
}

/// Renames `from`, keeping its attributes. A file at `to` is replaced if `overwrite` is set, and is an error otherwise.
///
/// `tempfile` would reset the attributes, and return before the new name is on disk.
#[cfg(windows)]
pub fn rename(mut from: tempfile::TempPath, to: &Path, overwrite: bool) -> io::Result<()> {
    /// A canonical path has the prefix `\\?\`, which lifts the limit of 260 characters. Some drives have no such path.
    fn long_form(path: &Path) -> io::Result<std::path::PathBuf> {
        let path = std::path::absolute(path)?;
        let canonical = folder_of(&path).canonicalize().ok().zip(path.file_name());
        Ok(canonical.map(|(folder, name)| folder.join(name)).unwrap_or(path))
    }

    let (source, target) = (long_form(&from)?, long_form(to)?);
    if overwrite {
        despite_read_only(to, || atomicwrites::replace_atomic(&source, &target))?;
    } else {
        atomicwrites::move_atomic(&source, &target)?;
    }
    from.disable_cleanup(true);
    Ok(())
}

/// Windows will not remove or replace a read-only file, so there a refused `action` is tried again without the flag.
fn despite_read_only(path: &Path, action: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let refusal = match action() {
        Err(error) if cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied => error,
        outcome => return outcome,
    };
    let file = fs::symlink_metadata(path).ok().filter(|file| file.is_file() && file.permissions().readonly());
    let original = file.ok_or(refusal)?.permissions();
    let mut writable = original.clone();
    #[expect(clippy::permissions_set_readonly_false, reason = "only Windows gets here, where it clears one flag")]
    writable.set_readonly(false);
    fs::set_permissions(path, writable)?;
    action().inspect_err(|_| drop(fs::set_permissions(path, original)))
}

/// Makes the entry for `path` in its folder survive a power cut.
pub fn sync_name(path: &Path) -> io::Result<()> {
    if cfg!(windows) {
        // A folder cannot be synced there, so `rename` writes through.
        return Ok(());
    }
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        // A folder that may be written but not read cannot be opened.
        #[cfg(target_os = "linux")]
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(rustix::fs::syncfs(File::open(path)?)?),
        // This is how a file system says that it has no such operation, and orders its renames by itself.
        Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}
