//! Currents given as densities: sampled on the conductor's faces, and repaired inside it.

use super::repair::{Conductor, Face};
use super::variation::Variation;
use crate::case::Field;
use crate::discrete::topology::circulation;
use crate::discrete::{FieldSpace, Values};
use crate::error::{Error, Result, show_point};
use crate::linalg::vector::tabulate;
use crate::magnetostatics::boundaries::Boundaries;
use crate::mesh::{Point, Signed};
use crate::parallel::{Comm, NONE};
use crate::vem::quadrature::{Passage, through};
use crate::vem::rules::Degree;
use crate::warning::Warnings;

/// A repair of this relative size is worth a warning, and one of this size means another current.
const NOTABLE_CHANGE: f64 = 0.02;
const REFUSED_CHANGE: f64 = 1.0 / 3.0;

/// A current that meets the outer boundary at a smaller angle than this runs along it.
const GRAZING: f64 = 1e-3;

pub struct Density<'a> {
    /// By cell label.
    pub labels: &'a [bool],
    pub field: Field,
    /// As the case names it.
    pub region: String,
    pub place: String,
}

/// The current of all `densities` through every face, and its variation. Where regions overlap the
/// densities add, and where they touch, current may pass from one to the other.
///
/// None crosses into an insulator. Through a face with prescribed H×n goes what the boundary
/// `values` enclose.
pub fn sample(
    comm: &Comm,
    space: &FieldSpace,
    boundaries: &Boundaries,
    values: &Values,
    densities: &[Density],
    tolerance: f64,
    warnings: &mut Warnings,
) -> Result<(Vec<f64>, Variation)> {
    let (mesh, degree) = (space.mesh(), space.order.degree_for_data());
    let mut all = vec![0.0; mesh.face_count()];
    if densities.is_empty() {
        return Ok((all, Variation::default()));
    }
    let conducts =
        |cell: &u32| densities.iter().any(|d| d.labels[mesh.cell_labels[*cell as usize] as usize]);
    let mut conductor =
        Conductor::new(comm, space, (0..mesh.cell_count() as u32).filter(conducts).collect());
    let samples = tabulate(conductor.faces.len(), |at| {
        sample_face(&conductor, &conductor.faces[at], densities, degree).map_err(Box::new)
    });
    let samples: Vec<Passage> =
        comm.agree(samples.into_iter().collect::<std::result::Result<_, _>>().map_err(|e| *e))?;
    let mut sampled: Vec<f64> = samples.iter().map(|sample| sample.net).collect();
    let position =
        |face: &Face| conductor.find(face.index as usize).expect("it is the conductor's");
    let sign = |face: &Face| space.face_currents().sign(face.index as usize);
    for (at, [theirs, their_sign]) in
        conductor.across_ranks(comm, [0.0; 2], |face| [sampled[position(face)], sign(face)])
    {
        sampled[at] = (sampled[at] + theirs * their_sign * sign(&conductor.faces[at])) / 2.0;
    }

    let (mut j, mut outlets) = (sampled.clone(), Vec::new());
    for ((face, current), Passage { size, .. }) in
        conductor.faces.iter_mut().zip(&mut j).zip(samples).filter(|((f, _), _)| !f.inner)
    {
        let index = face.index as usize;
        if boundaries.is_tangential(index) {
            *current = circulation(mesh, index, values);
        } else if mesh.outward(index).is_some()
            && boundaries.is_wall(index)
            && current.abs() > GRAZING * size
        {
            // The more squarely the current leaves, the more of the repair may leave with it.
            face.openness = (*current / size).powi(2);
        } else {
            *current = 0.0;
        }
        if current.abs() > GRAZING * size {
            outlets.push(index);
        }
    }
    conductor.remove_divergence(comm, &mut j, tolerance)?;
    // What boundary values enclose is only as exact as they are, and may be all the current there is.
    let noise = 1e-9 * comm.max(values.iter().fold(0.0, |most: f64, value| most.max(value.abs())));
    for (sampled, &repaired) in sampled
        .iter_mut()
        .zip(&j)
        .filter(|(sampled, repaired)| (**sampled - **repaired).abs() <= noise)
    {
        *sampled = repaired;
    }
    for density in densities {
        assess_repair(comm, &conductor, boundaries, density, [&sampled, &j], warnings)
            .map_err(|e| e.at(&density.place))?;
    }
    conductor.add_to(&j, &mut all);
    let cells: Vec<usize> = conductor.cells.iter().map(|&cell| cell as usize).collect();
    let density = |at: usize, x: Point| {
        let here =
            densities.iter().filter(|density| density.labels[mesh.cell_labels[cells[at]] as usize]);
        // The densities were sampled on these faces, so they have values there.
        here.map(|density| density.field.at(x).unwrap_or_default()).sum()
    };
    let is_outlet = |face: usize| outlets.binary_search(&face).is_ok();
    Ok((all, Variation::new(comm, space, &cells, is_outlet, density)))
}

