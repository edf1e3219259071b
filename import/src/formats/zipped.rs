//! The fact files in a zip archive.

use super::Whole;
use crate::import::error::{BadFormat, Format};
use crate::import::file::Reading;
use crate::import::limits::MAX_FILES;
use crate::import::walk::ENDINGS;
use crate::import::{Error, Remark, Sheet};
use std::io::BufReader;
use zip::ZipArchive;

/// Reads each as `archive/file`.
pub fn read(reading: Reading<'_>, whole: Whole) -> Result<Vec<Sheet>, Error> {
    let malformed = |error| reading.refuse(Format::Packed, BadFormat::malformed(error));
    let mut archive = ZipArchive::new(BufReader::new(whole)).map_err(malformed)?;
    if archive.len() > MAX_FILES {
        return Err(reading.refuse(Format::Packed, BadFormat::TooManyFiles));
    }
    let mut sheets = Vec::new();
    let mut passed_over = Vec::new();
    for place in 0..archive.len() {
        let entry = archive.by_index(place).map_err(malformed)?;
        let path = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
        let is_hidden =
            |part: &str| part == "__MACOSX" || (part != "." && part.starts_with(['.', '~']));
        if entry.is_dir() || path.split('/').any(is_hidden) {
            continue;
        }
        let lower = path.to_lowercase();
        if !ENDINGS.iter().any(|ending| lower.ends_with(ending)) {
            passed_over.push(path);
            continue;
        }
        // Vendors pack notes and manifests with their data.
        let may_be_other = lower.ends_with(".json") || lower.ends_with(".txt");
        match reading.unpacked(&format!("{}/{path:.200}", reading.name), entry) {
            Err(error) if may_be_other && error.finds_no_facts() => passed_over.push(path),
            read => sheets.extend(read?),
        }
    }
    let Some(first) = sheets.first_mut() else {
        return Err(reading.refuse(Format::Packed, BadFormat::NoFactFile));
    };
    if !passed_over.is_empty() {
        first
            .remarks
            .push(Remark::UnreadFiles { names: passed_over });
    }
    Ok(sheets)
}
