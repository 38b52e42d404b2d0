#![no_main]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| recip_fuzz_checks::copies::check(bytes));
