//! Text as people save it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// The encoding that a file's first bytes show, if any, and the length of its byte-order mark.
/// UTF-16 without a mark shows in the zero byte of each ASCII character.
pub fn sniff(start: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(start).or(match start {
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

/// Decodes UTF-8, UTF-16 or, failing those, Windows-1252, which contains Latin-1. Every line end becomes LF.
pub fn decode(bytes: &[u8]) -> String {
    let text = match sniff(bytes) {
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        None => decode_8_bit(bytes),
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Decodes UTF-8, with any bytes that are not part of it as Windows-1252.
pub fn decode_8_bit(bytes: &[u8]) -> Cow<'_, str> {
    let mixed = |_| {
        let stray = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), stray(chunk.invalid())])
            .collect::<String>()
            .into()
    };
    std::str::from_utf8(bytes).map_or_else(mixed, Cow::from)
}
