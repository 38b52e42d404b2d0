#![doc = include_str!("../README.md")]

mod decode;
mod names;
mod reader;
mod watcher;

use std::mem;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use bevy_app::{App, Plugin};
use bevy_asset::io::{AssetSourceBuilder, AssetSourceBuilders, AssetSourceId, ErasedAssetReader};
use bevy_asset::{AssetMode, AssetPlugin, AssetServer};
pub use recip::{self, DecodeOptions, Dictionary};

use crate::reader::RecipReader;

/// Makes the default asset source load `name.rcp` when `name` is asked for. Add it before [`AssetPlugin`], which is one of
/// Bevy's `DefaultPlugins`.
///
/// If a default source is registered already, the plugin wraps that one. [`wrap`](Self::wrap) does the same for others.
///
/// # Panics
///
/// If it is added after [`AssetPlugin`], or if that has folders or a mode that [`folders_of`](Self::folders_of) was not told
/// of. Bevy would otherwise go on, and find no assets.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RecipPlugin {
    settings: Settings,
    folders: Folders,
}

/// How one source finds and decodes its files.
#[derive(Clone, Debug, Default)]
struct Settings {
    dictionaries: Vec<Dictionary>,
    dictionary_files: Vec<PathBuf>,
    options: DecodeOptions,
    prefer_plain: bool,
}

impl RecipPlugin {
    /// For the folder `assets`, with no dictionaries and recip's default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the folders and the mode of `plugin`. Call this unless they are Bevy's defaults.
    pub fn folders_of(self, plugin: &AssetPlugin) -> Self {
        Self { folders: Folders::of(plugin), ..self }
    }

    /// Adds a dictionary. Each file is decoded with the one that it names.
    pub fn dictionary(mut self, dictionary: Dictionary) -> Self {
        self.settings.dictionaries.push(dictionary);
        self
    }

    /// Adds a dictionary that lies at `path` among the assets, plain or compressed.
    ///
    /// It is read when an asset names a dictionary that is not in memory. So it may be downloaded, or trained again, while
    /// the game runs.
    pub fn dictionary_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.settings.dictionary_files.push(path.into());
        self
    }

    /// Sets how files are decoded. [`DecodeOptions::max_output`] limits the decoded size of each one; by default that is
    /// 1 GiB, or 64 times the file's size if that is more.
    pub fn options(mut self, options: DecodeOptions) -> Self {
        self.settings.options = options;
        self
    }

    /// Sets whether `name` wins where `name.rcp` exists too. That suits a folder whose files are being edited. By default
    /// `name.rcp` wins, which saves a cooked game one failed request for each asset.
    pub fn prefer_plain(mut self, prefer_plain: bool) -> Self {
        self.settings.prefer_plain = prefer_plain;
        self
    }

    /// Gives `source` with this plugin's decoding, for a named source such as that of mods.
    ///
    /// ```
    /// use bevy_asset::{AssetApp, io::AssetSourceBuilder};
    /// use bevy_recip::{DecodeOptions, RecipPlugin};
    ///
    /// let strict = RecipPlugin::new().options(DecodeOptions::new().max_output(64 << 20));
    /// bevy_app::App::new().register_asset_source("mods", strict.wrap(AssetSourceBuilder::platform_default("mods", None)));
    /// ```
    pub fn wrap(&self, mut source: AssetSourceBuilder) -> AssetSourceBuilder {
        let readers = self.readers(source.reader);
        source.watcher = source.watcher.map(|inner| watcher::wrap(inner, readers.clone()));
        source.reader = Box::new(move || Box::new(readers()));
        if let Some(inner) = source.processed_reader {
            let readers = self.readers(inner);
            source.processed_watcher = source.processed_watcher.map(|inner| watcher::wrap(inner, readers.clone()));
            source.processed_reader = Some(Box::new(move || Box::new(readers())));
        }
        source
    }

    /// Turns a maker of readers into a maker of decoding ones, which the source and its watcher can share.
    fn readers(
        &self,
        inner: Box<dyn FnMut() -> Box<dyn ErasedAssetReader> + Send + Sync>,
    ) -> impl Fn() -> RecipReader + Clone + Send + Sync + use<> {
        let (inner, settings) = (Arc::new(Mutex::new(inner)), self.settings.clone());
        move || RecipReader::new(inner.lock().unwrap_or_else(PoisonError::into_inner)(), settings.clone())
    }
}

impl Plugin for RecipPlugin {
    fn build(&self, app: &mut App) {
        assert!(
            !app.world().contains_resource::<AssetServer>(),
            "RecipPlugin must be added before AssetPlugin, which is one of the DefaultPlugins"
        );
        let mut sources = app.world_mut().get_resource_or_init::<AssetSourceBuilders>();
        let stock = AssetSourceBuilder::platform_default(&self.folders.plain, self.folders.processed.as_deref());
        match sources.get_mut(AssetSourceId::Default) {
            Some(registered) => *registered = self.wrap(mem::replace(registered, stock)),
            None => {
                sources.insert(AssetSourceId::Default, self.wrap(stock));
                app.add_plugins(self.folders.clone());
            }
        }
    }
}

/// Where the default source lies. [`AssetPlugin`] ignores its own folders once a default source is registered, so as a
/// plugin this checks that they are the same.
#[derive(Clone, Debug, PartialEq)]
struct Folders {
    plain: String,
    processed: Option<String>,
}

impl Folders {
    fn of(plugin: &AssetPlugin) -> Self {
        let is_processed = matches!(plugin.mode, AssetMode::Processed);
        Self { plain: plugin.file_path.clone(), processed: is_processed.then(|| plugin.processed_file_path.clone()) }
    }
}

impl Default for Folders {
    fn default() -> Self {
        Self::of(&AssetPlugin::default())
    }
}

impl Plugin for Folders {
    fn build(&self, _: &mut App) {}

    fn finish(&self, app: &mut App) {
        for plugin in app.get_added_plugins::<AssetPlugin>() {
            assert_eq!(*self, Self::of(plugin), "RecipPlugin::folders_of must be given the app's AssetPlugin");
        }
    }
}
