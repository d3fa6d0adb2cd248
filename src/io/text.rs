//! Text files as editors, shells and spreadsheets save them.

use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Result;
use crate::error::ensure;

const MAX_BYTES: u64 = 32 << 20;

pub(super) struct Text {
    /// Every line ends with a line feed alone.
    pub content: String,
    /// Whether some bytes were not Unicode, and were taken for Windows-1252.
    ///
    /// Names and numbers are ASCII, which all legacy code pages share, so a wrong guess can only change prose.
    pub is_guessed: bool,
}

/// Reads UTF-8, UTF-16, UTF-32 or a legacy code page.
pub(super) fn read_text(reader: impl Read) -> Result<Text> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, Limit, "the text is past the limit of {} MiB", MAX_BYTES >> 20);
    ensure!(
        !bytes.starts_with(b"PK\x03\x04"),
        File,
        "this is a spreadsheet or a zip archive; save it as text"
    );
    let (mut content, is_guessed) = match unicode(&bytes) {
        Some(content) => (content, false),
        None => (legacy(&bytes), true),
    };
    // DOS tools end a file with Ctrl-Z, and joined files have a byte-order mark in the middle.
    content.truncate(content.trim_end_matches(['\x1a', '\0']).len());
    for (from, to) in [("\u{feff}", ""), ("\r\n", "\n"), ("\r", "\n")] {
        if content.contains(from) {
            content = content.replace(from, to);
        }
    }
    ensure!(!content.contains('\0'), File, "this is not a text file");
    ensure!(!content.trim().is_empty(), File, "the file is empty");
    Ok(Text { content, is_guessed })
}

fn unicode(bytes: &[u8]) -> Option<String> {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter().map(|&bytes| char::from_u32(unit(bytes)));
        Some(units.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
    };
    let utf16 = |order: &'static Encoding| Some(order.decode_without_bom_handling(bytes).0.into());
    // Without a mark, the zero halves of ASCII characters give UTF-16 away.
    let start = &bytes[..bytes.len().min(1 << 16)];
    let zeros = |first: usize| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] => utf16(UTF_16LE),
        [0xfe, 0xff, ..] => utf16(UTF_16BE),
        _ if zeros(1) > zeros(0) + start.len() / 8 => utf16(UTF_16LE),
        _ if zeros(0) > zeros(1) + start.len() / 8 => utf16(UTF_16BE),
        _ => str::from_utf8(bytes).ok().map(String::from),
    }
}

/// What is UTF-8 stays so, since one pasted character must not garble the rest.
fn legacy(bytes: &[u8]) -> String {
    let all_bytes: Vec<u8> = (0..=u8::MAX).collect();
    let characters: Vec<char> = WINDOWS_1252.decode_without_bom_handling(&all_bytes).0.chars().collect();
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| characters[usize::from(byte)]));
    }
    text
}
