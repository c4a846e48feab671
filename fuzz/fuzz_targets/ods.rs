//! The XML of an OpenDocument workbook, inside a sound archive.

#![no_main]

use std::io::{Cursor, Write};

use zip::write::{SimpleFileOptions, ZipWriter};

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("mimetype", &[][..]), ("content.xml", content)] {
        archive.start_file(name, SimpleFileOptions::default()).expect("an archive in memory");
        archive.write_all(bytes).expect("an archive in memory");
    }
    enose_fuzz::read(archive.finish().expect("an archive in memory").get_ref());
});
