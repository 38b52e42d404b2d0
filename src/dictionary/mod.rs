//! Dictionaries: content that frames can refer to, and tables that they need not send.

pub(crate) mod encode;
pub(crate) mod format;

#[cfg(not(target_has_atomic = "ptr"))]
pub(crate) use alloc::rc::Rc as Shared;
#[cfg(target_has_atomic = "ptr")]
pub(crate) use alloc::sync::Arc as Shared;
use alloc::vec::Vec;
use core::fmt;

use recip_kernels::float_env;

use self::encode::Search;
use self::format::Contents;
use crate::Result;

/// History that an encoder and a decoder both hold, so that frames need not repeat it.
///
/// A [trained](Self::train) dictionary makes many small assets of one kind smaller and faster to decode. An older version
/// of a file, taken [as plain content](Self::from_content), makes the frame of the newer one a patch.
///
/// A dictionary is prepared once. Its clones share that work and its memory, on any threads.
///
/// ```
/// use recip::{DecodeOptions, Decoder, Dictionary, Encoder, Options};
///
/// let material = |i: u32| format!("[material]\nname = \"wall {i}\"\nshader = \"lit\"\nroughness = 0.{}\n", i * 37 % 100);
/// let samples: Vec<_> = (0..100).map(material).collect();
/// let dictionary = Dictionary::new(Dictionary::train(&samples, 4096, 5)?)?;
///
/// let frame = Encoder::new(&Options::new().dictionary(&dictionary))?.compress(material(500).as_bytes())?;
/// assert!(frame.len() < material(500).len() * 2 / 3);
/// let mut decoder = Decoder::new(&DecodeOptions::new().dictionary(&dictionary))?;
/// assert_eq!(decoder.decompress(&frame)?, material(500).as_bytes());
/// assert!(recip::decompress(&frame).is_err());
/// # Ok::<(), recip::Error>(())
/// ```
#[derive(Clone)]
pub struct Dictionary(Shared<Prepared>);

struct Prepared {
    contents: Contents,
    /// Made for the first encoder, so that a program that only decodes has neither it nor its code.
    #[cfg(feature = "std")]
    search: std::sync::Mutex<Option<Shared<Search>>>,
}

impl Dictionary {
    /// A good size for a dictionary of assets of a few kilobytes.
    pub const DEFAULT_LEN: usize = 110 << 10;

    /// Prepares what [`train`](Self::train) gave. Any other bytes become a dictionary of plain content. They need not be
    /// trusted.
    ///
    /// # Errors
    ///
    /// If the bytes start as a trained dictionary does and are damaged, or there are 2 GiB of them, or memory is refused.
    pub fn new(bytes: Vec<u8>) -> Result<Self> {
        float_env::with_default(|| Contents::parse(bytes)).map(Self::of)
    }

    /// Takes any bytes as plain content, however they start. This is the way to make and to apply a patch.
    ///
    /// # Errors
    ///
    /// If there are 2 GiB of them.
    pub fn from_content(content: Vec<u8>) -> Result<Self> {
        Contents::plain(content).map(Self::of)
    }

    fn of(contents: Contents) -> Self {
        Self(Shared::new(Prepared {
            contents,
            #[cfg(feature = "std")]
            search: Default::default(),
        }))
    }

    /// Makes the bytes of a dictionary of at most `max_len` bytes, for assets like `samples` that will be compressed at
    /// `level`. It works at any level. The same arguments give the same bytes on every machine.
    ///
    /// Give some hundreds of samples, and ten times `max_len` bytes or more.
    ///
    /// # Errors
    ///
    /// If fewer than 8 samples have any content, or `max_len` is under 256, or the level is not 1 to 9, or memory is
    /// refused.
    pub fn train(samples: &[impl AsRef<[u8]>], max_len: usize, level: u8) -> Result<Vec<u8>> {
        let samples = crate::buffer::try_collect(samples.iter().map(AsRef::as_ref))?;
        float_env::with_default(|| encode::train(&samples, max_len, level))
    }

    /// The hash by which frames name this dictionary.
    pub fn id(&self) -> u32 {
        self.0.contents.id
    }

    /// The bytes that it was made from.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.contents.bytes
    }

    pub(crate) fn contents(&self) -> &Contents {
        &self.0.contents
    }

    /// What encoders search this dictionary with. Without `std` there is no lock, so each encoder makes its own.
    pub(crate) fn search(&self) -> Result<Shared<Search>> {
        let make = || float_env::with_default(|| Search::new(self.contents().history())).map(Shared::new);
        #[cfg(feature = "std")]
        return match &mut *self.0.search.lock().unwrap_or_else(std::sync::PoisonError::into_inner) {
            Some(search) => Ok(search.clone()),
            empty => Ok(empty.insert(make()?).clone()),
        };
        #[cfg(not(feature = "std"))]
        make()
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dictionary({:08x}, {} bytes)", self.id(), self.as_bytes().len())
    }
}
