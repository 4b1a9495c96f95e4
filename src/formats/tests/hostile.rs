//! Truncated, mutated and explosive files.

use super::*;
use crate::formats::fuzzing;
use base64::Engine;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

type Parser = fn(&[u8]) -> Result<usize>;

const PARSERS: [(&str, Parser); 11] = [
    ("elmer", fuzzing::elmer),
    ("exodus", fuzzing::single_file),
    ("mfem", fuzzing::single_file),
    ("netgen", fuzzing::single_file),
    ("unv", fuzzing::single_file),
    ("curved", fuzzing::single_file),
    ("gmsh", fuzzing::single_file),
    ("vtu", fuzzing::single_file),
    ("vtk", fuzzing::single_file),
    ("openfoam", fuzzing::openfoam),
    ("rf", fuzzing::rf),
];

fn mutate(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    const WORDS: [&str; 9] =
        ["0", "-1", "42", "255", "2147483647", "4294967296", "999999999999999999", "nan", "1e999"];
    let at = random.random_range(0..bytes.len());
    let end = bytes.len().min(at + random.random_range(1..24));
    match random.random_range(0..6) {
        0 => bytes[at] = random.random(),
        1 => bytes[at] ^= 1 << random.random_range(0..8),
        2 => drop(bytes.drain(at..end)),
        3 => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        4 => bytes[at..end.min(at + 4)].fill(0xff),
        _ => {
            let digit = (at..bytes.len()).find(|&at| bytes[at].is_ascii_digit()).unwrap_or(at);
            bytes.splice(digit..=digit, WORDS[random.random_range(0..WORDS.len())].bytes());
        }
    }
}

#[test]
fn a_mutated_file_gives_a_sound_mesh_or_an_error() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for (format, parse) in PARSERS {
        for name in samples(format) {
            let (clean, mut accepted) = (sample(&name), 0);
            for round in 0..1000 {
                let mut bytes = clean.clone();
                (0..=round % 3).for_each(|_| mutate(&mut bytes, &mut random));
                match parse(&bytes) {
                    Ok(_) => accepted += 1,
                    Err(error) => assert_eq!(error.kind(), ErrorKind::Mesh, "{name}: {error}"),
                }
            }
            assert!((1..1000).contains(&accepted), "{name}: {accepted} accepted");
        }
    }
}

#[test]
fn a_truncated_file_never_loses_cells_quietly() {
    for (format, parse) in PARSERS {
        for name in samples(format) {
            let bytes = sample(&name);
            assert_eq!(parse(&bytes), Ok(4), "{name}");
            for length in 0..bytes.len() {
                assert_eq!(parse(&bytes[..length]).unwrap_or(4), 4, "{name} cut at {length}");
            }
        }
    }
    let packed = gzip(&sample("gmsh/linear-4.1-binary.msh"));
    assert_refused(read(&packed[..packed.len() - 20]), &["cannot be read"]);
}

#[test]
fn a_gzip_bomb_is_refused() {
    let start = gzip(b"$Comments\n");
    assert_refused(read([start, gzip(&vec![0; 1 << 20]).repeat(200)].concat()), &["200 times"]);
}

#[test]
fn a_compressed_array_may_neither_claim_too_much_nor_exceed_its_claim() {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(&vec![0; 1 << 20]).unwrap();
    let block = encoder.finish().unwrap();
    let length = block.len() as u64;
    for (header, phrase) in [
        ([1, 1 << 40, 0, length], "200 times"),
        ([1, 96, 0, length], "cannot be unpacked"),
        ([1 << 60, 96, 0, length], "more than it could hold"),
    ] {
        let bytes = [header.map(u64::to_le_bytes).as_flattened(), &block].concat();
        let file = format!(
            "<VTKFile type='UnstructuredGrid' header_type='UInt64' \
             compressor='vtkZLibDataCompressor'><Piece NumberOfPoints='4' NumberOfCells='1'>\n\
             <Points><DataArray type='Float64' format='binary'>{}</DataArray>",
            base64::engine::general_purpose::STANDARD.encode(bytes)
        );
        assert_refused(read(file), &[phrase, "line 2"]);
    }
}
