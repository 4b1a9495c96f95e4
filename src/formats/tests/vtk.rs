use super::*;
use crate::formats::{CellValues, Style, VtuWriter};
use crate::mesh::{Group, Shape};

const GROUPS: [&str; 2] = ["1=1, 2=1", "5=1.5"];

fn xml() -> String {
    text_sample("vtu/text-none-32-little.vtu")
}

/// A legacy file of one cell with all the given points.
fn one_cell(kind: u8, points: &[[i32; 3]]) -> String {
    let count = points.len();
    let coordinates: String = points.as_flattened().iter().map(|x| format!("{x} ")).collect();
    let indices: String = (0..count).map(|at| format!(" {at}")).collect();
    format!(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {count} double\n\
         {coordinates}\nCELLS 1 {}\n{count}{indices}\nCELL_TYPES 1\n{kind}\n",
        count + 1
    )
}

fn write(whole: &Piece, parts: &[&[u32]]) -> Vec<u8> {
    let mut writer = VtuWriter::new(
        Vec::new(),
        &whole.regions,
        &whole.boundaries,
        &whole.provenance,
        Style::default(),
    )
    .unwrap();
    for cells in parts {
        let (field, ranks) = (vec![[0.5; 3]; cells.len()], vec![7; cells.len()]);
        let arrays =
            [("<B> & \"H\"", CellValues::Vectors(&field)), ("a<b", CellValues::Integers(&ranks))];
        writer.write_piece(&whole.select(cells), &arrays, &[]).unwrap();
    }
    writer.finish().unwrap()
}

