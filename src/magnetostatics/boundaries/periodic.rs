//! From the case's `[[periodic]]` entries, and the mesh file's own pairing, to pairs of sides.

use super::faces::outer_faces;
use crate::case::{Case, Periodic, Scope, Selector, Tag};
use crate::discrete::{Motion, SAME_POINT, Sides};
use crate::error::{Error, Result, show_point};
use crate::mesh::{Bounds, Mesh, Point, Polygon, Signed};
use crate::parallel::Comm;
use nalgebra::{Isometry3, Matrix3, Matrix3x4, Rotation3, Translation3, UnitQuaternion};
use rstar::RTree;
use rstar::primitives::GeomWithData;

/// How messages name sides that no entry of the case stands for.
pub const IN_THE_FILE: &str = "the mesh file's periodic sides";

/// The search for a case's sides.
pub struct Search<'a> {
    pub mesh: &'a Mesh,
    pub case: &'a Case,
    pub scope: &'a Scope,
    /// Whether a `[[boundary]]` names an outer face.
    pub is_named: &'a dyn Fn(Signed) -> bool,
}

impl Search<'_> {
    /// The mesh file's pairing serves an entry without sides, or a case without entries.
    pub fn sides(&self, comm: &Comm) -> Result<Vec<Sides>> {
        let mut all = Vec::new();
        for entry in self.case.periodic.iter().filter(|entry| entry.from.is_some()) {
            all.push(self.named(comm, entry).map_err(|error| error.at(&entry.place))?);
        }
        let unnamed = self.case.periodic.iter().find(|entry| entry.from.is_none());
        if unnamed.is_some() || all.is_empty() {
            let place = unnamed.map_or(IN_THE_FILE, |entry| &entry.place);
            let named = all.len();
            self.add_from_file(comm, &mut all).map_err(|error| error.at(place))?;
            if unnamed.is_some() && all.len() == named {
                return Err(Error::model("the mesh file pairs no further outer faces").at(place).remedy(
                    "give `from` and `to`; only Gmsh's $Periodic and OpenFOAM's cyclic patches are read",
                ));
            }
            for sides in &mut all[named..] {
                sides.place = place.into();
                sides.is_opposed = unnamed.is_some_and(|entry| entry.sign < 0);
            }
        }
        Ok(all)
    }

    fn size(&self, comm: &Comm) -> f64 {
        Bounds::of(self.mesh.points.iter().copied()).over_ranks(comm).diagonal()
    }

    fn pair(&self, [from, to]: [Vec<Signed>; 2], motion: Motion) -> Sides {
        let [from, to] = [from, to].map(|faces| faces.iter().map(|face| face.index()).collect());
        let metres_per_unit = self.scope.metres_per_unit;
        Sides { from, to, motion, is_opposed: false, place: String::new(), metres_per_unit }
    }

    fn named(&self, comm: &Comm, entry: &Periodic) -> Result<Sides> {
        let faces = |side: &Option<Selector>| {
            let side = side.as_ref().expect("a valid entry names both sides or none");
            let faces = comm.agree(outer_faces(self.mesh, side))?;
            let taken = faces.iter().find(|&&face| (self.is_named)(face));
            if let Some(point) =
                comm.first(taken.map(|&f| show_point(self.mesh.polygon(f).centroid)))
            {
                return Err(Error::model(format!(
                    "the periodic face at {point} m has a [[boundary]] too"
                ))
                .remedy(
                    "leave the periodic sides out of that entry; on = \"all\" does so itself",
                ));
            }
            if !comm.any(!faces.is_empty()) {
                return Err(Error::model(format!("the periodic side {side} has no faces"))
                    .remedy("`vemag-mpi check` lists the boundaries"));
            }
            Ok(faces)
        };
        let both = [faces(&entry.from)?, faces(&entry.to)?];
        let motion = match entry.motion(self.scope)? {
            Some(given) => Motion(given),
            None => self.motion_between(comm, &both)?,
        };
        if comm.any(both[0].iter().any(|face| both[1].binary_search(face).is_ok())) {
            return Err(Error::model("the two periodic sides have faces in common")
                .remedy("give each side a boundary of its own"));
        }
        Ok(Sides {
            is_opposed: entry.sign < 0,
            place: entry.place.clone(),
            ..self.pair(both, motion)
        })
    }

    /// The file's rigid motions.
    fn motions_in_file(&self) -> Vec<Motion> {
        let mut motions = Vec::new();
        for map in &self.mesh.provenance.pairing.maps {
            let rows = Matrix3x4::from_row_slice(map);
            let linear: Matrix3<f64> = rows.fixed_columns::<3>(0).into();
            let is_rigid = (linear.tr_mul(&linear) - Matrix3::identity()).amax() < 1e-6;
            if is_rigid && linear.determinant() > 0.0 {
                let turn = UnitQuaternion::from(Rotation3::from_matrix_unchecked(linear));
                let shift = Translation3::from(rows.column(3).into_owned());
                motions.push(Motion(Isometry3::from_parts(shift, turn)));
            }
        }
        motions
    }

    fn add_from_file(&self, comm: &Comm, all: &mut Vec<Sides>) -> Result<()> {
        let is_free = |face: Signed, all: &[Sides]| {
            let mut lists = all.iter().flat_map(|sides| [&sides.from, &sides.to]);
            !(self.is_named)(face) && !lists.any(|list| list.binary_search(&face.index()).is_ok())
        };
        for names in &self.mesh.provenance.pairing.patches {
            let [from, to] = names.each_ref().map(|name| {
                comm.agree(outer_faces(self.mesh, &Selector::One(Tag::Name(name.clone()))))
            });
            // A cyclic pair inside the mesh, or one that the case has taken, is none of ours.
            let (Ok(from), Ok(to)) = (from, to) else { continue };
            if !comm.any(from.iter().chain(&to).any(|&face| !is_free(face, all)))
                && comm.any(!from.is_empty())
            {
                let both = [from, to];
                let motion = self.motion_between(comm, &both)?;
                all.push(self.pair(both, motion));
            }
        }
        for motion in self.motions_in_file() {
            let free = self.mesh.outer_faces.iter().copied().filter(|&face| is_free(face, all));
            let both = self.moved_onto_each_other(comm, free.collect(), motion);
            if comm.any(!both[0].is_empty()) {
                all.push(self.pair(both, motion));
            }
        }
        Ok(())
    }

    /// Those of the outward `faces` that a motion lays against others, and those others.
    fn moved_onto_each_other(
        &self,
        comm: &Comm,
        faces: Vec<Signed>,
        motion: Motion,
    ) -> [Vec<Signed>; 2] {
        let reach = SAME_POINT * self.size(comm);
        let polygons: Vec<Polygon> = faces.iter().map(|&face| self.mesh.polygon(face)).collect();
        let all = comm.all_gather(polygons.iter().map(|face| [face.centroid, face.area]).collect());
        let tree = RTree::bulk_load(
            all.iter()
                .map(|[centroid, area]| GeomWithData::new(<[f64; 3]>::from(*centroid), *area))
                .collect(),
        );
        [motion, motion.inverse()].map(|motion| {
            let has_partner = |face: &Polygon| {
                let (image, area) = (motion.point(face.centroid), motion.vector(face.area));
                tree.nearest_neighbor(image.into()).is_some_and(|near| {
                    (Point::from(*near.geom()) - image).norm() <= reach
                        && near.data.dot(&area) < 0.0
                })
            };
            faces
                .iter()
                .zip(&polygons)
                .filter(|(_, face)| has_partner(face))
                .map(|(f, _)| *f)
                .collect()
        })
    }

    /// The centroid of a side, and its vector area divided by its area.
    fn mean_face(&self, comm: &Comm, faces: &[Signed]) -> Polygon {
        let (mut moment, mut vector_area, mut total) = (Point::zeros(), Point::zeros(), 0.0);
        for &face in faces {
            let Polygon { centroid, area } = self.mesh.polygon(face);
            moment += centroid * area.norm();
            vector_area += area;
            total += area.norm();
        }
        let [x, y, z, u, v, w, total] = comm.sums([
            moment.x,
            moment.y,
            moment.z,
            vector_area.x,
            vector_area.y,
            vector_area.z,
            total,
        ]);
        Polygon { centroid: Point::new(x, y, z) / total, area: Point::new(u, v, w) / total }
    }

    /// A motion that lays the first side's centroid and vector area against the second's: one of the
    /// file's, or a translation, or the rotation about an axis that lies in both sides.
    fn motion_between(&self, comm: &Comm, both: &[Vec<Signed>; 2]) -> Result<Motion> {
        let from = self.mean_face(comm, &both[0]);
        let to = self.mean_face(comm, &both[1]);
        let reach = SAME_POINT * self.size(comm);
        let turn = UnitQuaternion::rotation_between(&from.area, &-to.area);
        let turn =
            turn.map(|turn| if turn.angle() < 1e-6 { UnitQuaternion::identity() } else { turn });
        let guess = turn.filter(|turn| turn.angle() < 0.999 * std::f64::consts::PI).map(|turn| {
            Motion(Isometry3::from_parts((to.centroid - turn * from.centroid).into(), turn))
        });
        let fits = |motion: &Motion| {
            (motion.point(from.centroid) - to.centroid).norm() <= reach
                && (motion.vector(from.area) + to.area).norm() <= 1e-3
        };
        let in_file =
            self.motions_in_file().into_iter().flat_map(|motion| [motion, motion.inverse()]);
        in_file.chain(guess).find(fits).ok_or_else(|| {
            Error::model("the sides do not show what motion takes one to the other")
                .remedy("write a [[periodic]] entry with `from`, `to`, and `translate` or `rotate`")
        })
    }
}
