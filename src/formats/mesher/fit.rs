//! Meshing a geometry again, finer where that is needed, until the mesh is true to it.

use super::budget::roughly;
use super::geometry::Geometry;
use super::review::{Review, for_circle, for_gap};
use super::scratch::no_scratch;
use super::sizes::Spot;
use crate::error::{Error, Result, show_percent, show_point};
use crate::mesh::Bounds;
use crate::mesh::curved::{Gap, Patch, gaps};
use std::path::Path;

const MOST_ATTEMPTS: usize = 5;

/// No size helps where parts overlap.
const MOST_CROSSINGS: usize = 3;

/// The share of a gap's width by which its sides may sag. Their flat faces cross at about one.
const SAG: f64 = 0.3;

/// The most cells that we call for unasked. The estimate is low for the thinnest gaps, since Gmsh
/// carries their size into the volumes beside them.
const MOST_CELLS: f64 = 1e6;

/// The value of `Mesh.Algorithm`.
const DELAUNAY: f64 = 5.0;

/// Why cells are made finer, in the words of the notice.
const CIRCLES: &str = "round surfaces";
const GAPS: &str = "thin gaps";
const VOLUMES: &str = "exact volumes";
const TANGLES: &str = "tangles";

/// The mesh that is to be kept.
struct Best {
    /// As a multiple of the tolerance.
    error: f64,
    notices: Vec<String>,
}

struct Fit<'a> {
    geometry: Geometry<'a>,
    tolerance: f64,
    /// The share of their widths by which gaps may sag, once they are sized by that.
    sag: Option<f64>,
    spots: Vec<Spot>,
    /// Around the model.
    bounds: Bounds,
    reasons: Vec<&'static str>,
    /// Of the last mesh whose tangles were given finer cells.
    tangle_error: f64,
    /// Whether the surfaces are meshed by Gmsh's Delaunay algorithm, in place of its frontal one.
    is_delaunay: bool,
}

/// Writes the best mesh to `output`, and gives notices. `tolerance` is the relative error that the
/// volume of a region and the width of a gap may have, if the cells are curved.
pub fn fit(
    mut geometry: Geometry,
    is_curved: bool,
    tolerance: f64,
    output: &Path,
) -> Result<Vec<String>> {
    geometry.gmsh.set_number("Mesh.ElementOrder", if is_curved { 2.0 } else { 1.0 });
    let trial = geometry.gmsh.scratch.join("trial.msh");
    let bounds = Bounds::of([]);
    let mut fit = Fit {
        geometry,
        tolerance,
        sag: None,
        spots: Vec::new(),
        bounds,
        reasons: Vec::new(),
        tangle_error: f64::INFINITY,
        is_delaunay: false,
    };
    let mut best: Result<Best> = Err(Error::mesh("Gmsh wrote no mesh"));
    let mut crossings = 0;
    for attempt in 1..=MOST_ATTEMPTS {
        let outcome = fit.geometry.mesh(&trial);
        // A mesh that cannot be reviewed is kept only for want of another. Loading it names its fault.
        let review = outcome.as_ref().ok().and_then(|_| Review::of(&trial, tolerance).ok());
        let error = review.as_ref().map_or(f64::INFINITY, Review::error);
        let will_do = review.as_ref().is_some_and(|review| fit.accepts(review));
        match outcome {
            Ok(mut notices) if will_do || best.as_ref().map_or(true, |best| error < best.error) => {
                std::fs::rename(&trial, output).map_err(no_scratch)?;
                notices.extend(fit.notice(attempt, review.as_ref()));
                best = Ok(Best { error, notices });
            }
            Err(failure) if best.is_err() => best = Err(fit.explain(failure)),
            _ => {}
        }
        let review = review.filter(|review| !review.has_overlap);
        crossings += usize::from(review.is_none());
        if will_do || attempt == MOST_ATTEMPTS || crossings == MOST_CROSSINGS {
            break;
        }
        let is_changed = match review {
            Some(review) => fit.mend(review)?,
            None => fit.uncross()?,
        };
        if !is_changed {
            break;
        }
        fit.geometry.limit(&fit.spots, fit.bounds)?;
    }
    best.map(|best| best.notices)
}

