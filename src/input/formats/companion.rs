//! Files that lie beside recordings.

use super::location::Location;

const PROSE: &str =
    "readme license licence copying notice thumbs desktop makefile cmakelists requirements";

/// Those of Bosch's tools, documents, pictures and source code.
const EXTENSIONS: &str = "bmelabelinfo bmeconfig aiconfig config toml yaml yml md html pdf doc docx \
    pptx png jpg jpeg gif svg py ipynb ino c h cc cpp hpp rs js ts css java cs m sh bat ps1";

/// Whether a file in a folder of recordings is, by its nature, not one of them.
pub(crate) fn is_companion(file: &Location) -> bool {
    let is_among = |word: &str, words: &str| words.split_whitespace().any(|known| known == word);
    let name = file.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let first_word = name.split(['.', '-', '_']).next().unwrap_or_default();
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    // `desktop-air.csv` is a recording, whatever its first word.
    let is_prose = matches!(extension, "" | "txt" | "rst" | "db" | "ini");
    // AI-Studio exports an algorithm's bytes as a CSV too, beside the same as C.
    let has_twin = |extension| file.with_path(file.path.with_extension(extension)).is_file();
    name.starts_with(['.', '~'])
        || is_among(extension, EXTENSIONS)
        || (is_prose && is_among(first_word, PROSE))
        || name.starts_with("bsec_serialized")
        || (extension == "csv" && has_twin("h") && has_twin("config"))
        || (extension == "csv" && first_word == "bsec" && has_twin("c"))
}
