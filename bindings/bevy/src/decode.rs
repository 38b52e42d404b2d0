//! Reading a compressed file, and decoding it with the dictionary that it names.

use std::io;
use std::path::Path;

use async_lock::Mutex;
use bevy_asset::io::{AssetReaderError, ErasedAssetReader, Reader};
use recip::{Decoder, Dictionary};

use crate::{Settings, names};

/// The files of one source, with its dictionaries.
pub(crate) struct Files {
    pub(crate) source: Box<dyn ErasedAssetReader>,
    pub(crate) settings: Settings,
    /// What each dictionary file held when it was last read. The lock lasts for the reading, so that the assets of a
    /// folder, which all start to load at once, wait for one copy.
    loaded: Mutex<Vec<Option<Dictionary>>>,
}

impl Files {
    pub(crate) fn new(source: Box<dyn ErasedAssetReader>, settings: Settings) -> Self {
        Self { source, loaded: Mutex::new(vec![None; settings.dictionary_files.len()]), settings }
    }

    /// The content of the compressed form of `path`, if there is one.
    pub(crate) async fn content(&self, path: &Path) -> Result<Option<Vec<u8>>, AssetReaderError> {
        let Some(file) = self.bytes(&names::compressed(path)).await? else { return Ok(None) };
        // Damage that this passes over is met again, and reported, by the decoder.
        let named = recip::frames(&file).find_map(|frame| frame.ok()?.header.dictionary_id());
        let dictionary = match named {
            Some(id) => self.dictionary(id).await?,
            None => None,
        };
        Ok(Some(self.decode(&file, dictionary.as_ref())?))
    }

    fn decode(&self, file: &[u8], dictionary: Option<&Dictionary>) -> io::Result<Vec<u8>> {
        let mut options = self.settings.options.clone();
        if let Some(dictionary) = dictionary {
            options = options.dictionary(dictionary);
        }
        Ok(Decoder::new(&options)?.decompress(file)?)
    }

    /// Finds the dictionary `id`. A dictionary file that cannot be used is an error only if no other one serves.
    async fn dictionary(&self, id: u32) -> Result<Option<Dictionary>, AssetReaderError> {
        let is_named = |dictionary: &&Dictionary| dictionary.id() == id;
        if let Some(dictionary) = self.settings.dictionaries.iter().find(is_named) {
            return Ok(Some(dictionary.clone()));
        }
        let mut loaded = self.loaded.lock().await;
        if let Some(dictionary) = loaded.iter().flatten().find(is_named) {
            return Ok(Some(dictionary.clone()));
        }
        let mut outcome = Ok(None);
        for (path, slot) in self.settings.dictionary_files.iter().zip(loaded.iter_mut()) {
            match self.read_dictionary(path).await {
                Ok(dictionary) => *slot = dictionary,
                Err(error) => outcome = Err(io::Error::other(format!("the dictionary {path:?}: {error}")).into()),
            }
            if let Some(dictionary) = slot.as_ref().filter(is_named) {
                return Ok(Some(dictionary.clone()));
            }
        }
        outcome
    }

    /// A plain file comes first here, since that is the one that the command was given.
    async fn read_dictionary(&self, path: &Path) -> Result<Option<Dictionary>, AssetReaderError> {
        let mut bytes = self.bytes(path).await?;
        if bytes.is_none() {
            bytes = self.bytes(&names::compressed(path)).await?.map(|file| self.decode(&file, None)).transpose()?;
        }
        Ok(bytes.map(Dictionary::new).transpose().map_err(io::Error::from)?)
    }

    /// The whole file at `path`, if there is one.
    async fn bytes(&self, path: &Path) -> Result<Option<Vec<u8>>, AssetReaderError> {
        let mut bytes = Vec::new();
        let read = async { Ok(self.source.read(path).await?.read_to_end(&mut bytes).await?) };
        match read.await {
            Ok(_) => Ok(Some(bytes)),
            Err(AssetReaderError::NotFound(_)) => Ok(None),
            // A folder has that name, or the extension has made it longer than any file's can be.
            Err(AssetReaderError::Io(error))
                if matches!(error.kind(), io::ErrorKind::IsADirectory | io::ErrorKind::InvalidFilename) =>
            {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }
}