fn labels_at<'a>(conductor: &'a Conductor, face: &'a Face) -> impl Iterator<Item = usize> + 'a {
    let cells = face.cells.iter().filter(|&&number| number != NONE);
    cells.map(|&number| {
        conductor.mesh.cell_labels[conductor.cells[number as usize] as usize] as usize
    })
}

/// ∫ J·n and ∫ |J|, as the mean of the local cells' views.
fn sample_face(
    conductor: &Conductor,
    face: &Face,
    densities: &[Density],
    degree: Degree,
) -> Result<Passage> {
    let (sides, mut total) = (labels_at(conductor, face).count(), Passage::default());
    for density in densities {
        let conducting = labels_at(conductor, face).filter(|&label| density.labels[label]).count();
        if conducting > 0 {
            let field = |x| density.field.at(x);
            let passage = through(&field, conductor.mesh, face.index as usize, degree)?;
            total.net += passage.net * conducting as f64 / sides as f64;
            total.size += passage.size * conducting as f64 / sides as f64;
        }
    }
    Ok(total)
}

/// Warns of a notable repair within one density's region, and refuses a drastic one.
fn assess_repair(
    comm: &Comm,
    conductor: &Conductor,
    boundaries: &Boundaries,
    density: &Density,
    [sampled, repaired]: [&[f64]; 2],
    warnings: &mut Warnings,
) -> Result<()> {
    let (mut sums, mut worst) = ([0.0; 4], None::<(f64, usize)>);
    for (at, face) in conductor.faces.iter().enumerate() {
        let sides =
            labels_at(conductor, face).filter(|&label| density.labels[label]).count() as f64;
        let (weight, change) = (
            face.resistance * if face.inner { sides / 2.0 } else { sides },
            repaired[at] - sampled[at],
        );
        let stopped = if face.inner || face.openness > 0.0 { 0.0 } else { sides * change.abs() };
        let terms = [
            weight * change * change,
            weight * sampled[at].powi(2),
            stopped,
            sides * sampled[at].abs(),
        ];
        (0..4).for_each(|k| sums[k] += terms[k]);
        if stopped > worst.map_or(0.0, |(most, _)| most) {
            worst = Some((stopped, face.index as usize));
        }
    }
    let [change, size, stopped, gross] = comm.sums(sums);
    let relative = if change == 0.0 { 0.0 } else { (change / size).sqrt() };
    if relative <= NOTABLE_CHANGE {
        return Ok(());
    }
    let described = worst.map(|(stopped, face)| {
        let centroid: Point = conductor.mesh.polygon(Signed::new(face as u32, false)).centroid;
        let [a, b, c] = conductor.mesh.face_key(face).map(|id| id.0);
        (
            [i64::MAX as u64 - stopped.to_bits(), a, b, c],
            (show_point(centroid), boundaries.is_tangential(face)),
        )
    });
    let (fault, remedy) = match comm.least(described).filter(|_| stopped > 1e-9 * gross) {
        Some((point, true)) => (
            format!("crosses a boundary whose H×n does not enclose it, as at {point} m"),
            "make that boundary normal-b, or give it the tangential H that goes with the current",
        ),
        Some((point, false)) => (
            format!("ends in an insulator, as at {point} m"),
            "close the current's path, lead it out through a normal-b boundary, or mesh its conductor more finely",
        ),
        None => {
            ("has sources and sinks".into(), "give a density with div J = 0, or use a [[coil]]")
        }
    };
    let percent = (100.0 * relative).min(100.0);
    if relative > REFUSED_CHANGE {
        return Err(Error::model(format!(
            "the current in {} {fault}: conserving it would change it by {percent:.0} %",
            density.region
        ))
        .remedy(remedy));
    }
    warnings.push(format!(
        "{}: the current in {} {fault}, and was changed by {percent:.1} % to conserve it; {remedy}",
        density.place, density.region
    ));
    Ok(())
}
