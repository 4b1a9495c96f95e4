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

/// Decodes UTF-8, UTF-16 or, failing those, Windows-1252, which contains Latin-1.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match sniff(bytes) {
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        None => decode_8_bit(bytes),
    }
}

/// Decodes UTF-8 or, failing that, Windows-1252: for a name from within a file.
pub fn decode_8_bit(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}
