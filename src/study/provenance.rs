//! The provenance of the mesh in a result that does not state it, as far as its case tells.

use crate::case::Case;
use crate::error::Result;
use crate::formats::hdf5::{Kind, ResultReader};
use crate::formats::mesher;
use crate::formats::{ReadOptions, is_ours, read_mesh};
use crate::magnetostatics::boundaries::periodic::IN_THE_FILE;
use crate::mesh::{Definition, Provenance};
use std::path::Path;

/// With notices. The periodic pairing comes from the original mesh file, if that is still beside the
/// result. Not collective.
pub fn of_older_result(path: &Path) -> Result<(Provenance, Vec<String>)> {
    let notes = ResultReader::open(path, &[Kind::Result])?.notes;
    let case = Case::parse(&notes.case, &path.display().to_string(), &[])?;
    let scope = case.scope(None)?;
    let definitions = case.region.iter().map(|region| Definition {
        name: region.name.clone(),
        condition: region.condition.with_values(&scope),
        taken_from: None,
    });
    let mut provenance = Provenance {
        definitions: definitions.collect(),
        is_in_metres: true,
        ..Provenance::default()
    };
    let mut notices = Vec::new();
    if notes.summary.contains(IN_THE_FILE) || case.periodic.iter().any(|entry| entry.from.is_none())
    {
        let original = case.mesh.file.map(|file| path.with_file_name("").join(file));
        let foreign = original.filter(|file| mesher::Kind::of(file).is_none() && !is_ours(file));
        match foreign.and_then(|file| read_mesh(&file, ReadOptions::default()).ok()) {
            Some((piece, _)) => {
                provenance.pairing = piece.provenance.pairing;
                provenance.pairing.scale(scope.metres_per_unit);
            }
            None => notices.push(format!(
                "{} was solved with periodic sides, but does not hold their pairing; give them in a [[periodic]] \
                 with `from` and `to`, or they are walls",
                path.display()
            )),
        }
    }
    Ok((provenance, notices))
}
