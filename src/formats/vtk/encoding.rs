//! The binary arrays of VTK's XML formats: raw or base64, whole or in compressed blocks.

use crate::error::{Error, Result};
use crate::formats::scanner::Scanner;
use crate::formats::source::BOMB;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use std::io::Read;

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

impl Compressor {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "vtkZLibDataCompressor" => Some(Self::Zlib),
            "vtkLZ4DataCompressor" => Some(Self::Lz4),
            "vtkLZMADataCompressor" => Some(Self::Lzma),
            _ => None,
        }
    }

    /// Appends a block, and tells whether it was sound and unpacked to `size` bytes.
    fn unpack(self, block: &[u8], size: u64, into: &mut Vec<u8>) -> bool {
        let start = into.len();
        let count = match self {
            Self::Zlib => {
                flate2::bufread::ZlibDecoder::new(block).take(size + 1).read_to_end(into).ok()
            }
            Self::Lzma => {
                lzma_rust2::XzReader::new(block, false).take(size + 1).read_to_end(into).ok()
            }
            // One byte of LZ4 stands for at most 255.
            Self::Lz4 if size > 255 * block.len() as u64 => None,
            Self::Lz4 => {
                into.resize(start + size as usize, 0);
                lz4_flex::block::decompress_into(block, &mut into[start..]).ok()
            }
        };
        count == Some(size as usize)
    }
}

/// What a file says of all its binary arrays.
pub struct Encoding {
    pub big_endian: bool,
    /// The bytes of each size in an array's header.
    pub header_size: u64,
    pub compressor: Option<Compressor>,
    /// How many more bytes may be unpacked.
    pub allowance: u64,
}

impl Encoding {
    /// Reads one array with its header.
    pub fn read(&mut self, input: &mut Scanner, base64: bool) -> Result<Vec<u8>> {
        let mut stream = Stream { input, base64, decoded: Vec::new() };
        let count = self.sizes(&mut stream, 1)?[0];
        let Some(compressor) = self.compressor else { return stream.take(count) };
        let header = self.sizes(&mut stream, count.saturating_add(2))?;
        let full = header[0];
        let packed_sizes = &header[2..];
        let last = if header[1] == 0 { full } else { header[1] };
        let size = |block: usize| if block + 1 == packed_sizes.len() { last } else { full };
        let total = (0..packed_sizes.len()).map(size).fold(0, u64::saturating_add);
        self.allowance = self.allowance.checked_sub(total).ok_or_else(|| {
            let remedy = "if the file is sound, save it without compression";
            Error::mesh(BOMB).at(stream.input.place()).remedy(remedy)
        })?;
        let mut bytes = Vec::new();
        for (block, &packed_size) in packed_sizes.iter().enumerate() {
            let packed = stream.take(packed_size)?;
            if size(block) > 0 && !compressor.unpack(&packed, size(block), &mut bytes) {
                return Err(stream.input.damaged("a compressed block cannot be unpacked"));
            }
        }
        Ok(bytes)
    }

    fn sizes(&self, stream: &mut Stream, count: u64) -> Result<Vec<u64>> {
        let mut bytes = stream.take(count.saturating_mul(self.header_size))?;
        let sizes = bytes.chunks_mut(self.header_size as usize).map(|size| {
            if !self.big_endian {
                size.reverse();
            }
            size.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
        });
        Ok(sizes.collect())
    }
}

struct Stream<'s, 'a> {
    input: &'s mut Scanner<'a>,
    base64: bool,
    /// Up to two bytes that were decoded with the last ones taken.
    decoded: Vec<u8>,
}

impl Stream<'_, '_> {
    fn take(&mut self, count: u64) -> Result<Vec<u8>> {
        self.input.check_room(count.saturating_sub(2), 1, "bytes in an array")?;
        let mut bytes = std::mem::take(&mut self.decoded);
        if !self.base64 {
            self.input.bytes(count, |part| bytes.extend_from_slice(part))?;
        }
        while (bytes.len() as u64) < count {
            let groups = (count - bytes.len() as u64).div_ceil(3).min(1 << 14);
            self.decode(4 * groups as usize, &mut bytes)?;
        }
        self.decoded = bytes.split_off(count as usize);
        Ok(bytes)
    }

    /// Decodes `count` characters. Some writers encode header and data apart, so any group of
    /// four may be padded.
    fn decode(&mut self, count: usize, into: &mut Vec<u8>) -> Result<()> {
        let mut text = Vec::with_capacity(count);
        while text.len() < count {
            if self.input.peek()?.is_none_or(|byte| byte == b'<') {
                return Err(self.input.unexpected("the rest of a base64 array"));
            }
            let rest = self.input.ahead(1)?;
            let wanted = rest.iter().take(count - text.len());
            let run = wanted.take_while(|&&byte| byte > b' ' && byte != b'<').count();
            text.extend_from_slice(&rest[..run]);
            self.input.advance(run);
        }
        let mut rest = &text[..];
        while !rest.is_empty() {
            let end = memchr::memchr(b'=', rest).map_or(rest.len(), |at| at / 4 * 4 + 4);
            let decoded = STANDARD.decode_vec(&rest[..end], into);
            decoded.map_err(|_| self.input.damaged("an array is not valid base64"))?;
            rest = &rest[end..];
        }
        Ok(())
    }
}
