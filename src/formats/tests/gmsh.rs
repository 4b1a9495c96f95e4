use super::*;

const GROUPS: [&str; 2] = ["fer trempé=1, 2=1, both=2", "floor=1.5, 5=1.5"];

fn version_2() -> String {
    text_sample("gmsh/linear-2.2-text.msh")
}

fn version_4() -> String {
    text_sample("gmsh/linear-4.1-text.msh")
}

#[test]
fn every_form_gives_the_same_cells_and_overlapping_groups() {
    for name in samples("gmsh") {
        let (piece, notices) = read(sample(&name)).unwrap();
        assert_eq!((piece.cell_count(), piece.face_labels.len()), (4, 2), "{name}");
        assert_eq!(describe(&piece), GROUPS, "{name}");
        assert_eq!(notices.len(), usize::from(name.contains("quadratic")), "{name}");
        assert!(notices.iter().all(|notice| notice.starts_with("4 higher-order cells")));
    }
}

#[test]
fn binary_files_may_have_either_byte_order_and_size() {
    for (big_endian, width) in [(false, 4), (true, 4), (true, 8)] {
        let pack = |values: &[u64], size: usize| -> Vec<u8> {
            let one = |value: &u64| match big_endian {
                true => value.to_be_bytes()[8 - size..].to_vec(),
                false => value.to_le_bytes()[..size].to_vec(),
            };
            values.iter().flat_map(one).collect()
        };
        let corners = [0., 0., 0., 1., 0., 0., 0., 2., 0., 0., 0., 3.].map(f64::to_bits);
        let file = [
            format!("$MeshFormat\n4.1 1 {width}\n").into_bytes(),
            pack(&[1], 4),
            b"\n$EndMeshFormat\n$Nodes\n".to_vec(),
            pack(&[1, 4, 10, 13], width),
            pack(&[3, 9, 0], 4),
            pack(&[4, 10, 11, 12, 13], width),
            pack(&corners, 8),
            b"\n$EndNodes\n$Elements\n".to_vec(),
            pack(&[1, 1, 1, 1], width),
            pack(&[3, 9, 4], 4),
            pack(&[1, 1, 10, 11, 12, 13], width),
            b"\n$EndElements\n".to_vec(),
        ];
        assert_eq!(describe(&read(file.concat()).unwrap().0), ["9=1", ""]);
    }
}

#[test]
fn sections_may_come_in_any_order() {
    for text in [version_2(), version_4()] {
        let starts = ["$PhysicalNames", "$Nodes", "$Elements"].map(|name| text.find(name).unwrap());
        let [names, nodes, elements] = starts;
        let comment = "$Comments\n$Nodes are below\n$EndComments\n";
        let parts =
            [&text[..names], &text[elements..], &text[nodes..elements], &text[names..nodes]];
        assert_eq!(read(comment.to_owned() + &parts.concat()).unwrap(), read(&text).unwrap());
    }
}

#[test]
fn tags_may_be_huge() {
    let text = edit(&version_4(), "\n35\n", "\n900000000000000\n");
    let text = edit(&text, "20 35", "20 900000000000000");
    assert_eq!(read(text).unwrap(), read(version_4()).unwrap());
}

#[test]
fn a_file_longer_than_the_buffer_keeps_its_values_and_its_line_numbers() {
    let nodes: String = (13..20013).map(|tag| format!("{tag} {tag}.25 0 0\n")).collect();
    let text = edit(&version_2(), "$Nodes\n12\n", &format!("$Nodes\n20012\n{nodes}"));
    let (piece, _) = read(&text).unwrap();
    assert!((0..20000).all(|at| piece.points[at].x == at as f64 + 13.25));
    assert_eq!(describe(&piece), GROUPS);
    assert_refused(read(edit(&text, "6 10 7 12", "6 10 7 0")), &["vertex 0", "line 20031"]);
}

#[test]
fn a_volume_in_no_group_does_not_join_the_group_with_its_number() {
    let text = edit(&version_4(), "1 1 1 2 1 7 0", "1 1 1 0 0");
    let (piece, notices) = read(edit(&text, "2.5 2 2 7 0", "2.5 2 -1 7 0")).unwrap();
    assert_eq!(describe(&piece)[0], "fer trempé=1, both=1, volume 1=1");
    assert!(notices[0].contains("elementary tag"));
}

#[test]
fn ghost_cells_are_dropped_and_a_cut_joins_no_physical_surface() {
    let text = text_sample("gmsh/partitioned-4.1-text.msh");
    let text = edit(&text, "6 6 1 6\n", "8 8 1 8\n3 6 4 1\n7 7 10 8 12\n2 8 3 1\n8 2 3 8 7\n");
    let (piece, _) = read(edit(&text, "1 1 1 0 1 1 \n", "1 1 1 1 1 1 1\n")).unwrap();
    assert_eq!(describe(&piece), GROUPS);
}

#[test]
fn one_file_of_a_split_mesh_gets_a_notice() {
    let text = text_sample("gmsh/partitioned-4.1-text.msh");
    let (_, notices) = read(edit(&text, "Entities\n2\n", "Entities\n5\n")).unwrap();
    assert!(notices[0].contains("only 2 of the mesh's 5 partitions"));
}

#[test]
fn a_surface_mesh_is_told_how_to_get_volumes() {
    let lifted = |physical: u8, z: u8| {
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 {z}\n$EndNodes\n\
             $Elements\n2\n1 2 2 {physical} 1 1 2 3\n2 2 2 {physical} 1 2 4 3\n$EndElements\n"
        )
    };
    let surface = |physical: u8| lifted(physical, 1);
    assert_refused(read(lifted(4, 0)), &["2D", "Extrude"]);
    assert_refused(read(surface(0)), &["surface mesh", "define a Volume"]);
    assert_refused(read(surface(4)), &["surface mesh", "no physical volume"]);
}

#[test]
fn faults_are_named_with_their_line() {
    for (old, new, phrases) in [
        ("2.2 0 8", "4 0 8", ["version \"4\"", "-format msh41"]),
        ("$Nodes\n12", "$Nodes\n99999999999", ["99999999999 nodes", "line 11"]),
        ("$Nodes\n12", "$Nodes\n11", ["expected $EndNodes", "line 23"]),
        ("0.5 0.5", "0,5 0.5", ["found \"0,5\"", "line 22"]),
        ("0.5 0.5", "nan 0.5", ["NaN", "line 22"]),
        ("12 1 0", "11 1 0", ["two different vertices", "number 11"]),
        ("6 10 7 12", "6 10 7 13", ["vertex 13", "line 31"]),
        ("5 4 2 2", "5 140 2 2", ["element type 140", "line 31"]),
        ("11\n$EndElements\n", "", ["truncated", "line 38"]),
    ] {
        assert_refused(read(edit(&version_2(), old, new)), &phrases);
    }
}
