//! Words and numbers, as text or binary, streamed through a fixed buffer.

use super::faults::{damaged, plane_mesh, too_large};
use super::source::{Source, unreadable};
use super::text;
use crate::error::{Error, Result};
use crate::mesh::ragged::MOST_VALUES;
use std::io::{self, Read};

/// The size of the buffer, and so the longest name or header line.
const BUFFER: usize = 1 << 16;
/// The longest word or number.
const WORD: usize = 1 << 10;

/// What a format has beside words and white space.
#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Plain,
    /// `#` starts a comment.
    Hash,
    /// Comments as in C++, and each of `(){}[];"` ends a word.
    Foam,
    /// `<` ends a word.
    Xml,
}

impl Syntax {
    #[inline]
    fn ends_word(self, byte: u8) -> bool {
        byte <= b' '
            || match self {
                Self::Plain => false,
                Self::Hash => byte == b'#',
                Self::Foam => b"(){}[];\"".contains(&byte),
                Self::Xml => byte == b'<',
            }
    }
}

pub struct Scanner<'a> {
    source: Source<'a>,
    buffer: Box<[u8]>,
    /// What is unread is `buffer[next..end]`.
    next: usize,
    end: usize,
    exhausted: bool,
    bytes_before: u64,
    lines_before: u64,
    /// Once binary data were read, places are byte offsets.
    saw_binary: bool,
    pub syntax: Syntax,
    pub big_endian: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(source: Source<'a>, syntax: Syntax) -> Self {
        Self {
            source,
            buffer: vec![0; BUFFER].into(),
            next: 0,
            end: 0,
            exhausted: false,
            bytes_before: 0,
            lines_before: 0,
            saw_binary: false,
            syntax,
            big_endian: false,
        }
    }

    pub fn offset(&self) -> u64 {
        self.bytes_before + self.next as u64
    }

    pub fn stored_size(&self) -> u64 {
        self.source.size
    }

    pub fn place(&self) -> String {
        if self.saw_binary {
            return format!("byte {}", self.offset());
        }
        format!("line {}", self.lines_before + count_lines(&self.buffer[..self.next]) + 1)
    }

    /// An error at the current place, in a file that breaks its own format.
    #[cold]
    pub fn damaged(&self, cause: impl Into<String>) -> Error {
        damaged(cause).at(self.place())
    }

    #[cold]
    pub fn truncated(&self, wanted: &str) -> Error {
        Error::mesh(format!("the file is truncated: it ends before {wanted}"))
            .at(self.place())
            .remedy("copy or export it again, and check that the disk is not full")
    }

    /// The error for finding the next word in place of `wanted`.
    #[cold]
    pub fn unexpected(&self, wanted: &str) -> Error {
        let rest = &self.buffer[self.next..self.end];
        if rest.is_empty() {
            return self.truncated(wanted);
        }
        let length = rest.iter().take(40).take_while(|&&byte| byte > b' ').count().max(1);
        self.damaged(format!(
            "expected {wanted}, but found {:?}",
            text::decode_8_bit(&rest[..length])
        ))
    }

    /// The unread bytes in the buffer: at least `least`, unless the file or the buffer is shorter.
    #[inline]
    pub fn ahead(&mut self, least: usize) -> Result<&[u8]> {
        if self.end - self.next < least && !self.exhausted {
            self.refill()?;
        }
        Ok(&self.buffer[self.next..self.end])
    }

    #[inline]
    pub fn advance(&mut self, bytes: usize) {
        self.next += bytes;
    }

    #[cold]
    fn refill(&mut self) -> Result<()> {
        self.bytes_before += self.next as u64;
        self.lines_before += count_lines(&self.buffer[..self.next]);
        self.buffer.copy_within(self.next..self.end, 0);
        self.end -= self.next;
        self.next = 0;
        while self.end < BUFFER && !self.exhausted {
            match self.source.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.exhausted = true,
                Ok(count) => self.end += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(error)),
            }
        }
        Ok(())
    }

    /// Skips white space and comments, and shows the next byte. A whole word is then buffered.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            let syntax = self.syntax;
            match self.ahead(WORD)? {
                [] => return Ok(None),
                [..=b' ', ..] => self.next += 1,
                [b'#', ..] if syntax == Syntax::Hash => self.skip_line()?,
                [b'/', b'/', ..] if syntax == Syntax::Foam => self.skip_line()?,
                [b'/', b'*', ..] if syntax == Syntax::Foam => {
                    self.next += 2;
                    self.skip_past("*/")?;
                }
                [byte, ..] => return Ok(Some(*byte)),
            }
        }
    }

    /// Skips to the next `marker`, and tells whether there is one.
    pub fn skip_to(&mut self, marker: &[u8]) -> Result<bool> {
        loop {
            let rest = self.ahead(marker.len())?;
            if let Some(at) = memchr::memmem::find(rest, marker) {
                self.next += at;
                return Ok(true);
            }
            if rest.len() < marker.len() {
                return Ok(false);
            }
            self.next = self.end + 1 - marker.len();
        }
    }

    pub fn skip_past(&mut self, marker: &str) -> Result<()> {
        if !self.skip_to(marker.as_bytes())? {
            return Err(self.truncated(marker));
        }
        self.next += marker.len();
        Ok(())
    }

    /// Skips to just after the next LF, CRLF or CR.
    pub fn skip_line(&mut self) -> Result<()> {
        loop {
            let rest = self.ahead(1)?;
            match memchr::memchr2(b'\n', b'\r', rest) {
                Some(at) => {
                    self.next += at;
                    self.next += if self.ahead(2)?.starts_with(b"\r\n") { 2 } else { 1 };
                    return Ok(());
                }
                None if rest.is_empty() => return Ok(()),
                None => self.next = self.end,
            }
        }
    }

    /// The rest of the line, trimmed.
    pub fn line(&mut self) -> Result<String> {
        let rest = self.ahead(BUFFER / 2)?;
        let length = memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        if length >= BUFFER / 2 {
            return Err(self.damaged("a header line is longer than 32 KiB"));
        }
        let line = text::decode_8_bit(&rest[..length]).trim().to_owned();
        self.skip_line()?;
        Ok(line)
    }

    /// What follows an opening quote, up to the closing one.
    pub fn rest_of_string(&mut self) -> Result<String> {
        let rest = self.ahead(BUFFER / 2)?;
        let mut escaped = false;
        let end = rest.iter().position(|&byte| {
            let ends = byte == b'"' && !escaped;
            escaped = byte == b'\\' && !escaped;
            ends
        });
        let Some(end) = end else { return Err(self.unexpected("a closing quote")) };
        let name = text::decode_8_bit(&rest[..end]).into_owned();
        self.advance(end + 1);
        Ok(name)
    }

    /// The next word, which stands for `wanted`.
    pub fn word(&mut self, wanted: &str) -> Result<String> {
        let word = self.word_bytes(wanted)?;
        Ok(text::decode_8_bit(word).into_owned())
    }

    pub fn word_bytes(&mut self, wanted: &str) -> Result<&[u8]> {
        self.peek()?;
        let start = self.next;
        let rest = &self.buffer[self.next..self.end];
        let length = rest.iter().take(WORD).take_while(|&&b| !self.syntax.ends_word(b)).count();
        if length == 0 || length == WORD {
            return Err(self.unexpected(wanted));
        }
        self.next += length;
        Ok(&self.buffer[start..self.next])
    }

    /// Passes `token`, in any letter case, if it comes next.
    #[inline]
    pub fn accept(&mut self, token: &str) -> Result<bool> {
        self.peek()?;
        let found = self.buffer[self.next..self.end].get(..token.len());
        let found = found.is_some_and(|found| found.eq_ignore_ascii_case(token.as_bytes()));
        self.next += if found { token.len() } else { 0 };
        Ok(found)
    }

    #[inline]
    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token)? { Ok(()) } else { Err(self.unexpected(token)) }
    }

    pub fn expect_end(&mut self) -> Result<()> {
        if self.peek()?.is_some() {
            return Err(self.unexpected("the end of the file"));
        }
        Ok(())
    }

    #[inline]
    fn word_ends_at(&self, rest: &[u8], at: usize) -> bool {
        rest.get(at).map_or(self.exhausted, |&byte| {
            self.syntax.ends_word(byte) || (self.syntax == Syntax::Foam && byte == b'/')
        })
    }

    /// A whole number of up to 18 digits.
    #[inline(always)]
    pub fn integer(&mut self) -> Result<i64> {
        let rest = &self.buffer[self.next..self.end];
        let start = rest.iter().take_while(|&&byte| byte <= b' ').count();
        match rest[start..].first_chunk().and_then(|&bytes| short_integer(bytes)) {
            Some((value, length)) => {
                self.next += start + length;
                Ok(value)
            }
            None => self.any_integer(),
        }
    }

    #[inline(never)]
    fn any_integer(&mut self) -> Result<i64> {
        let first = self.peek()?;
        let rest = &self.buffer[self.next..self.end];
        let start = usize::from(matches!(first, Some(b'-' | b'+')));
        let mut at = start;
        let mut value = 0i64;
        while let Some(digit @ 0..=9) = rest.get(at).map(|byte| byte.wrapping_sub(b'0')) {
            value = value.wrapping_mul(10).wrapping_add(digit.into());
            at += 1;
        }
        if at == start || at > start + 18 || !self.word_ends_at(rest, at) {
            return Err(self.unexpected("a whole number"));
        }
        self.next += at;
        Ok(if first == Some(b'-') { -value } else { value })
    }

    /// Any number, finite or not.
    #[inline]
    pub fn real(&mut self) -> Result<f64> {
        self.peek()?;
        let rest = &self.buffer[self.next..self.end];
        match fast_float2::parse_partial(rest) {
            Ok((value, length)) if self.word_ends_at(rest, length) => {
                self.next += length;
                Ok(value)
            }
            _ => Err(self.unexpected("a number")),
        }
    }

    /// A number whose exponent may start with D.
    pub fn fortran_real(&mut self) -> Result<f64> {
        self.peek()?;
        let word = &mut self.buffer[self.next..self.end];
        let mut length = 0;
        while word.get(length).is_some_and(|byte| b"+-.0123456789".contains(byte)) {
            length += 1;
        }
        if let Some(letter @ (b'D' | b'd')) = word.get_mut(length).filter(|_| length > 0) {
            *letter = b'E';
        }
        self.real()
    }

    /// The position of a vertex in a format that counts them from `first`. It is not yet checked.
    pub fn position(&mut self, first: i64) -> Result<u32> {
        let number = self.integer()?;
        u32::try_from(number - first)
            .map_err(|_| self.damaged(format!("no vertex can have the number {number}")))
    }

    pub fn expect_three_dimensions(&mut self) -> Result<()> {
        match self.integer()? {
            3 => Ok(()),
            2 => Err(plane_mesh().at(self.place())),
            other => Err(Error::mesh(format!("the mesh has {other} dimensions, not 3"))
                .at(self.place())
                .remedy("export a 3D volume mesh")),
        }
    }

    /// The next bytes of a binary number, least significant first.
    #[inline]
    pub fn binary<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.saw_binary = true;
        let Some(mut bytes) = self.ahead(N)?.first_chunk::<N>().copied() else {
            self.next = self.end;
            return Err(self.truncated("the end of its binary data"));
        };
        self.next += N;
        if self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// Hands the next `count` bytes to `take`, in parts.
    pub fn bytes(&mut self, mut count: u64, mut take: impl FnMut(&[u8])) -> Result<()> {
        self.saw_binary = true;
        while count > 0 {
            let rest = self.ahead(1)?;
            let part = count.min(rest.len() as u64) as usize;
            if part == 0 {
                return Err(self.truncated("the end of its binary data"));
            }
            take(&rest[..part]);
            self.next += part;
            count -= part as u64;
        }
        Ok(())
    }

    /// All that is unread.
    pub fn rest(mut self) -> Result<Vec<u8>> {
        let mut bytes = self.buffer[self.next..self.end].to_vec();
        self.source.reader.read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(bytes)
    }

    /// Checks that the rest of the file has room for `things` of at least `bytes` each.
    pub fn check_room(&self, count: u64, bytes: u64, things: &str) -> Result<()> {
        if count.saturating_mul(bytes) <= self.source.most_bytes.saturating_sub(self.offset()) {
            return Ok(());
        }
        let cause = format!("the file announces {count} {things}, more than it could hold");
        Err(Error::mesh(cause)
            .at(self.place())
            .remedy("it is truncated or damaged: copy or export it again"))
    }

    /// As [`check_room`](Self::check_room), for things that the mesh must index.
    pub fn check_count(&self, count: i64, bytes: u64, things: &str) -> Result<usize> {
        if count < 0 {
            return Err(self.damaged(format!("the count of {things} is negative: {count}")));
        }
        self.check_room(count as u64, bytes, things)?;
        if count > MOST_VALUES as i64 {
            return Err(too_large().at(self.place()));
        }
        Ok(count as usize)
    }

    /// A count in text, checked as by [`check_count`](Self::check_count).
    pub fn count(&mut self, bytes: u64, things: &str) -> Result<usize> {
        let count = self.integer()?;
        self.check_count(count, bytes, things)
    }
}

