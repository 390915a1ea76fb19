//! The compressed form. Built for fuzzing, its reader takes any checksum.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if bytes.starts_with(&[0x28, 0xb5, 0x2f, 0xfd]) {
        gputape_fuzz::inspect(bytes);
    }
});
