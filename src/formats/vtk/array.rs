//! A VTK data array, kept in the type that the file gives it.

use crate::error::Result;
use crate::formats::faults::damaged;
use crate::formats::scanner::Scanner;
use crate::formats::text;
use std::borrow::Cow;

/// The type of an array's values, with their size in bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Real(usize),
    /// Strings that each end in a zero byte.
    Text,
}

impl Scalar {
    /// From its name in the XML or the legacy format.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        Some(match name.strip_prefix("vtktype").unwrap_or(&name) {
            "int8" | "char" | "signed_char" => Self::Signed(1),
            "int16" | "short" => Self::Signed(2),
            "int32" | "int" | "vtkidtype" => Self::Signed(4),
            "int64" | "long" => Self::Signed(8),
            "uint8" | "unsigned_char" => Self::Unsigned(1),
            "uint16" | "unsigned_short" => Self::Unsigned(2),
            "uint32" | "unsigned_int" => Self::Unsigned(4),
            "uint64" | "unsigned_long" => Self::Unsigned(8),
            "float32" | "float" => Self::Real(4),
            "float64" | "double" => Self::Real(8),
            "string" | "utf8_string" => Self::Text,
            _ => return None,
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) | Self::Real(size) => size,
            Self::Text => 1,
        }
    }
}

#[derive(Debug)]
pub struct Array {
    pub scalar: Scalar,
    /// Least significant first.
    pub bytes: Vec<u8>,
}

impl Array {
    pub fn from_binary(scalar: Scalar, mut bytes: Vec<u8>, big_endian: bool) -> Self {
        if big_endian {
            bytes.chunks_exact_mut(scalar.size()).for_each(<[u8]>::reverse);
        }
        Self { scalar, bytes }
    }

    /// Reads numbers in text for as long as `more` says. Whole numbers are widened, so that one
    /// too large for its declared type does not wrap.
    pub fn from_text(
        scalar: Scalar,
        input: &mut Scanner,
        mut more: impl FnMut(&mut Scanner) -> Result<bool>,
    ) -> Result<Self> {
        let mut bytes = Vec::new();
        while more(input)? {
            match scalar {
                Scalar::Real(4) => bytes.extend((input.real()? as f32).to_le_bytes()),
                Scalar::Real(_) => bytes.extend(input.real()?.to_le_bytes()),
                Scalar::Text => bytes.push(input.integer()? as u8),
                _ => bytes.extend(input.integer()?.to_le_bytes()),
            }
        }
        let whole = matches!(scalar, Scalar::Signed(_) | Scalar::Unsigned(_));
        Ok(Self { scalar: if whole { Scalar::Signed(8) } else { scalar }, bytes })
    }

    pub fn len(&self) -> usize {
        self.bytes.len() / self.scalar.size()
    }

    #[inline]
    fn bits(&self, at: usize) -> u64 {
        let size = self.scalar.size();
        let bytes = &self.bytes[at * size..(at + 1) * size];
        bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte))
    }

    /// The value at a position below [`len`](Self::len).
    #[inline]
    pub fn real(&self, at: usize) -> f64 {
        match self.scalar {
            Scalar::Real(4) => f32::from_bits(self.bits(at) as u32).into(),
            Scalar::Real(_) => f64::from_bits(self.bits(at)),
            _ => self.whole(at).map_or(f64::NAN, |value| value as f64),
        }
    }

    /// The value at a position, if there is one and it is a whole number.
    #[inline]
    pub fn whole(&self, at: usize) -> Option<i64> {
        if at >= self.len() {
            return None;
        }
        match self.scalar {
            Scalar::Signed(size) => {
                let unused = 64 - 8 * size;
                Some((self.bits(at) << unused) as i64 >> unused)
            }
            Scalar::Unsigned(_) => self.bits(at).try_into().ok(),
            Scalar::Real(_) => {
                Some(self.real(at)).filter(|x| x.fract() == 0.0 && x.abs() < 1e15).map(|x| x as i64)
            }
            Scalar::Text => None,
        }
    }

    /// As [`whole`](Self::whole), for an array of the given name that must have that value.
    #[inline]
    pub fn get(&self, at: usize, name: &str) -> Result<i64> {
        self.whole(at).ok_or_else(|| {
            damaged(if at < self.len() {
                format!("value {at} of the array {name:?} is not a whole number")
            } else {
                format!("the array {name:?} is too short, with {} values", self.len())
            })
        })
    }

    pub fn strings(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let strings = self.bytes.split_inclusive(|&byte| byte == 0);
        strings.map(|string| text::decode_8_bit(string.strip_suffix(&[0]).unwrap_or(string)))
    }
}