/// The value and the length of one to seven digits that white space follows. Most of a mesh is
/// such numbers, so all digits are handled at once, as the bytes of one word.
#[inline(always)]
fn short_integer(bytes: [u8; 8]) -> Option<(i64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(bytes) ^ (0x30 * EACH);
    let above_nine = (digits | digits.wrapping_add(6 * EACH)) & (0xf0 * EACH);
    let length = above_nine.trailing_zeros() as usize / 8;
    if length == 0 || *bytes.get(length)? > b' ' {
        return None;
    }
    // Pad with leading zeros, then join neighbours into pairs, fours and one eight.
    let digits = digits << (64 - 8 * length);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((((fours & 0xffff) * 10_000 + (fours >> 32)) as i64, length))
}

fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

#[cfg(test)]
mod tests {
    use super::short_integer;

    #[test]
    fn short_integers_agree_with_the_standard_parser() {
        for digits in ["9999999", "0000000", "1234567", "9080706"] {
            for (length, next) in (0..=7).flat_map(|length| (0..=255).map(move |b| (length, b))) {
                let mut bytes = [0xff; 8];
                bytes[..length].copy_from_slice(&digits.as_bytes()[..length]);
                bytes[length] = next;
                let expected = digits[..length].parse().ok().filter(|_| next <= b' ');
                assert_eq!(short_integer(bytes), expected.map(|value| (value, length)));
            }
        }
    }
}
