//! Cutting the overlaps away, and gluing the solids and the air into one model. That is done once,
//! and each mesh starts from the file that it leaves.

use super::air::{Surroundings, not_flat};
use super::assembly::{Assembly, Solid};
use super::overlaps::{by_size, refuse_spoilt};
use super::shapes::{ROUGHLY, Shapes};
use crate::error::{Error, Result};
use crate::formats::mesher::run::{Gmsh, numbers};
use std::collections::BTreeMap;

pub const FILE: &str = "glued.brep";

pub struct Glued {
    /// As Gmsh numbers them when it reads the [`FILE`].
    pub shapes: Shapes,
    /// For each volume, the position of its solid. None for the air.
    pub owners: BTreeMap<i64, Option<usize>>,
}

/// `gmsh` reads the assembly, and `reopen` gives one that reads the [`FILE`].
pub fn glue<'a>(
    gmsh: &Gmsh,
    assembly: &Assembly,
    air: Option<&Surroundings>,
    reopen: impl FnOnce() -> Result<Gmsh<'a>>,
) -> Result<(Glued, Gmsh<'a>)> {
    let save = format!("Mesh.Format = 10;\nSave \"{FILE}\";");
    let commands = cuts(assembly) + &inputs(assembly, air) + include_str!("fragment.geo") + &save;
    let judge = |pieces: Shapes| Ok((owners(&pieces, assembly, air)?, pieces));
    let (owners, pieces) =
        Shapes::after_booleans(gmsh, &commands, assembly.bounds().diagonal(), judge)?;
    let gmsh = reopen()?;
    let shapes = Shapes::after(&gmsh, "")?;
    // The file keeps no tags.
    let owners = shapes.volumes.iter().map(|(&tag, volume)| {
        let distance = |piece: &i64| pieces.volumes[piece].distance(volume);
        let same = pieces.volumes.keys().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        (tag, same.and_then(|piece| owners.get(piece).copied()))
    });
    Ok((Glued { owners: owners.collect(), shapes }, gmsh))
}

/// Each solid is a list of volumes, since a cut may leave several or none. Cutting with what is left
/// of the other solid loses no space where three overlap.
fn cuts(assembly: &Assembly) -> String {
    let mut commands = assembly.deletion();
    for (at, solid) in assembly.kept() {
        commands += &format!("solid_{at}() = {{{}}};\n", solid.number);
    }
    for (loser, _) in assembly.kept() {
        let lost = assembly.overlaps.iter().filter(|overlap| overlap.solids[1] == loser);
        let tools: Vec<String> =
            lost.map(|overlap| format!("solid_{}()", overlap.solids[0])).collect();
        if !tools.is_empty() {
            commands += &format!(
                "tools() = {{{}}};\nIf (#tools() > 0)\n  solid_{loser}() = \
                 BooleanDifference{{ Volume{{solid_{loser}()}}; Delete; }}{{ Volume{{tools()}}; }};\nEndIf\n",
                tools.join(", ")
            );
        }
    }
    commands
}

/// The commands that list the volumes to glue, and write whose each is and its size.
fn inputs(assembly: &Assembly, air: Option<&Surroundings>) -> String {
    let mut commands =
        air.map_or("air() = {};\n".into(), Surroundings::commands) + "inputs() = {};\n";
    let lists = assembly.kept().map(|(at, _)| (format!("solid_{at}"), format!("solid {at}")));
    for (list, row) in [("air".into(), "air".into())].into_iter().chain(lists) {
        commands += &format!(
            "inputs() += {{{list}()}};\nFor i In {{0 : #{list}() - 1}}\n  \
             Printf(\"{row} %.0f %.17g\", {list}(i), Mass Volume{{{list}(i)}}) >> \"facts\";\nEndFor\n"
        );
    }
    commands
}

/// For each piece of a solid, the position of that. Checks that all have kept their volumes.
fn owners(
    pieces: &Shapes,
    assembly: &Assembly,
    air: Option<&Surroundings>,
) -> Result<BTreeMap<i64, usize>> {
    let in_air: Vec<i64> =
        numbers(&pieces.facts, "air").flat_map(|[tag]| pieces.pieces_of(tag as i64)).collect();
    let mut owners = BTreeMap::<i64, usize>::new();
    let mut spoilt: Vec<&Solid> = Vec::new();
    for (at, solid) in assembly.kept() {
        let inputs = numbers(&pieces.facts, "solid").filter(|[of, _]| *of as usize == at);
        let own: Vec<i64> = inputs.flat_map(|[_, tag]| pieces.pieces_of(tag as i64)).collect();
        let outside = own.iter().find(|piece| !in_air.contains(piece)).zip(air);
        if let Some(side) = outside.and_then(|(piece, air)| air.side_before(&pieces.volumes[piece]))
        {
            return Err(not_flat(side));
        }
        let lost = assembly.overlaps.iter().filter(|overlap| overlap.solids[1] == at);
        let least = 1.0 - lost.map(|overlap| overlap.volume).sum::<f64>() / solid.shape.size;
        let share = pieces.size_of(&own) / solid.shape.size;
        if outside.is_some() || !(least - ROUGHLY..1.0 + ROUGHLY).contains(&share) {
            spoilt.push(solid);
        }
        for piece in own {
            let owner = owners.entry(piece).or_insert(at);
            *owner = by_size([*owner, at], &assembly.solids)[0];
        }
    }
    refuse_spoilt(&spoilt)?;
    // The solids and the rest of the air must add up to what the air was.
    let whole: f64 = numbers(&pieces.facts, "air").map(|[_, size]| size).sum();
    let solids = pieces.size_of(&owners.keys().copied().collect::<Vec<_>>());
    if (pieces.size_of(&in_air) - whole).abs() > ROUGHLY * solids + 1e-6 * whole {
        return Err(Error::mesh("OpenCASCADE cannot cut the solids out of the air")
            .remedy("simplify them in the CAD program, or leave some out with mesh.ignore"));
    }
    Ok(owners)
}
