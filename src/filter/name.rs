//! How a caller says what the data holds.

use core::{fmt, str::FromStr};

use crate::format::Version;
use crate::{Error, ErrorKind, Result};

/// Defines [`Filter`], its text form and its checks.
macro_rules! filters {
    ($(
        $(#[$doc:meta])*
        $variant:ident = $name:literal since [$($since:ident)*] $({$(
            $(#[$field_doc:meta])*
            $field:ident $placeholder:literal: $type:ty = $range:pat, $rule:literal;
        )*})?,
    )*) => {
        /// The layout of the data. Naming it skips the analysis. A wrong one costs size, never correctness.
        ///
        /// Levels 1 and 2 use no filter. As text, a filter is its name in lower case, then its parameters after colons:
        #[doc = concat!("`auto`" $(, ", `", $name, $($(":", $placeholder,)*)? "`")*, ".")]
        ///
        /// ```
        /// use recip::Filter;
        ///
        /// assert_eq!("image8:512:4".parse(), Ok(Filter::Image8 { width: 512, channels: 4 }));
        /// assert_eq!(Filter::Records { stride: 32 }.to_string(), "records:32");
        /// assert!("records:0".parse::<Filter>().is_err());
        /// ```
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Filter {
            /// Find the layout of each region from the data.
            #[default]
            Auto,
            $($(#[$doc])* $variant $({ $($(#[$field_doc])* $field: $type,)* })?,)*
        }

        const BAD_NAME: ErrorKind =
            ErrorKind::InvalidArgument(concat!("a filter is one of auto" $(, ", ", $name $($(, ":", $placeholder)*)?)*));

        impl Filter {
            /// The text form of every filter, with a placeholder in capitals for each parameter.
            pub const FORMS: &[&str] = &["auto", $(concat!($name $($(, ":", $placeholder)*)?),)*];

            /// Refuses parameters outside their ranges.
            pub(crate) fn validate(self) -> Result<Self> {
                match self {
                    Self::Auto => {}
                    $(Self::$variant $({ $($field),* })? => {
                        $($(if !matches!($field, $range) {
                            return Err(ErrorKind::InvalidArgument($rule).into());
                        })*)?
                    })*
                }
                Ok(self)
            }

            /// Refuses a filter that came after `version`.
            pub(crate) fn require(self, version: Version) -> Result<()> {
                match self {
                    $(Self::$variant { .. } if [$(Version::$since),*].iter().any(|&since| since > version) => {
                        let rule = concat!("the filter ", $name, " needs a later format than the one chosen");
                        Err(ErrorKind::InvalidArgument(rule).into())
                    })*
                    _ => Ok(()),
                }
            }
        }

        impl FromStr for Filter {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                let mut parts = text.split(':');
                let filter = match parts.next().unwrap_or_default() {
                    "auto" => Self::Auto,
                    $($name => Self::$variant $({ $($field: parameter(parts.next(), $rule)?,)* })?,)*
                    _ => return Err(BAD_NAME.into()),
                };
                if parts.next().is_some() { Err(BAD_NAME.into()) } else { filter.validate() }
            }
        }

        impl fmt::Display for Filter {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match *self {
                    Self::Auto => f.write_str("auto"),
                    $(Self::$variant $({ $($field),* })? => {
                        f.write_str($name)?;
                        $($(write!(f, ":{}", $field)?;)*)?
                        Ok(())
                    })*
                }
            }
        }
    };
}

/// Gives [`filters`] the names of the families, and those that belong to none.
macro_rules! filters_of_families {
    ($($family:ident in $folder:ident = $block_type:literal since $version:ident {
        $($(#[$doc:meta])* $variant:ident = $name:literal $(since $later:ident)? $({ $($fields:tt)* })?,)*
    })*) => {
        filters! {
            /// Use no filter.
            None = "none" since [V1],
            $($($(#[$doc])* $variant = $name since [$version $($later)?] $({ $($fields)* })?,)*)*
            /// x86 or x86-64 machine code.
            X86 = "x86" since [V1],
            /// AArch64 machine code.
            Arm64 = "arm64" since [V1],
            /// Modules of SPIR-V, with any bytes between them.
            SpirV = "spirv" since [V2],
        }
    };
}

families!(filters_of_families);

fn parameter<T: FromStr>(text: Option<&str>, rule: &'static str) -> Result<T> {
    text.ok_or(BAD_NAME)?.parse().map_err(|_| ErrorKind::InvalidArgument(rule).into())
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn names_parse_and_print_alike() {
        let example = |form: &str| {
            form.split(':').enumerate().map(|(i, part)| if i == 0 { part } else { "1" }).collect::<Vec<_>>().join(":")
        };
        let limits = ["records:256", "image16:4096:4", "pcm16:8"].map(str::to_string);
        for name in Filter::FORMS.iter().copied().map(example).chain(limits) {
            assert_eq!(name.parse::<Filter>().unwrap().to_string(), name);
        }
    }

    #[test]
    fn a_bad_name_or_parameter_is_refused_with_its_rule() {
        let rule = ErrorKind::InvalidArgument;
        let cases: [(&[&str], _); 5] = [
            (&["", "bc6", "bc1:1", "records", "records:4:4", "image8:64"], BAD_NAME),
            (&["records:0", "records:257", "records:65540", "records:x"], rule("a record's stride is 1 to 256 bytes")),
            (&["image8:0:3", "image16:-1:1"], rule("an image's width is 1 to 4294967295 pixels")),
            (&["image8:8:0", "image16:8:5"], rule("an image has 1 to 4 channels")),
            (&["pcm16:0", "pcm16:9"], rule("PCM audio has 1 to 8 channels")),
        ];
        for (names, fault) in cases {
            for name in names {
                assert_eq!(name.parse::<Filter>(), Err(fault.into()), "{name}");
            }
        }
    }
}
