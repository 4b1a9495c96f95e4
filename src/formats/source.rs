//! The bytes of a mesh file, with gzip, UTF-16 and a byte-order mark taken off.

use super::text;
use crate::error::{Error, Result};
use encoding_rs::{Decoder, UTF_8};
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

/// The most bytes that a compressed file of `size` bytes may unpack to.
pub fn most_unpacked(size: u64) -> u64 {
    size.saturating_mul(200).saturating_add(128 << 20)
}

pub const BOMB: &str = "the data unpack to over 200 times the size of the file, plus 128 MiB";

pub struct Source<'a> {
    pub reader: Box<dyn Read + 'a>,
    /// The size as stored.
    pub size: u64,
    /// A bound on what `reader` gives.
    pub most_bytes: u64,
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let cannot_open = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => Error::mesh("the mesh file does not exist")
                .remedy("check the path; one in a case file is relative to that file"),
            _ => Error::mesh(format!("the mesh file cannot be opened: {error}")),
        };
        // Opening a pipe would wait for its writer.
        let metadata = path.metadata().map_err(cannot_open)?;
        if !metadata.is_file() {
            return Err(Error::mesh("the mesh is not an ordinary file").remedy("save it to a file"));
        }
        Self::new(File::open(path).map_err(cannot_open)?, metadata.len())
    }

    pub fn new(reader: impl Read + 'a, size: u64) -> Result<Self> {
        let mut source = Self { reader: Box::new(reader), size, most_bytes: size };
        let mut start = source.take_start()?;
        if start.starts_with(&[0x1f, 0x8b]) {
            source.most_bytes = most_unpacked(size);
            let inner = MultiGzDecoder::new(Cursor::new(start).chain(source.reader));
            source.reader = Box::new(Capped { inner, left: source.most_bytes });
            start = source.take_start()?;
        }
        let (encoding, mark) = text::sniff(&start).unwrap_or((UTF_8, 0));
        start.drain(..mark);
        source.reader = Box::new(Cursor::new(start).chain(source.reader));
        if encoding != UTF_8 {
            source.most_bytes = source.most_bytes.saturating_mul(2);
            source.reader = Box::new(Transcoder {
                inner: BufReader::new(source.reader),
                decoder: encoding.new_decoder_without_bom_handling(),
                decoded: Cursor::default(),
            });
        }
        Ok(source)
    }

    fn take_start(&mut self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.reader.by_ref().take(4).read_to_end(&mut start).map_err(unreadable)?;
        Ok(start)
    }
}

/// The file `name` or `name.gz` in `folder`, in another letter case if need be.
pub fn find_file(folder: &Path, name: &str) -> Option<PathBuf> {
    let names = [name.to_owned(), format!("{name}.gz")];
    names.iter().map(|name| folder.join(name)).find(|path| path.is_file()).or_else(|| {
        let entries = folder.read_dir().ok()?.flatten();
        let alike = entries.filter(|e| names.iter().any(|n| e.file_name().eq_ignore_ascii_case(n)));
        alike.map(|entry| entry.path()).filter(|path| path.is_file()).min()
    })
}

pub fn unreadable(error: io::Error) -> Error {
    Error::mesh(format!("the file cannot be read: {error}"))
        .remedy("if it is compressed, unpack it by hand to see whether it is whole")
}

struct Capped<R> {
    inner: R,
    left: u64,
}

impl<R: Read> Read for Capped<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(into)?;
        self.left = self.left.checked_sub(count as u64).ok_or_else(|| io::Error::other(BOMB))?;
        Ok(count)
    }
}

/// Gives UTF-8.
struct Transcoder<R> {
    inner: R,
    decoder: Decoder,
    decoded: Cursor<Vec<u8>>,
}

impl<R: BufRead> Read for Transcoder<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() {
            let input = self.inner.fill_buf()?;
            if input.is_empty() {
                break;
            }
            self.decoded.set_position(0);
            let output = self.decoded.get_mut();
            output.resize(2 * input.len() + 16, 0);
            let (_, read, written, _) = self.decoder.decode_to_utf8(input, output, false);
            output.truncate(written);
            self.inner.consume(read);
        }
        self.decoded.read(into)
    }
}
