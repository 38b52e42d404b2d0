//! A headless game with one kind of asset, and a folder that the command cooks.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{env, fs, io, thread};

use bevy_app::{App, Plugins, TaskPoolPlugin};
use bevy_asset::io::{AssetReaderError, Reader};
use bevy_asset::{
    Asset, AssetApp, AssetLoadError, AssetLoader, AssetPlugin, AssetServer, Assets, Handle, LoadContext, LoadState,
    LoadedFolder,
};
use bevy_recip::RecipPlugin;
use bevy_reflect::TypePath;
use tempfile::TempDir;

/// Only ends a test that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Asset, TypePath)]
pub struct Blob(Vec<u8>);

#[derive(TypePath)]
struct BlobLoader;

impl AssetLoader for BlobLoader {
    type Asset = Blob;
    /// Text to put before the file's bytes.
    type Settings = String;
    type Error = io::Error;

    async fn load(&self, reader: &mut dyn Reader, prefix: &String, _: &mut LoadContext<'_>) -> io::Result<Blob> {
        // Loaders of sound and video seek.
        let reader = reader.seekable().map_err(io::Error::other)?;
        let mut bytes = prefix.clone().into_bytes();
        reader.read_to_end(&mut bytes).await?;
        Ok(Blob(bytes))
    }

    fn extensions(&self) -> &[&str] {
        &["blob"]
    }
}

/// A `.meta` file that makes the loader put `prefix` first.
pub fn meta(prefix: &str) -> String {
    let loader = BlobLoader::type_path();
    format!(r#"(meta_format_version: "1.0", asset: Load(loader: "{loader}", settings: "{prefix}"))"#)
}

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn root(&self) -> String {
        self.0.path().canonicalize().unwrap().to_str().unwrap().into()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Runs the command in this folder.
    pub fn recip(&self, arguments: &str) {
        let mut command = Command::new(env::var_os("RECIP_COMMAND").unwrap_or("recip".into()));
        let status = command.current_dir(&self.0).arg("-q").args(arguments.split(' ')).status();
        assert!(status.expect("the recip command must be in RECIP_COMMAND or on the path").success());
    }

    /// Writes `name.rcp` with the command. No plain file appears here meanwhile.
    pub fn cook(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let source = Self::new();
        source.write("source", bytes);
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.recip(&format!("-f {} -o {name}.rcp", source.path("source").display()));
    }

    pub fn asset_plugin(&self) -> AssetPlugin {
        AssetPlugin { file_path: self.root(), watch_for_changes_override: Some(false), ..Default::default() }
    }

    pub fn game(&self, recip: RecipPlugin) -> Game {
        Game::with(recip, self.asset_plugin())
    }

    pub fn watching_game(&self) -> Game {
        Game::with(RecipPlugin::new(), AssetPlugin { watch_for_changes_override: Some(true), ..self.asset_plugin() })
    }
}

pub struct Game(App);

impl Game {
    pub fn with(recip: RecipPlugin, assets: AssetPlugin) -> Self {
        Self::new(App::new(), (recip.folders_of(&assets), assets))
    }

    pub fn new<M>(mut app: App, plugins: impl Plugins<M>) -> Self {
        app.add_plugins(TaskPoolPlugin::default()).add_plugins(plugins);
        app.init_asset::<Blob>().register_asset_loader(BlobLoader).finish();
        Self(app)
    }

    pub fn server(&self) -> &AssetServer {
        self.0.world().resource()
    }

    /// Runs frames until there is an `answer`.
    #[track_caller]
    pub fn wait<T>(&mut self, answer: impl Fn(&Self) -> Option<T>) -> T {
        let start = Instant::now();
        loop {
            self.0.update();
            if let Some(answer) = answer(self) {
                return answer;
            }
            assert!(start.elapsed() < PATIENCE, "the asset server never got there");
            thread::sleep(Duration::from_millis(2));
        }
    }

    pub fn bytes(&self, handle: &Handle<Blob>) -> Option<Vec<u8>> {
        self.0.world().resource::<Assets<Blob>>().get(handle).map(|blob| blob.0.clone())
    }

    #[track_caller]
    pub fn wait_for(&mut self, handle: &Handle<Blob>, bytes: &str) {
        self.wait(|game| game.bytes(handle).filter(|held| held == bytes.as_bytes()));
    }

    pub fn load(&mut self, name: &str) -> Result<Vec<u8>, Arc<AssetLoadError>> {
        let handle = self.server().load(name.to_owned());
        self.wait(|game| match game.server().load_state(&handle) {
            LoadState::Failed(error) => Some(Err(error)),
            _ => game.bytes(&handle).map(Ok),
        })
    }

    /// The error of recip that loading `name` ends with.
    pub fn refusal(&mut self, name: &str) -> recip::ErrorKind {
        match &*self.load(name).unwrap_err() {
            AssetLoadError::AssetReaderError(AssetReaderError::Io(error)) => {
                error.get_ref().unwrap().downcast_ref::<recip::Error>().unwrap().kind()
            }
            error => panic!("{error}"),
        }
    }

    /// The sorted names in a folder, once all of it has loaded.
    pub fn names(&self, folder: &Handle<LoadedFolder>) -> Option<Vec<String>> {
        let handles = &self.0.world().resource::<Assets<LoadedFolder>>().get(folder)?.handles;
        let mut names: Vec<_> = handles.iter().map(|handle| handle.path().unwrap().to_string()).collect();
        names.sort();
        self.server().is_loaded_with_dependencies(folder).then_some(names)
    }
}
