//! The asset reader, which shows a source as it was before its files were compressed.

use std::collections::BTreeSet;
use std::path::Path;

use bevy_asset::io::{AssetReader, AssetReaderError, ErasedAssetReader, PathStream, Reader, VecReader};
use futures_lite::{StreamExt, stream};

use crate::Settings;
use crate::decode::Files;
use crate::names::{self, Holds};

type Opened<'a> = Result<Box<dyn Reader + 'a>, AssetReaderError>;

pub(crate) struct RecipReader(Files);

impl RecipReader {
    pub(crate) fn new(source: Box<dyn ErasedAssetReader>, settings: Settings) -> Self {
        Self(Files::new(source, settings))
    }

    /// Opens the compressed form of `file`, or else the `plain` one; or the other way round. A damaged file is an error,
    /// and never a reason to take the other.
    async fn open<'a>(&'a self, file: &Path, plain: impl Future<Output = Opened<'a>>) -> Opened<'a> {
        let decoded = |content| Box::new(VecReader::new(content)) as Box<dyn Reader>;
        if self.0.settings.prefer_plain {
            return match plain.await {
                Err(missing @ AssetReaderError::NotFound(_)) => self.0.content(file).await?.map(decoded).ok_or(missing),
                opened => opened,
            };
        }
        match self.0.content(file).await? {
            Some(content) => Ok(decoded(content)),
            None => plain.await,
        }
    }

    /// Whether the source has this in either form. Nothing is decoded.
    pub(crate) async fn has(&self, Holds { asset, is_meta }: &Holds) -> bool {
        let source = &self.0.source;
        match is_meta {
            false => source.read(asset).await.is_ok() || source.read(&names::compressed(asset)).await.is_ok(),
            true => {
                source.read_meta(asset).await.is_ok()
                    || source.read(&names::compressed(&names::meta(asset))).await.is_ok()
            }
        }
    }
}

impl AssetReader for RecipReader {
    async fn read<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        self.open(path, async { self.0.source.read(path).await }).await
    }

    async fn read_meta<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        self.open(&names::meta(path), async { self.0.source.read_meta(path).await }).await
    }

    async fn read_directory<'a>(&'a self, path: &'a Path) -> Result<Box<PathStream>, AssetReaderError> {
        let mut entries = self.0.source.read_directory(path).await?;
        // An asset that is there in both forms is listed once.
        let mut listed = BTreeSet::new();
        while let Some(entry) = entries.next().await {
            if names::is_compressed(&entry) && self.0.source.is_directory(&entry).await == Ok(true) {
                listed.insert(entry);
            } else if let Holds { asset, is_meta: false } = Holds::of(entry) {
                listed.insert(asset);
            }
        }
        Ok(Box::new(stream::iter(listed)))
    }

    async fn is_directory<'a>(&'a self, path: &'a Path) -> Result<bool, AssetReaderError> {
        match self.0.source.is_directory(path).await {
            Err(AssetReaderError::NotFound(_))
                if self.0.source.is_directory(&names::compressed(path)).await == Ok(false) =>
            {
                Ok(false)
            }
            answer => answer,
        }
    }
}
