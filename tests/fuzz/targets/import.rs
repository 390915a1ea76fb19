//! The text of wgpu's own tracer.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = gputape_fuzz::file(bytes);
    for name in ["data1.wgsl", "data2.bin", "data3.bin"] {
        std::fs::write(path.with_file_name(name), [0; 64]).unwrap();
    }
    let _ = gputape_core::executor::import(&path, &path.with_file_name("out"), |_, _| ());
});
