//! The section `$Periodic`. Only the motions are kept, since the sides are matched by their positions.

use super::reader::{Reader, Version};
use crate::error::Result;
use crate::mesh::Point;
use nalgebra::Matrix3x4;

/// An entity that is a copy of another.
pub struct Link {
    is_surface: bool,
    /// The first three rows of the affine map from the original to the copy.
    map: Option<[f64; 12]>,
    /// The tags of a node of the copy and of its original.
    nodes: Option<[i64; 2]>,
}

impl Reader<'_> {
    pub(super) fn periodic_links(&mut self, version: Version) -> Result<()> {
        // Version 2 has this section as text, even in a binary file.
        let is_binary = self.binary;
        self.binary &= matches!(version, Version::Four);
        for _ in 0..self.count(4, "periodic links")? {
            let link = self.link(version)?;
            self.links.push(link);
        }
        self.binary = is_binary;
        Ok(())
    }

    fn link(&mut self, version: Version) -> Result<Link> {
        let [dimension, _copy, _original] = [self.int()?, self.int()?, self.int()?];
        let count = match version {
            Version::Four => self.count(2, "entries of a map")?,
            Version::Two => 16 * usize::from(self.input.accept("Affine")?),
        };
        let entries: Vec<f64> = (0..count).map(|_| self.real()).collect::<Result<_>>()?;
        let map = entries.first_chunk().copied().filter(|_| entries.iter().all(|x| x.is_finite()));
        let mut nodes = None;
        for _ in 0..self.count(4, "periodic nodes")? {
            nodes = Some([self.size()?, self.size()?]);
        }
        Ok(Link { is_surface: dimension == 2, map, nodes })
    }

    /// Gives the mesh each distinct map between surfaces.
    pub(super) fn keep_pairing(&mut self) {
        let factor = self.links.iter().find_map(|link| self.scaling_factor(link)).unwrap_or(1.0);
        let pairing = &mut self.draft.piece.provenance.pairing;
        let surfaces = || self.links.iter().filter(|link| link.is_surface);
        for map in surfaces().filter_map(|link| link.map) {
            if !pairing.maps.contains(&map) {
                pairing.maps.push(map);
            }
        }
        pairing.scale(factor);
        if surfaces().any(|link| link.map.is_none()) {
            let notice = "the file's $Periodic pairs surfaces without their motion, which is of no use; if the \
                          field repeats on them, add a [[periodic]] with `from` and `to`";
            self.draft.notices.push(notice.into());
        }
    }

    /// Gmsh's Mesh.ScalingFactor scales the nodes but not the maps. So it shows in any link that has
    /// a shift: as the nodes' shift over the map's.
    fn scaling_factor(&self, link: &Link) -> Option<f64> {
        let map = Matrix3x4::from_row_slice(&link.map?);
        let shift: Point = map.column(3).into();
        let [copy, original] =
            link.nodes?.map(|tag| self.draft.piece.points.get(self.table.find(tag)? as usize));
        let (copy, original) = copy.zip(original)?;
        let of_nodes = copy - map.fixed_columns::<3>(0) * original;
        // A rotation about the origin has a shift of round-off.
        (of_nodes.norm() > 1e-4 * original.norm() && shift.norm() > 0.0)
            .then(|| of_nodes.norm() / shift.norm())
    }
}
