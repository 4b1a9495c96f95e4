use super::*;
use crate::formats::fuzzing::{FOAM_FILES, files};

/// The files of a joined sample, as they lie in a case.
pub fn case(joined: &[u8]) -> Vec<(String, Vec<u8>)> {
    let names = FOAM_FILES.iter().map(|name| format!("constant/polyMesh/{name}"));
    names.zip(files(joined).map(Vec::from)).collect()
}

fn read_edited(old: &str, new: &str) -> Read {
    let text = edit(&text_sample("openfoam/ascii"), old, new);
    read_among(&case(text.as_bytes()), "", None)
}

#[test]
fn text_and_binary_give_outward_cells_with_zones_and_patches() {
    let (expected, notices) = read_among(&case(&sample("openfoam/ascii")), "", None).unwrap();
    let [regions, boundaries] = describe(&expected);
    assert_eq!((regions.as_str(), notices.len()), ("iron=1, air=1", 0));
    assert!(boundaries.starts_with("floor=1.5, joint=1, defaultFaces="), "{boundaries}");
    assert_eq!(expected.face_labels.len(), 15);
    assert_eq!(read_among(&case(&sample("openfoam/binary")), "", None).unwrap().0, expected);
}

#[test]
fn the_mesh_is_found_from_any_part_of_the_case() {
    let mut files = case(&sample("openfoam/binary"));
    let expected = read_among(&files, "", None).unwrap();
    files[1] = (format!("{}.gz", files[1].0), gzip(&files[1].1));
    files.push(("open.FOAM".into(), Vec::new()));
    for start in ["", "constant", "constant/polyMesh", "constant/polyMesh/faces.gz", "open.FOAM"] {
        assert_eq!(read_among(&files, start, None).unwrap(), expected, "{start}");
    }
    files.push(("2/polyMesh/points".into(), Vec::new()));
    assert!(read_among(&files, "", None).unwrap().1[0].contains("times \"2\""));
    files.remove(2);
    assert_refused(read_among(&files, "", None), &["no file \"owner\""]);
    let regions = [("constant/coil/polyMesh/points", "")];
    assert_refused(read_among(&regions, "", None), &["\"constant/coil\""]);
}

#[test]
fn lists_and_headers_may_have_any_of_their_forms() {
    let expected = read_edited("3(1 2 3)", "3(1 2 3)").unwrap();
    for (old, new) in [
        ("3(1 2 3)", "5(1 2 3 -1 -1)"),
        ("3(1 2 3)", "(1/* ) */2// )\n3)"),
        ("List<label> 1(0)", "1{0}"),
        ("object      points;", "meta { names 2(a b); note \"};\\\"\"; } object points;"),
        ("    floor\n", "\"floor\""),
    ] {
        assert_eq!(read_edited(old, new).unwrap(), expected, "{new}");
    }
}

#[test]
fn zones_may_overlap_or_leave_cells_out() {
    let (piece, notices) = read_edited("List<label> 3(1 2 3)", "2(0 1)").unwrap();
    assert_eq!(describe(&piece)[0], "iron=1, air=1.5, domain=0.5");
    assert!(notices[0].contains("2 cells are in no region"));
}

#[test]
fn a_binary_header_sets_the_sizes_and_the_byte_order() {
    let header = "FoamFile { format binary; arch \"MSB;label=64;scalar=32\"; }";
    let mut files = case(&sample("openfoam/ascii"));
    let expected = read_among(&files, "", None).unwrap();
    let points = expected.0.points.iter().flatten().flat_map(|&x| (x as f32).to_be_bytes());
    files[0].1 = format!("{header} 12(").bytes().chain(points).chain(*b")").collect();
    let cells = [1i64, 2, 3].into_iter().flat_map(i64::to_be_bytes);
    files[3].1 = format!("{header} 3(").bytes().chain(cells).chain(*b")").collect();
    assert_eq!(read_among(&files, "", None).unwrap(), expected);
}

#[test]
fn faults_are_named_with_their_file() {
    let deep = format!("a {}", "(".repeat(100_000));
    for (old, new, phrases) in [
        ("4(1 2 6 5)", "4(1 2 6 12)", ["vertex 12", "faces, line 15"]),
        ("\n12\n(", "\n2000000000\n(", ["2000000000 points", "points, line"]),
        ("3(1 2 3)", "2000000000{1}", ["2000000000 entries", "neighbour, line"]),
        ("3(1 2 3)", "3(1 2 2000000000)", ["cannot bound a cell", "neighbour"]),
        ("nFaces          12", "nFaces 13", ["\"defaultFaces\"", "boundary, line"]),
        ("1(0)", "1(4)", ["cell 4", "cellZones, line"]),
        ("version", &deep, ["over 64 deep", "points, line 4"]),
    ] {
        assert_refused(read_edited(old, new), &phrases);
    }
}

/// openfoam.org writes no `arch`, whatever the size of its labels.
#[test]
fn binary_labels_of_either_size_need_no_arch() {
    let file = |class: &str, lists: &[(usize, Vec<u8>)]| {
        let header = format!("FoamFile {{ format binary; class {class}; }}\n").into_bytes();
        lists.iter().fold(header, |bytes, (count, data)| {
            [&bytes[..], format!("\n{count}\n(").as_bytes(), data, b")"].concat()
        })
    };
    let points = [0., 0., 0., 3., 0., 0., 0., 2., 0., 0., 0., 1.].map(f64::to_le_bytes).concat();
    for size in [4, 8] {
        let list = |labels: &[u64]| {
            let bytes = labels.iter().flat_map(|label| label.to_le_bytes()[..size].to_vec());
            (labels.len(), bytes.collect())
        };
        let faces = [list(&[0, 3, 6, 9, 12]), list(&[0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3])];
        let patches = b"1(floor { type wall; nFaces 1; startFace 0; })".to_vec();
        let files = [
            ("points", file("vectorField", &[(4, points.clone())])),
            ("faces", file("faceCompactList", &faces)),
            ("owner", file("labelList", &[list(&[0; 4])])),
            ("neighbour", file("labelList", &[list(&[])])),
            ("boundary", [file("polyBoundaryMesh", &[]), patches].concat()),
        ];
        assert_eq!(describe(&read_among(&files, "", None).unwrap().0), ["domain=1", "floor=3"]);
    }
}
