//! The syntax of one OpenFOAM file: its header, lists and dictionaries, as text or binary.

use crate::error::{Error, Result};
use crate::formats::faults::too_large;
use crate::formats::scanner::{Scanner, Syntax};
use crate::formats::source::Source;
use crate::mesh::ragged::MOST_VALUES;
use crate::parallel::NONE;

const MOST_DEPTH: usize = 64;

pub struct File<'a> {
    pub input: Scanner<'a>,
    pub class: String,
    binary: bool,
    pub label_size: u64,
    scalar_size: u64,
    /// Whether the header gives those sizes. openfoam.org's does not.
    has_sizes: bool,
}

impl<'a> File<'a> {
    /// Reads the header. `label_size` holds unless that gives another.
    pub fn new(source: Source<'a>, label_size: u64) -> Result<Self> {
        let input = Scanner::new(source, Syntax::Foam);
        let (class, scalar_size) = (String::new(), 8);
        let mut file =
            Self { input, class, binary: false, label_size, scalar_size, has_sizes: false };
        file.input.expect("FoamFile")?;
        let mut binary = false;
        file.dictionary(|file, key| {
            match key {
                "format" => binary = file.name()? == "binary",
                "class" => file.class = file.name()?,
                "arch" => {
                    let arch = file.name()?;
                    file.has_sizes = true;
                    file.input.big_endian = arch.contains("MSB");
                    file.label_size = if arch.contains("label=64") { 8 } else { 4 };
                    file.scalar_size = if arch.contains("scalar=32") { 4 } else { 8 };
                }
                _ => {}
            }
            Ok(())
        })?;
        file.binary = binary;
        if file.class == "decomposedBlockData" {
            return Err(Error::mesh("the mesh is in the collated parallel format")
                .remedy("join it first, with OpenFOAM's reconstructParMesh"));
        }
        Ok(file)
    }

    /// Where the header is silent, tells the size of labels from the offsets of a compact list of
    /// faces, which come next. They start with 0 and at least 3, so eight zero bytes are one label.
    pub fn find_label_size(&mut self) -> Result<()> {
        if self.binary && !self.has_sizes {
            self.input.peek()?;
            let start = self.input.ahead(64)?;
            let list = start.iter().take(48).position(|&byte| byte == b'(');
            if list.is_some_and(|at| start[at + 1..].starts_with(&[0; 8])) {
                self.label_size = 8;
            }
        }
        Ok(())
    }

    /// A word, or a string in quotes.
    pub fn name(&mut self) -> Result<String> {
        if !self.input.accept("\"")? {
            return self.input.word("a name");
        }
        self.input.rest_of_string()
    }

    /// Calls `entry` after each key, and skips whatever that leaves of the value.
    pub fn dictionary(
        &mut self,
        mut entry: impl FnMut(&mut Self, &str) -> Result<()>,
    ) -> Result<()> {
        self.input.expect("{")?;
        while !self.input.accept("}")? {
            if !self.input.accept(";")? {
                let key = self.name()?;
                entry(self, &key)?;
                self.skip_value()?;
            }
        }
        Ok(())
    }

    /// Skips to after a semicolon, or after a dictionary, which needs none.
    fn skip_value(&mut self) -> Result<()> {
        let mut depth = 0;
        loop {
            let Some(byte) = self.input.peek()? else { return Err(self.input.truncated("\";\"")) };
            match byte {
                b'(' | b'{' | b'[' if depth == MOST_DEPTH => {
                    return Err(self
                        .input
                        .damaged(format!("brackets nest over {MOST_DEPTH} deep")));
                }
                b'(' | b'{' | b'[' => depth += 1,
                b')' | b'}' | b']' if depth == 0 => return Err(self.input.unexpected("\";\"")),
                b')' | b'}' | b']' => depth -= 1,
                b';' => {}
                _ => {
                    self.skip_word()?;
                    continue;
                }
            }
            self.input.advance(1);
            if depth == 0 && matches!(byte, b';' | b'}') {
                return Ok(());
            }
        }
    }

    /// Skips a word or a string, and the binary list that it may announce.
    fn skip_word(&mut self) -> Result<()> {
        let size = match self.name()?.as_str() {
            _ if !self.binary => return Ok(()),
            "List<bool>" => 1,
            "List<label>" => self.label_size,
            "List<scalar>" => self.scalar_size,
            "List<vector>" => 3 * self.scalar_size,
            _ => return Ok(()),
        };
        let count = self.input.count(0, "values")? as u64;
        if self.input.accept("(")? {
            self.input.bytes(count * size, |_| {})?;
            self.input.expect(")")?;
        }
        Ok(())
    }

    /// Calls `item` for each item of a list, whose count may be absent. With `N{item}`, which
    /// stands for N copies, it calls `item` once and gives N − 1.
    pub fn list(
        &mut self,
        things: &str,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<usize> {
        if self.input.accept("(")? {
            while !self.input.accept(")")? {
                item(self)?;
            }
            return Ok(0);
        }
        let count = self.input.integer()?;
        if count > 0 && self.input.accept("{")? {
            item(self)?;
            self.input.expect("}")?;
            return Ok(count as usize - 1);
        }
        let count = self.input.check_count(count, 1, things)?;
        // An empty binary list has no brackets.
        if count > 0 || self.input.peek()? == Some(b'(') {
            self.input.expect("(")?;
            for _ in 0..count {
                item(self)?;
            }
            self.input.expect(")")?;
        }
        Ok(0)
    }

    /// As [`list`](Self::list), for items that cannot all be the same.
    pub fn distinct_list(
        &mut self,
        things: &str,
        item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        match self.list(things, item)? {
            0 => Ok(()),
            _ => Err(self.input.damaged(format!("all {things} in a list are the same"))),
        }
    }

    /// Calls `visit` with the name of each dictionary in a list, which it must then read.
    pub fn named_list(
        &mut self,
        things: &str,
        mut visit: impl FnMut(&mut Self, String) -> Result<()>,
    ) -> Result<()> {
        self.distinct_list(things, |file| {
            let name = file.name()?;
            visit(file, name)
        })
    }

    /// An index, or [`NONE`] for −1.
    #[inline]
    pub fn label(&mut self) -> Result<u32> {
        let value = match (self.binary, self.label_size) {
            (false, _) => self.input.integer()?,
            (true, 4) => i32::from_le_bytes(self.input.binary()?).into(),
            (true, _) => i64::from_le_bytes(self.input.binary()?),
        };
        match value {
            -1 => Ok(NONE),
            ..0 => Err(self.input.damaged(format!("the index {value} is negative"))),
            _ if value > MOST_VALUES as i64 => Err(too_large().at(self.input.place())),
            _ => Ok(value as u32),
        }
    }

    /// The index of one of `count` things.
    #[inline]
    pub fn index(&mut self, count: usize, thing: &str) -> Result<u32> {
        match self.label()? {
            index if (index as usize) < count => Ok(index),
            index => Err(self.input.damaged(format!(
                "a list refers to {thing} {}, but the mesh has only {count}",
                index as i32
            ))),
        }
    }

    pub fn vector(&mut self) -> Result<[f64; 3]> {
        if self.binary {
            let mut real = || match self.scalar_size {
                4 => self.input.binary().map(|bytes| f32::from_le_bytes(bytes).into()),
                _ => self.input.binary().map(f64::from_le_bytes),
            };
            return Ok([real()?, real()?, real()?]);
        }
        self.input.expect("(")?;
        let vector = [self.input.real()?, self.input.real()?, self.input.real()?];
        self.input.expect(")")?;
        Ok(vector)
    }
}