impl Fit<'_> {
    /// Any tangle gets one finer mesh. Those that stay may be small enough: where two surfaces are
    /// tangent, the cells between them are tangled at every size.
    fn accepts(&self, review: &Review) -> bool {
        let has_new_tangles = !review.for_tangles.is_empty() && !self.reasons.contains(&TANGLES);
        review.error() <= 1.0 && !has_new_tangles && self.for_circles(&review.patches).is_empty()
    }

    /// Only the first mesh of a geometry without sizes has any.
    fn for_circles(&self, patches: &[Patch]) -> Vec<Spot> {
        if self.geometry.measures.sets_sizes || !self.spots.is_empty() {
            return Vec::new();
        }
        patches.iter().filter_map(for_circle).collect()
    }

    /// Adds the spots that a mesh calls for, and tells whether the next mesh will differ.
    fn mend(&mut self, review: Review) -> Result<bool> {
        // Halving the cells takes most of that error away, unless Gmsh has not followed the sizes.
        // Its frontal algorithm may leave a strip coarse that lies along a contact.
        let is_stalled = review.tangle_error > (self.tangle_error / 2.0).max(1.0);
        if is_stalled && !self.is_delaunay {
            self.geometry.gmsh.set_number("Mesh.Algorithm", DELAUNAY);
            self.is_delaunay = true;
            return Ok(true);
        }
        let count = self.spots.len();
        self.add(self.for_circles(&review.patches), CIRCLES);
        self.bounds = review.bounds.unwrap_or(self.bounds);
        if self.sag.is_none() && !review.for_tangles.is_empty() {
            self.size_gaps(review.gaps, SAG)?;
        } else if review.width_error > 1.0 {
            let resolved = review.gaps.iter().filter(|gap| gap.is_resolved());
            let spots = resolved.filter_map(|gap| for_gap(gap, f64::INFINITY, self.tolerance));
            self.add(spots.collect(), GAPS);
        }
        self.add(review.for_volumes, VOLUMES);
        if !is_stalled && !review.for_tangles.is_empty() {
            self.tangle_error = review.tangle_error;
            self.add(review.for_tangles, TANGLES);
        }
        Ok(self.spots.len() > count)
    }

    /// Adds spots after Gmsh failed, or made parts overlap. Either happens where the flat faces on
    /// the two sides of a gap cross. Tells whether the next mesh will differ.
    fn uncross(&mut self) -> Result<bool> {
        let count = self.spots.len();
        let (mut patches, is_whole) = self.geometry.surfaces()?;
        let turns_to_curvature = !is_whole && !self.geometry.follows_curvature;
        if turns_to_curvature {
            self.geometry.follows_curvature = true;
            self.note(CIRCLES);
            (patches, _) = self.geometry.surfaces()?;
        }
        self.bounds = Bounds::of(patches.iter().flat_map(|patch| patch.corners));
        self.add(self.for_circles(&patches), CIRCLES);
        let gaps = gaps(&patches);
        let turns_to_parting = !self.geometry.parts_contacts
            && gaps.iter().any(|gap| gap.is_wedge || !gap.is_resolved());
        self.geometry.parts_contacts |= turns_to_parting;
        self.size_gaps(gaps, self.sag.map_or(SAG, |sag| sag / 2.0))?;
        Ok(turns_to_curvature || turns_to_parting || self.spots.len() > count)
    }

    fn size_gaps(&mut self, gaps: Vec<Gap>, sag: f64) -> Result<()> {
        let is_first = self.sag.replace(sag).is_none();
        let gaps = self.resolve(gaps)?;
        let sized = gaps.iter().filter_map(|gap| Some((gap, for_gap(gap, sag, self.tolerance)?)));
        let sized: Vec<(&Gap, Spot)> = sized.collect();
        let spots: Vec<Spot> = sized.iter().map(|(_, spot)| *spot).collect();
        if is_first && cells(&spots) > MOST_CELLS {
            return Err(too_thin(sized, cells(&spots)));
        }
        self.add(spots, GAPS);
        Ok(())
    }

    /// Measures on finer surfaces the gaps that are too thin for these to tell. Where that fails
    /// too, the surfaces are taken to touch.
    fn resolve(&mut self, found: Vec<Gap>) -> Result<Vec<Gap>> {
        let is_known = |gap: &Gap| gap.is_resolved() || gap.is_wedge;
        let (mut known, thin): (Vec<Gap>, Vec<Gap>) = found.into_iter().partition(is_known);
        let finer = |gap: &Gap| Spot::on(&gap.patch, gap.roundness.chord(gap.roundness.sag / 16.0));
        let mut spots: Vec<Spot> = thin.iter().map(finer).collect();
        if spots.is_empty() || cells(&spots) > MOST_CELLS {
            return Ok(known);
        }
        let is_in_doubt = |gap: &Gap| {
            thin.iter().any(|old| {
                (old.patch.middle() - gap.patch.middle()).norm() < old.patch.longest_chord()
            })
        };
        spots.extend(&self.spots);
        self.geometry.limit(&spots, self.bounds)?;
        let measured = gaps(&self.geometry.surfaces()?.0);
        known.retain(|gap| !is_in_doubt(gap));
        known.extend(measured.into_iter().filter(|gap| gap.is_resolved() && is_in_doubt(gap)));
        Ok(known)
    }

    /// Leaves out `spots` that would cost too much.
    fn add(&mut self, spots: Vec<Spot>, reason: &'static str) {
        if spots.is_empty() || cells(&spots) > MOST_CELLS {
            return;
        }
        self.note(reason);
        self.spots.extend(spots);
    }

    fn note(&mut self, reason: &'static str) {
        if !self.reasons.contains(&reason) {
            self.reasons.push(reason);
        }
    }

    /// Where the spots are the finest. None without any.
    fn finest(&self) -> Option<String> {
        let least = self.spots.iter().min_by(|a, b| a.size.total_cmp(&b.size))?;
        let (size, place) = (roughly(least.size), show_point(least.centre));
        Some(format!("down to a size of {size} near {place}, in mesh.unit"))
    }

    /// What was done for the mesh of this attempt, and what is still amiss in it.
    fn notice(&self, attempt: usize, review: Option<&Review>) -> Option<String> {
        let done = self.reasons.split_last().map(|(last, others)| {
            let reasons = match others {
                [] => (*last).into(),
                _ => format!("{} and {last}", others.join(", ")),
            };
            let finest = self.finest().map_or(String::new(), |finest| format!(", {finest}"));
            format!(
                "the geometry was meshed {attempt} times, with finer cells for {reasons}{finest}"
            )
        });
        let error = review.map_or(0.0, |review| review.volume_error.max(review.width_error));
        let left = (error > 1.0).then(|| {
            format!(
                "the mesh misses the volume of a part or the width of a gap by {}, so give the round \
                 parts smaller cells",
                show_percent(error * self.tolerance)
            )
        });
        let parted = (self.geometry.parted_by > 0.0).then(|| {
            format!(
                "beside tangent contacts, vertices were moved back by up to {}, in mesh.unit",
                roughly(self.geometry.parted_by)
            )
        });
        done.into_iter().chain(parted).chain(left).reduce(|done, left| format!("{done}; {left}"))
    }

    /// Gmsh's `failure`, with what has been tried against it.
    fn explain(&self, failure: Error) -> Error {
        let Some(finest) = self.finest() else { return failure };
        failure.remedy(format!(
            "finer cells did not help, {finest}; draw a clearance or a flat contact where parts \
             overlap or only just touch, leave one of them out, or give a smaller size"
        ))
    }
}

/// Names the gap in the middle of those that call for so many `cells`.
fn too_thin(mut sized: Vec<(&Gap, Spot)>, cells: f64) -> Error {
    sized.sort_by(|a, b| a.1.size.total_cmp(&b.1.size));
    let mut sum = 0.0;
    let is_past_half = |(_, spot): &(&Gap, Spot)| {
        sum += spot.cells();
        sum >= cells / 2.0
    };
    let (gap, spot) = sized.into_iter().find(is_past_half).expect("the cells are the spots'");
    Error::mesh(format!(
        "a gap or a wall of {} at a radius of about {} is too thin to mesh: it would need at \
         least {} cells, of size {}",
        roughly(gap.width),
        roughly(gap.roundness.curvature.recip()),
        roughly(cells),
        roughly(spot.size)
    ))
    .at(format!("near {}, in mesh.unit", show_point(spot.centre)))
    .remedy(
        "draw a wall as a surface for a [[sheet]], close a gap and give it as a [[gap]], or model only a sector; to mesh it anyway, give that size in \
         mesh.size or in the script",
    )
}

fn cells(spots: &[Spot]) -> f64 {
    spots.iter().map(Spot::cells).sum()
}
