//! Text files as editors, shells and spreadsheets save them.

use std::io::Read;

use crate::Result;
use crate::error::ensure;

const MAX_BYTES: u64 = 32 << 20;

/// Bytes 0x80 to 0x9f of Windows-1252, which is Latin-1 elsewhere.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// Reads UTF-8, UTF-16 or UTF-32, or else Windows-1252, and ends every line with a line feed alone.
///
/// Names and numbers are ASCII, which all legacy code pages share, so a wrong guess can only change prose.
pub(super) fn read_text(reader: impl Read) -> Result<String> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, Limit, "the text is past the limit of {} MiB", MAX_BYTES >> 20);
    ensure!(
        !bytes.starts_with(b"PK\x03\x04"),
        File,
        "this is a spreadsheet or a zip archive; save it as text"
    );
    let text = decode(&bytes);
    // DOS tools end a file with Ctrl-Z, and joined files have a byte-order mark in the middle.
    let text = text.trim_end_matches(['\x1a', '\0']).replace('\u{feff}', "");
    ensure!(!text.contains('\0'), File, "this is not a text file");
    ensure!(!text.trim().is_empty(), File, "the file is empty");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode(bytes: &[u8]) -> String {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().map(|&bytes| char::from_u32(unit(bytes)));
        units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, odd) = bytes.as_chunks();
        let text = String::from_utf16_lossy(&units.iter().map(|&bytes| unit(bytes)).collect::<Vec<_>>());
        // Half a character means that the file was cut, perhaps inside a number.
        if odd.is_empty() { text } else { text + "\u{fffd}" }
    };
    // Without a mark, the zero halves of ASCII characters give UTF-16 away.
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ if zeros(1) > zeros(0) + bytes.len() / 8 => utf16(u16::from_le_bytes),
        _ if zeros(0) > zeros(1) + bytes.len() / 8 => utf16(u16::from_be_bytes),
        _ => str::from_utf8(bytes).map_or_else(|_| legacy(bytes), String::from),
    }
}

fn legacy(bytes: &[u8]) -> String {
    let special: Vec<char> = WINDOWS_1252.chars().collect();
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).iter();
    bytes
        .map(|&byte| special.get(usize::from(byte).wrapping_sub(0x80)).copied().unwrap_or(byte.into()))
        .collect()
}
