//! The options that say which files are read and written.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, ValueHint};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Files")]
#[command(group(ArgGroup::new("folder").conflicts_with_all(["stdout", "output", "range"])))]
pub struct Files {
    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", overrides_with = "output")]
    pub stdout: bool,
    /// Write to this file; takes one input
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write the outputs into this folder, each under its own name
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, group = "folder")]
    pub output_dir_flat: Option<PathBuf>,
    /// Write the outputs under this folder, each at the path of its input
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, group = "folder")]
    pub output_dir_mirror: Option<PathBuf>,
    /// Overwrite files, and allow compressed data on a terminal; with -dc, copy input that is not compressed
    #[arg(short, long)]
    pub force: bool,
    /// Work on the files in folders, at any depth
    #[arg(short, long)]
    pub recursive: bool,
    /// Also work on the files named in LIST, one a line
    #[arg(long, value_name = "LIST")]
    pub filelist: Vec<PathBuf>,
    /// Skip files whose extension says that they are compressed already
    #[arg(long)]
    pub exclude_compressed: bool,
    /// Keep the inputs (the default)
    #[arg(short, long, overrides_with = "rm")]
    keep: bool,
    /// Remove each input once its output file is safely on disk
    #[arg(long)]
    pub rm: bool,
    /// Store no name or time, as with gzip; recip never does
    #[arg(short, long)]
    no_name: bool,
}

impl Files {
    /// The folder of `--output-dir-flat` or `--output-dir-mirror`.
    pub fn output_folder(&self) -> Option<&Path> {
        self.output_dir_flat.as_deref().or(self.output_dir_mirror.as_deref())
    }
}
