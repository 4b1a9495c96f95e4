//! Reading the mesh of a geometry's surfaces, which Gmsh writes for us as the text of MSH 2.2.

use crate::mesh::Point;
use crate::mesh::curved::Patch;
use rustc_hash::FxHashMap;

/// Gmsh's number for a triangle of six nodes.
const TRIANGLE: &str = "9";

/// The triangles. Whatever else the text holds is passed over.
pub fn patches(text: &str) -> Vec<Patch> {
    let rows = |section: &'static str| {
        let lines = text.lines().skip_while(move |line| line.trim_end() != section).skip(2);
        let lines = lines.take_while(|line| !line.starts_with('$'));
        lines.map(|line| line.split_whitespace().collect::<Vec<_>>())
    };
    let mut points = FxHashMap::default();
    for row in rows("$Nodes") {
        if let [tag, x, y, z] = row[..]
            && let [Ok(x), Ok(y), Ok(z)] = [x, y, z].map(str::parse)
        {
            points.insert(tag, Point::new(x, y, z));
        }
    }
    let patch = |row: Vec<&str>| {
        let [_, TRIANGLE, .., a, b, c, ab, bc, ca] = row[..] else { return None };
        let point = |tag| points.get(tag).copied();
        let corners = [point(a)?, point(b)?, point(c)?];
        let middles = [point(ab)?, point(bc)?, point(ca)?];
        let bulges = [0, 1, 2].map(|k| middles[k] - (corners[k] + corners[(k + 1) % 3]) / 2.0);
        Some(Patch { corners, bulges })
    };
    rows("$Elements").filter_map(patch).collect()
}
