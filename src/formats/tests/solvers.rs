//! Exodus, Elmer, Netgen, MFEM and UNV, on the samples of scripts/make_solver_samples.py.

use super::*;
use crate::formats::{elmer, fuzzing, is_ours};

pub fn elmer_folder(joined: &str) -> Vec<(String, Vec<u8>)> {
    let files = fuzzing::files(joined.as_bytes()).map(Vec::from);
    elmer::FILES.map(String::from).into_iter().zip(files).collect()
}

#[test]
fn names_volumes_and_areas_are_kept() {
    let in_sets = "fer trempé=1, both=2, air=1";
    let unv = ["trempé=1, air=0.875, both=1.875", "floor=1.5"];
    let exodus = ["fer trempé=1, air=1", "floor=1.5, front=2.75, roof=0.450693909"];
    for (name, expected) in [
        ("netgen/mixed.vol", ["fer trempé=1, air=1", "floor=1.5"]),
        ("mfem/mixed.mesh", [in_sets, "floor=1.5"]),
        ("mfem/mixed-cubic.mesh", [in_sets, "floor=1.5"]),
        ("unv/linear.unv", unv),
        ("unv/parabolic.unv", unv),
        ("exodus/classic.e", exodus),
        ("exodus/offset-64.e", exodus),
        ("exodus/data-64.e", exodus),
        ("netcdf-4/mixed.e", exodus),
        ("exodus/polyhedra.e", ["air=2", ""]),
    ] {
        assert_eq!(describe(&read(sample(name)).unwrap().0), expected, "{name}");
        assert!(!is_ours(&sample_path(name)));
    }
    assert_eq!(describe(&read(gzip(&sample("exodus/classic.e"))).unwrap().0), exodus);
}

/// Each edge of these is straight, which shows only if the reader finds the node on it.
#[test]
fn the_further_nodes_of_every_shape_are_on_their_edges() {
    for name in ["mfem/mixed-cubic.mesh", "unv/parabolic.unv"] {
        let options = ReadOptions { region_array: None, keeps_curvature: true };
        let (piece, notices) = read_mesh(&sample_path(name), options).unwrap();
        assert!(piece.bulges.is_empty() && !notices.concat().contains("higher-order"), "{name}");
    }
}

#[test]
fn an_elmer_mesh_is_read_from_its_folder_or_any_file() {
    let files = elmer_folder(&text_sample("elmer/mixed"));
    for start in ["", "mesh.header", "mesh.elements"] {
        let (piece, _) = read_among(&files, start, None).unwrap();
        assert_eq!(describe(&piece), ["fer trempé=1, air=1", "floor=1.5"]);
    }
    assert_eq!(describe(&read_among(&files[..4], "", None).unwrap().0), ["1=1, 2=1", "5=1.5"]);
    assert_refused(read_among(&files[..3], "", None), &["no file \"mesh.boundary\""]);

    let curved = elmer_folder(&text_sample("elmer/curved"));
    let folder = tempfile::tempdir().unwrap();
    curved
        .iter()
        .for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let options = ReadOptions { region_array: None, keeps_curvature: true };
    curved::assert_bent(&read_mesh(folder.path(), options).unwrap().0);
}

#[test]
fn faults_are_named_with_their_place() {
    for (name, old, new, phrases) in [
        ("netgen/mixed.vol", "dimension\n3", "dimension\n2", ["is 2D", "line 5"]),
        ("netgen/mixed.vol", "points\n12", "points\n11", ["vertex 12", "does not define"]),
        ("netgen/mixed.vol", "points\n12", "points\n1200", ["1200 points", "line"]),
        ("mfem/mixed.mesh", "5 9 6 11", "5 9 6 12", ["vertex 12", "does not define"]),
        ("mfem/mixed.mesh", "mfem_mesh_end", "mfem_serial_mesh_end", ["parallel", "AsSerial"]),
        ("mfem/mixed-cubic.mesh", "H1_3D_P3", "H1_3D_P2", ["values, not", "line"]),
        ("mfem/mixed-cubic.mesh", "H1_3D_P3", "L2_T1_3D_P3", ["L2_T1", "PrintVTU"]),
        ("unv/linear.unv", "       115", "       117", ["type 117 with 8 nodes", "line"]),
    ] {
        assert_refused(read(edit(&text_sample(name), old, new)), &phrases);
    }
    let files = elmer_folder(&edit(&text_sample("elmer/mixed"), "1 1 808 1 ", "1 1 808 2 "));
    assert_refused(read_among(&files, "", None), &["vertex 2", "mesh.elements, line 1"]);
}

#[test]
fn a_universal_file_without_groups_has_its_properties_as_regions() {
    let text = text_sample("unv/linear.unv");
    let units = "    -1\n   164\n         5  mm\n  1.0D+3  1.0D+3  1.0D+0\n  2.7315D+2\n    -1\n";
    let other = "    -1\n  2420\n        -1\n    -1\n";
    let ungrouped = &text[..text.find("    -1\n  2477").unwrap()];
    let (piece, notices) = read([units, other, ungrouped].concat()).unwrap();
    assert_eq!(describe(&piece), ["1=1, 2=0.875", ""]);
    assert!(notices[0].contains("is 0.001 m") && notices[1].contains("properties"));
}

#[test]
fn a_truncated_netcdf_4_file_is_refused() {
    let bytes = sample("netcdf-4/mixed.e");
    for length in (8..bytes.len()).step_by(499) {
        assert_refused(read(&bytes[..length]), &["truncated"]);
    }
}

#[test]
fn netgen_writes_the_version_of_gmsh_with_six_decimals() {
    let text = text_sample("gmsh/linear-2.2-text.msh");
    assert_eq!(read(edit(&text, "2.2 0 8", "2.000000 0 8")), read(&text));
}
