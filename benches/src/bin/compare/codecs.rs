//! The contestants. The peers are the system's shared libraries, loaded at run time, so no build needs them.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ptr;

use libloading::Library;
use recip::entropy::Model;
use recip::{DecodeOptions, Decoder, Encoder, Options};

/// Codes its input into the start of the buffer, and returns the bytes written or `None` for a failure. A decoder's
/// buffer has the content's exact length.
pub type Call = Box<dyn FnMut(&[u8], &mut [u8]) -> Option<usize> + Send>;

/// What a codec is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Compressor,
    EntropyCoder,
}

impl Class {
    pub const ALL: [Self; 2] = [Self::Compressor, Self::EntropyCoder];

    pub fn title(self) -> &'static str {
        match self {
            Self::Compressor => "Compressors",
            Self::EntropyCoder => "Entropy coders alone",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub class: Class,
    pub family: &'static str,
    pub setting: String,
}

impl std::fmt::Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.family, self.setting)
    }
}

pub struct Codec {
    pub label: Label,
    pub encode: Call,
    pub decode: Call,
}

/// A library's version, and its codecs from the quickest encoder to the slowest.
pub type Family = Result<(String, Vec<Codec>), Box<dyn std::error::Error>>;

/// Loads the codecs of the family whose name it is given.
pub type Loader = fn(&'static str) -> Family;

pub const FAMILIES: [(&str, Loader); 6] =
    [("recip", recip), ("LZ4", lz4), ("htscodecs", htscodecs), ("zstd", zstd), ("xz", xz), ("Brotli", brotli)];

fn compressor(family: &'static str, level: impl std::fmt::Display, encode: Call, decode: Call) -> Codec {
    Codec { label: Label { class: Class::Compressor, family, setting: format!("-{level}") }, encode, decode }
}

fn entropy_coder(family: &'static str, model: &str, encode: Call, decode: Call) -> Codec {
    Codec { label: Label { class: Class::EntropyCoder, family, setting: model.into() }, encode, decode }
}

fn recip(family: &'static str) -> Family {
    let calls = |options: Options| -> recip::Result<(Call, Call)> {
        let (mut encoder, mut decoder) = (Encoder::new(&options)?, Decoder::new(&DecodeOptions::new())?);
        let encode: Call = Box::new(move |src, dst| encoder.compress_into(src, dst).ok());
        Ok((encode, Box::new(move |src, dst| decoder.decompress_into(src, dst).ok())))
    };
    let mut codecs = Vec::new();
    for (name, model) in [("static", Model::Static), ("context", Model::Context), ("adaptive", Model::Adaptive)] {
        let (encode, decode) = calls(Options::new().entropy_only(model).checksum(false))?;
        codecs.push(entropy_coder(family, name, encode, decode));
    }
    for level in Options::MIN_LEVEL..=Options::MAX_LEVEL {
        let (encode, decode) = calls(Options::new().level(level))?;
        codecs.push(compressor(family, level, encode, decode));
    }
    Ok((format!("{} on its {} kernel", env!("CARGO_PKG_VERSION"), recip::Kernel::select()?), codecs))
}

/// A shared library that stays loaded, so its functions can be kept as plain pointers.
struct Shared(&'static Library);

impl Shared {
    fn open(name: &str, major: u32) -> Result<Self, libloading::Error> {
        let file = if cfg!(target_os = "linux") {
            format!("lib{name}.so.{major}").into()
        } else {
            libloading::library_filename(name)
        };
        // SAFETY: these compression libraries have no initialiser that places demands on the caller.
        Ok(Self(Box::leak(Box::new(unsafe { Library::new(file) }?))))
    }

    /// # Safety
    ///
    /// `F` must be the function's type.
    unsafe fn function<F: Copy>(&self, name: &str) -> Result<F, libloading::Error> {
        // SAFETY: the caller's promise.
        unsafe { self.0.get(name.as_bytes()).map(|symbol| *symbol) }
    }

    /// # Safety
    ///
    /// The function must take nothing and return a C string that is never freed.
    unsafe fn text(&self, name: &str) -> Result<String, libloading::Error> {
        // SAFETY: the caller's promise.
        unsafe {
            Ok(CStr::from_ptr(self.function::<extern "C" fn() -> *const c_char>(name)?()).to_string_lossy().into())
        }
    }
}

fn lz4(family: &'static str) -> Family {
    type Encode = unsafe extern "C" fn(*const u8, *mut u8, c_int, c_int, c_int) -> c_int;
    type Decode = unsafe extern "C" fn(*const u8, *mut u8, c_int, c_int) -> c_int;
    let library = Shared::open("lz4", 1)?;
    let int = |len: usize| c_int::try_from(len).ok();
    let mut codecs = Vec::new();
    // SAFETY: the types are those of lz4.h and lz4hc.h, and each buffer goes with its length.
    unsafe {
        let decode: Decode = library.function("LZ4_decompress_safe")?;
        for (name, level) in [("LZ4_compress_fast", 1), ("LZ4_compress_HC", 12)] {
            let encode: Encode = library.function(name)?;
            codecs.push(compressor(
                family,
                level,
                Box::new(move |src, dst| {
                    let len = encode(src.as_ptr(), dst.as_mut_ptr(), int(src.len())?, int(dst.len())?, level);
                    (len > 0).then_some(len as usize)
                }),
                Box::new(move |src, dst| {
                    decode(src.as_ptr(), dst.as_mut_ptr(), int(src.len())?, int(dst.len())?).try_into().ok()
                }),
            ));
        }
        Ok((library.text("LZ4_versionString")?, codecs))
    }
}

fn zstd(family: &'static str) -> Family {
    /// A context, which one codec owns until the process ends.
    #[derive(Clone, Copy)]
    #[repr(transparent)]
    struct Context(ptr::NonNull<c_void>);
    // SAFETY: a context is tied to no thread, and only one closure has each.
    unsafe impl Send for Context {}
    type Create = extern "C" fn() -> Option<Context>;
    type Encode = unsafe extern "C" fn(Context, *mut u8, usize, *const u8, usize, c_int) -> usize;
    type Decode = unsafe extern "C" fn(Context, *mut u8, usize, *const u8, usize) -> usize;
    let library = Shared::open("zstd", 1)?;
    // Error codes are the largest values of the type.
    let written = |len: usize, dst: &[u8]| (len <= dst.len()).then_some(len);
    let mut codecs = Vec::new();
    // SAFETY: the types are those of zstd.h, and each buffer goes with its length.
    unsafe {
        let encode: Encode = library.function("ZSTD_compressCCtx")?;
        let decode: Decode = library.function("ZSTD_decompressDCtx")?;
        for level in [1, 3, 9, 19] {
            let encoder = library.function::<Create>("ZSTD_createCCtx")?().ok_or("out of memory")?;
            let decoder = library.function::<Create>("ZSTD_createDCtx")?().ok_or("out of memory")?;
            codecs.push(compressor(
                family,
                level,
                Box::new(move |src, dst| {
                    written(encode(encoder, dst.as_mut_ptr(), dst.len(), src.as_ptr(), src.len(), level), dst)
                }),
                Box::new(move |src, dst| {
                    written(decode(decoder, dst.as_mut_ptr(), dst.len(), src.as_ptr(), src.len()), dst)
                }),
            ));
        }
        Ok((library.text("ZSTD_versionString")?, codecs))
    }
}

fn xz(family: &'static str) -> Family {
    type Allocator = *const c_void;
    type Encode = unsafe extern "C" fn(u32, c_int, Allocator, *const u8, usize, *mut u8, &mut usize, usize) -> c_int;
    type Decode = unsafe extern "C" fn(
        &mut u64,
        u32,
        Allocator,
        *const u8,
        &mut usize,
        usize,
        *mut u8,
        &mut usize,
        usize,
    ) -> c_int;
    const PRESET_9E: u32 = 9 | 1 << 31;
    const CHECK_NONE: c_int = 0;
    const OK: c_int = 0;
    let library = Shared::open("lzma", 5)?;
    // SAFETY: the types are those of lzma/container.h, and each buffer goes with its length.
    unsafe {
        let encode: Encode = library.function("lzma_easy_buffer_encode")?;
        let decode: Decode = library.function("lzma_stream_buffer_decode")?;
        let encode: Call = Box::new(move |src, dst| {
            let (from, to, mut len) = (src.as_ptr(), dst.as_mut_ptr(), 0);
            (encode(PRESET_9E, CHECK_NONE, ptr::null(), from, src.len(), to, &mut len, dst.len()) == OK).then_some(len)
        });
        let decode: Call = Box::new(move |src, dst| {
            let (from, to, mut len, mut memory) = (src.as_ptr(), dst.as_mut_ptr(), 0, u64::MAX);
            (decode(&mut memory, 0, ptr::null(), from, &mut 0, src.len(), to, &mut len, dst.len()) == OK).then_some(len)
        });
        Ok((library.text("lzma_version_string")?, vec![compressor(family, "9e", encode, decode)]))
    }
}

fn brotli(family: &'static str) -> Family {
    type Encode = unsafe extern "C" fn(c_int, c_int, c_int, usize, *const u8, &mut usize, *mut u8) -> c_int;
    type Decode = unsafe extern "C" fn(usize, *const u8, &mut usize, *mut u8) -> c_int;
    /// The largest window of the standard format, which equals recip's default.
    const WINDOW_BITS: c_int = 24;
    const MODE_GENERIC: c_int = 0;
    const SUCCESS: c_int = 1;
    let (encoding, decoding) = (Shared::open("brotlienc", 1)?, Shared::open("brotlidec", 1)?);
    // SAFETY: the types are those of brotli/encode.h and brotli/decode.h, and each buffer goes with its length.
    unsafe {
        let encode: Encode = encoding.function("BrotliEncoderCompress")?;
        let decode: Decode = decoding.function("BrotliDecoderDecompress")?;
        let codecs = [5, 11].map(|quality| {
            let encode: Call = Box::new(move |src, dst| {
                let (to, mut len) = (dst.as_mut_ptr(), dst.len());
                (encode(quality, WINDOW_BITS, MODE_GENERIC, src.len(), src.as_ptr(), &mut len, to) == SUCCESS)
                    .then_some(len)
            });
            let decode: Call = Box::new(move |src, dst| {
                let mut len = dst.len();
                (decode(src.len(), src.as_ptr(), &mut len, dst.as_mut_ptr()) == SUCCESS).then_some(len)
            });
            compressor(family, quality, encode, decode)
        });
        let version = encoding.function::<extern "C" fn() -> u32>("BrotliEncoderVersion")?();
        Ok((format!("{}.{}.{}", version >> 24, version >> 12 & 0xFFF, version & 0xFFF), codecs.into()))
    }
}

fn htscodecs(family: &'static str) -> Family {
    type Encode = unsafe extern "C" fn(*const u8, c_uint, *mut u8, &mut c_uint, c_int) -> *mut u8;
    type Decode = unsafe extern "C" fn(*const u8, c_uint, *mut u8, &mut c_uint) -> *mut u8;
    /// Added to the order, asks for the 32 lanes that its SIMD code takes.
    const LANES_32: c_int = 4;
    const RANS: [&str; 2] = ["rans_compress_to_4x16", "rans_uncompress_to_4x16"];
    const ARITHMETIC: [&str; 2] = ["arith_compress_to", "arith_uncompress_to"];
    let library = Shared::open("htscodecs", 2)?;
    let uint = |len: usize| c_uint::try_from(len).ok();
    let mut codecs = Vec::new();
    for (model, names, order) in
        [("rANS order 0", RANS, LANES_32), ("rANS order 1", RANS, LANES_32 | 1), ("adaptive", ARITHMETIC, 0)]
    {
        // SAFETY: the types are those of rANS_static4x16.h and arith_dynamic.h, and each buffer goes with its length.
        unsafe {
            let (encode, decode): (Encode, Decode) = (library.function(names[0])?, library.function(names[1])?);
            let encode: Call = Box::new(move |src, dst| {
                let mut len = uint(dst.len())?;
                (!encode(src.as_ptr(), uint(src.len())?, dst.as_mut_ptr(), &mut len, order).is_null())
                    .then_some(len as usize)
            });
            let decode: Call = Box::new(move |src, dst| {
                let mut len = uint(dst.len())?;
                (!decode(src.as_ptr(), uint(src.len())?, dst.as_mut_ptr(), &mut len).is_null()).then_some(len as usize)
            });
            codecs.push(entropy_coder(family, model, encode, decode));
        }
    }
    // SAFETY: it returns a string constant.
    Ok((unsafe { library.text("htscodecs_version") }?, codecs))
}
