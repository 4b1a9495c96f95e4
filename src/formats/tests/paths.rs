//! Names of files, encodings of text, and the RF format.

use super::*;
use crate::formats::fuzzing::files;

fn rf_files(joined: &str) -> Vec<(String, Vec<u8>)> {
    let names = ["mon maillage é.v2.NODE", "mon maillage é.v2.Ele"].map(String::from);
    names.into_iter().zip(files(joined.as_bytes()).map(Vec::from)).collect()
}

/// The ways in which people save a text.
fn variants(text: &str) -> [Vec<u8>; 9] {
    let utf_16 = |mark: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{text}").encode_utf16().flat_map(unit).collect()
    };
    [
        format!("\u{feff}{text}").into_bytes(),
        utf_16("\u{feff}", u16::to_le_bytes),
        utf_16("\u{feff}", u16::to_be_bytes),
        gzip(&utf_16("", u16::to_le_bytes)),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', " \t\n").into_bytes(),
        text.trim_end().into(),
    ]
}

#[test]
fn text_as_people_save_it_gives_the_same_mesh() {
    let single = |name: &str| {
        let text = text_sample(name).replace("\"heat\"", "\"chauffé\"");
        vec![("Mon Maillage é.MSH".to_owned(), text.into_bytes())]
    };
    for clean in [
        single("gmsh/linear-2.2-text.msh"),
        single("gmsh/partitioned-4.1-text.msh"),
        single("vtk/4.2-text.vtk"),
        single("vtk/5.1-text.vtk"),
        single("vtu/text-none-32-little.vtu"),
        single("vtu/base64-zlib-32-little.vtu"),
        single("vtu/appended-lzma-64-little.vtu"),
        single("netgen/mixed.vol"),
        single("mfem/mixed.mesh"),
        single("unv/linear.unv"),
        solvers::elmer_folder(&text_sample("elmer/mixed")),
        rf_files(&text_sample("rf/text")),
        openfoam::case(text_sample("openfoam/ascii").replace("iron", "trempé").as_bytes()),
    ] {
        let start = &clean[0].0;
        let expected = read_among(&clean, start, None).unwrap();
        for way in 0..variants("").len() {
            let save = |bytes: &[u8]| variants(str::from_utf8(bytes).unwrap())[way].clone();
            let saved: Vec<_> = clean.iter().map(|(name, bytes)| (name, save(bytes))).collect();
            assert_eq!(read_among(&saved, start, None).unwrap(), expected, "{start}, way {way}");
        }
    }
}

#[test]
fn an_rf_mesh_is_read_from_either_file() {
    let files = rf_files(&text_sample("rf/text"));
    for (start, _) in &files {
        assert_eq!(describe(&read_among(&files, start, None).unwrap().0), ["domain=2", ""]);
    }
    assert_refused(read_among(&files[..1], &files[0].0, None), &["v2.ele\" is missing"]);
}

#[test]
fn faults_of_an_rf_mesh_are_named_with_their_file() {
    for (old, new, phrases) in [
        ("0 3 2 1", "0 3 2 12", ["vertex 12", ".ele file, line 4"]),
        ("====\n4 0", "====\n3 0", ["expected the end", ".ele file, line 37"]),
        ("====\n4 0", "====\n4 4 0", ["TetGen", ".ele file"]),
        ("12 3 0 0", "12000 3 0 0", ["12000 vertices", ".node file, line 2"]),
    ] {
        let files = rf_files(&edit(&text_sample("rf/text"), old, new));
        assert_refused(read_among(&files, &files[0].0, None), &phrases);
    }
}

#[test]
fn a_file_that_is_no_mesh_is_told_why() {
    for (name, content, phrase) in [
        ("a.msh", " \n", "is empty"),
        ("a.txt", "hello", "no known format: it starts \"hello\""),
        ("a.STL", "solid a", "surface mesh"),
        ("a.geo", "Point(1) = {0, 0, 0};", "a geometry"),
        ("a.msh", "(0 \"a comment\")", "Fluent"),
        ("a.inp", "*Heading", "ElmerGrid 5 2"),
        ("a.xdmf", "<Xdmf/>", "ParaView"),
        ("a.mesh", "MFEM NURBS mesh v1.0", "PrintVTU"),
        ("a.vtu", "version https://git-lfs", "git lfs pull"),
        ("a.vtu", "<html></html>", "not a VTK file"),
    ] {
        assert_refused(read_among(&[(name, content)], name, None), &[phrase, name]);
    }
    assert_refused(read_among(&[("a", "")], "b.msh", None), &["does not exist", "b.msh"]);
}
