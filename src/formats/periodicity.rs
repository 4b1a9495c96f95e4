//! What a mesh file says of its periodic sides: Gmsh's `$Periodic`, and OpenFOAM's cyclic patches.
//!
//! Only the motions and the names are read, since the sides are matched by their positions. Any
//! fault of the file is left to the reader of the mesh.

use super::source::{Source, find_file};
use super::text::decode_8_bit;
use memchr::memmem;
use std::io::Read;
use std::path::Path;

/// The first three rows of each distinct affine map between surfaces in a Gmsh file.
pub fn gmsh_maps(path: &Path) -> Vec<[f64; 12]> {
    let mut maps: Vec<[f64; 12]> = Vec::new();
    for map in periodic_section(path)
        .and_then(|(start, section)| links(&start, &section))
        .unwrap_or_default()
    {
        if !maps.contains(&map) {
            maps.push(map);
        }
    }
    maps
}

/// The start of the file, and all that follows the line `$Periodic`.
fn periodic_section(path: &Path) -> Option<(Vec<u8>, Vec<u8>)> {
    const KEYWORD: &[u8] = b"\n$Periodic";
    let mut reader = Source::open(path).ok()?.reader;
    let mut start = Vec::new();
    reader.by_ref().take(64).read_to_end(&mut start).ok()?;
    if !start.trim_ascii_start().starts_with(b"$") {
        return None;
    }
    let mut window = start.clone();
    loop {
        if let Some(at) = memmem::find(&window, KEYWORD) {
            let mut section = window.split_off(at + KEYWORD.len());
            reader.read_to_end(&mut section).ok()?;
            section.drain(..=memchr::memchr(b'\n', &section)?);
            return Some((start, section));
        }
        window.drain(..window.len().saturating_sub(KEYWORD.len()));
        if reader.by_ref().take(1 << 20).read_to_end(&mut window).ok()? == 0 {
            return None;
        }
    }
}

/// The numbers of a section, as text or in binary.
struct Numbers<'a> {
    rest: &'a [u8],
    is_binary: bool,
}

impl Numbers<'_> {
    fn word(&mut self) -> Option<&str> {
        let text = self.rest.trim_ascii_start();
        let length = text.iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
        let (found, rest) = text.split_at(length);
        self.rest = rest;
        std::str::from_utf8(found).ok()
    }

    fn next<T: std::str::FromStr + bytemuck::Pod>(&mut self) -> Option<T> {
        if !self.is_binary {
            return self.word()?.parse().ok();
        }
        let (bytes, rest) = self.rest.split_at_checked(size_of::<T>())?;
        self.rest = rest;
        Some(bytemuck::pod_read_unaligned(bytes))
    }

    fn several<T: std::str::FromStr + bytemuck::Pod>(&mut self, count: u64) -> Option<Vec<T>> {
        (0..count).map(|_| self.next()).collect()
    }
}

/// Version 4.1 counts the entries of each map. Version 2 has this section as text, where the word
/// `Affine` announces a map.
fn links(start: &[u8], section: &[u8]) -> Option<Vec<[f64; 12]>> {
    let header = decode_8_bit(start);
    let [_, version, mode] =
        header.split_ascii_whitespace().collect::<Vec<_>>().first_chunk().copied()?;
    let is_counted = version.starts_with("4.1");
    let mut numbers = Numbers { rest: section, is_binary: is_counted && mode == "1" };
    let mut maps = Vec::new();
    for _ in 0..numbers.next::<u64>()? {
        let dimension = numbers.several::<i32>(3)?[0];
        let mut entries = if is_counted { numbers.next()? } else { 0 };
        if !is_counted && numbers.rest.trim_ascii_start().starts_with(b"Affine") {
            numbers.word()?;
            entries = 16;
        }
        let map: Vec<f64> = numbers.several(entries)?;
        if dimension == 2
            && let Some(rows) = map.first_chunk()
        {
            maps.push(*rows);
        }
        let pairs: u64 = numbers.next()?;
        numbers.several::<u64>(pairs.checked_mul(2)?)?;
    }
    Some(maps)
}

/// The names of each pair of cyclic patches, if `path` is an OpenFOAM mesh or a file in one.
pub fn cyclic_patches(path: &Path) -> Vec<[String; 2]> {
    let text = boundary_file(path).unwrap_or_default();
    let code: Vec<&str> = text.lines().map(|line| line.split("//").next().unwrap_or("")).collect();
    let code = code.join(" ").replace('{', " { ").replace([';', '"', '(', ')', '}'], " ");
    let words: Vec<&str> = code.split_whitespace().collect();
    let mut pairs = Vec::<[String; 2]>::new();
    let mut patch = "";
    for pair in words.windows(2) {
        match *pair {
            [name, "{"] => patch = name,
            ["neighbourPatch", other] if !pairs.iter().any(|[_, known]| known == patch) => {
                pairs.push([patch.into(), other.into()]);
            }
            _ => (),
        }
    }
    pairs
}

fn boundary_file(path: &Path) -> Option<String> {
    let is_marker = path.extension().is_some_and(|end| {
        ["foam", "openfoam"].iter().any(|known| end.eq_ignore_ascii_case(known))
    });
    let parent = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let is_within = is_marker || parent.ends_with("polyMesh");
    let folder = if path.is_dir() {
        path
    } else if is_within {
        parent
    } else {
        return None;
    };
    let candidates = [folder.into(), folder.join("polyMesh"), folder.join("constant/polyMesh")];
    let file = candidates.iter().find_map(|folder| find_file(folder, "boundary"))?;
    let mut bytes = Vec::new();
    Source::open(&file).ok()?.reader.read_to_end(&mut bytes).ok()?;
    Some(decode_8_bit(&bytes).into())
}
