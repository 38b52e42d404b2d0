//! The entropy coders of htscodecs, from the system's shared library if it has one. No crate holds them.

use std::ffi::{CStr, c_char, c_int, c_uint};

use libloading::Library;

use crate::codecs::{Call, Family, entropy_coder};

/// A shared library that stays loaded, so its functions can be kept as plain pointers.
struct Shared(&'static Library);

impl Shared {
    fn open(name: &str, major: u32) -> Result<Self, libloading::Error> {
        let file = if cfg!(target_os = "linux") {
            format!("lib{name}.so.{major}").into()
        } else {
            libloading::library_filename(name)
        };
        // SAFETY: this library has no initialiser that places demands on the caller.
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

pub fn htscodecs(family: &'static str) -> Family {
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
