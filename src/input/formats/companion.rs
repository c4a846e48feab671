//! Files that lie beside recordings.

use std::path::Path;

/// Whether a file in a folder of recordings is, by its nature, not one of them.
pub(crate) fn is_companion(path: &Path) -> bool {
    const NAMES: [&str; 7] =
        ["readme", "license", "licence", "copying", "notice", "thumbs", "desktop"];
    const EXTENSIONS: [&str; 14] = [
        "bmelabelinfo",
        "bmeconfig",
        "aiconfig",
        "toml",
        "md",
        "html",
        "pdf",
        "png",
        "jpg",
        "jpeg",
        "svg",
        "py",
        "ipynb",
        "ino",
    ];
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let first_word = name.split(['.', '-', '_']).next().unwrap_or_default();
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    // `desktop-air.csv` is a recording, whatever its first word.
    let is_prose = matches!(extension, "" | "txt" | "rst" | "db" | "ini");
    name.starts_with(['.', '~'])
        || EXTENSIONS.contains(&extension)
        || (is_prose && NAMES.contains(&first_word))
}