#[test]
fn every_encoding_gives_the_same_mesh() {
    let (expected, notices) = read(xml()).unwrap();
    assert_eq!(describe(&expected), GROUPS);
    assert_eq!(expected.shapes[2], Shape::Polyhedron);
    assert!(notices[0].contains("from the cell array \"MaterialIDs\""));
    for name in [samples("vtu"), samples("vtk")].concat() {
        let with = |region_array| {
            read_mesh(&sample_path(&name), ReadOptions { region_array, keeps_curvature: false })
        };
        assert_eq!(with(None).unwrap().0, expected, "{name}");
        let (named, notices) = with(Some("part name")).unwrap();
        assert_eq!(describe(&named), ["fer trempé=1, air=1", "floor=1.5"], "{name}");
        assert!(notices.is_empty());
        assert_refused(with(Some("zone")), &["\"zone\"", r#""heat", "part name", "MaterialIDs""#]);
        assert_refused(with(Some("heat")), &["no whole number", "cell 0"]);
    }
}

#[test]
fn a_field_of_fractions_is_not_taken_for_regions() {
    let text = edit(&edit(&xml(), "MaterialIDs", "rank"), "heat", "material");
    let (piece, notices) = read(text).unwrap();
    assert_eq!(describe(&piece), ["domain=2", ""]);
    assert!(notices[0].contains("\"rank\""));
}

#[test]
fn each_cell_type_has_its_volume() {
    let prism = |base: &[[i32; 2]]| -> Vec<[i32; 3]> {
        [0, 3].iter().flat_map(|&z| base.iter().map(move |&[x, y]| [x, y, z])).collect()
    };
    let quadratic_wedge = [prism(&[[0, 0], [0, 2], [2, 0]]), vec![[9, 9, 9]; 9]].concat();
    for (kind, points, volume) in [
        (11, prism(&[[0, 0], [1, 0], [0, 2], [1, 2]]), 6),
        (13, prism(&[[0, 0], [2, 0], [0, 2]]), 6),
        (13, prism(&[[0, 0], [0, 2], [2, 0]]), 6),
        (26, quadratic_wedge, 6),
        (14, vec![[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 1, 3]], 4),
        (15, prism(&[[0, 0], [2, 0], [2, 2], [1, 3], [0, 2]]), 15),
        (16, prism(&[[0, 0], [1, -1], [2, 0], [2, 2], [1, 3], [0, 2]]), 18),
    ] {
        let (piece, notices) = read(one_cell(kind, &points)).unwrap();
        assert_eq!(describe(&piece)[0], format!("domain={volume}"), "type {kind}");
        assert_eq!(notices.len(), usize::from(kind == 26));
    }
    assert_refused(read(one_cell(5, &[[0; 3]; 3])), &["is 2D"]);
    assert_refused(read(one_cell(10, &[[0; 3]; 5])), &["type 10 has 5 points"]);
    assert_refused(read(one_cell(41, &[[0; 3]; 5])), &["type 41"]);
}

#[test]
fn listed_pieces_share_their_points_and_drop_their_ghosts() {
    let with_ghosts = |flags: &str| {
        let array = format!("<DataArray type='UInt8' Name='vtkGhostType'>{flags}</DataArray>");
        edit(&xml(), "</CellData>", &(array + "</CellData>"))
    };
    let list = |second: &str| {
        format!(
            "<VTKFile type='PUnstructuredGrid'><PUnstructuredGrid><Piece Source='in/a.vtu'/>\
             <Piece Source='{second}'/></PUnstructuredGrid></VTKFile>"
        )
    };
    let read_with = |second| {
        let (a, b) = (with_ghosts("0 0 1 1 0 0"), with_ghosts("1 1 0 0 1 1"));
        read_among(&[("m.pvtu", list(second)), ("in/a.vtu", a), ("b.vtu", b)], "m.pvtu", None)
    };
    let (piece, _) = read_with("b.vtu").unwrap();
    assert_eq!((piece.points.len(), describe(&piece)), (12, GROUPS.map(String::from)));
    assert_refused(read_with("c.vtu"), &["does not exist", "c.vtu"]);
    assert_refused(read_with("in/../in/a.vtu"), &["listed twice"]);
    assert_refused(read_with("m.pvtu"), &["PUnstructuredGrid"]);
}

#[test]
fn a_written_mesh_reads_back_with_its_groups() {
    for name in ["gmsh/linear-4.1-text.msh", "vtk/5.1-text.vtk"] {
        let mut whole = read(sample(name)).unwrap().0.select(&[0, 1, 2, 3]);
        whole.regions.groups[0].name = Some("</Array> & \"fer\"\n\0 ü".into());
        whole.regions.add(Group { name: None, number: Some(1 << 40) });
        whole.vertex_ids.sort();
        assert_eq!(read(write(&whole, &[&[0, 1, 2, 3]])).unwrap().0, whole);

        let file = write(&whole, &[&[2], &[], &[3, 0], &[1]]);
        let (joined, _) = read(&file).unwrap();
        assert_eq!((joined.points.len(), describe(&joined)), (12, describe(&whole)));
        let (by_array, _) = read_among(&[("m", &file)], "m", Some("a<b")).unwrap();
        assert_eq!(describe(&by_array), ["7=2", &describe(&whole)[1]]);
    }
}

#[test]
fn a_crack_between_written_pieces_stays_open() {
    let (mut whole, _) = read(sample("gmsh/linear-4.1-text.msh")).unwrap();
    let tetrahedron = whole.shapes.iter().position(|&shape| shape == Shape::Tetrahedron).unwrap();
    whole.nodes[tetrahedron][0] =
        whole.push_point(whole.points[whole.nodes[tetrahedron][0] as usize]);
    assert_eq!(read(write(&whole, &[&[0], &[1], &[2], &[3]])).unwrap().0.points.len(), 13);
}

#[test]
fn faults_are_named_with_their_place() {
    let deep = "<a>".repeat(100_000);
    for (old, new, phrases) in [
        ("10 5 9 6 11", "10 5 9 6 12", ["vertex 12", "cell 3"]),
        ("8 14 19", "8 7 19", ["\"offsets\" has 7", "cell 1"]),
        ("0 1 2 3 4\n", "0 1 2 3 5\n", ["no face 5", "cell 2"]),
        ("0 1 2 3 4\n", "0 1 1 1 1\n", ["face 1 is in three cells", "cell 2"]),
        ("0 0 5 5", "0 0 3 5", ["only 3 faces", "cell 2"]),
        ("Points=\"12", "Points=\"999999999999", ["36 coordinates", "999999999999 points"]),
        ("1 2 2 2 5 5", "1 2 2", ["no whole number", "cell 3"]),
        ("1 2 2 2 5 5", "1 2 2 2 5 5 5", ["more values than there are cells", "mesh"]),
        ("1 1 0 0 1 0", "1 1 0 x 1 0", ["found \"x\"", "line 20"]),
        ("</Cells>", "</Points>", ["closes no open element", "line 63"]),
        ("<Cells>", &deep, ["over 64 deep", "line 35"]),
        ("\"UnstructuredGrid\"", "\"PolyData\"", ["surface mesh", "gmsh -3"]),
    ] {
        assert_refused(read(edit(&xml(), old, new)), &phrases);
    }
}
