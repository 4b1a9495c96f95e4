//! Wires as sources of the discrete problem.

use super::along::{FINE, on_edge};
use super::biot_savart::{Currents, EXACT};
use super::path::Wire;
use super::placement::{Host, Placement};
use super::shielded::Shielded;
use crate::case::{MU0, Scope};
use crate::discrete::topology::circulation;
use crate::discrete::{FieldSpace, Fixed, Values};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::boundaries::FaceFlux;
use crate::mesh::{Point, Ragged, Signed};
use crate::parallel::threads::map_ranges;
use crate::vem::quadrature::over_face;
use crate::vem::rules::legendre;
use crate::vem::{Buffers, Trace};
use crate::warning::Warnings;
use std::cell::Cell;
use std::sync::Arc;

/// For the wires' field at the quadrature points of all cells of air.
const IN_CELLS: f64 = 1e-6;

pub struct WireField {
    pub currents: Currents,
    pub placement: Arc<Placement>,
    /// h_s. It also has H_s's unknowns on tangential-H walls, so that u has the given values there.
    pub interpolant: Values,
    at_nodes: Option<Ragged<Point>>,
    /// That of the solution, once it is known.
    pub shielded: Option<Shielded>,
}

impl WireField {
    /// `is_magnetic` is by cell label.
    pub fn of_case(
        host: Host,
        scope: &Scope,
        is_magnetic: Vec<bool>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let case = host.case;
        let mut wires = Vec::new();
        for (index, entry) in case.wire.iter().enumerate() {
            wires.extend(
                Wire::of_entry(case, index, scope, warnings)
                    .map_err(|error| error.at(&entry.place))?,
            );
        }
        let amperes = wires.iter().map(|wire| wire.turns * wire.current).collect();
        let mut currents = Currents::new(wires.into(), amperes);
        let placement = Arc::new(Placement::new(host, scope, is_magnetic, &currents)?);
        if case.output.inductance {
            currents = currents.with_idle_images(case, &placement.symmetry)?;
        }
        Self::new(host, currents, placement)
    }

    pub fn new(host: Host, currents: Currents, placement: Arc<Placement>) -> Result<Self> {
        let mesh = host.space.mesh();
        let is_magnetic = |cell: usize| placement.is_magnetic[mesh.cell_labels[cell] as usize];
        let (interpolant, faces) = interpolate(host, &currents, &placement, is_magnetic)?;
        check_not_pierced(host, &currents, &faces, &interpolant)?;
        Ok(Self { currents, placement, interpolant, at_nodes: None, shielded: None })
    }

    /// Adds curl h_s to the currents through faces.
    pub fn add_curl(&self, space: &FieldSpace, j: &mut [f64]) {
        for (face, j) in j.iter_mut().enumerate() {
            *j += circulation(space.mesh(), face, &self.interpolant);
        }
    }

    /// The flux that the reaction must send through the normal-B walls, to cancel the wires' own.
    /// Not collective.
    pub fn reflected_flux(&self, host: Host) -> Vec<FaceFlux> {
        let walls =
            self.placement.walls.iter().filter(|face| host.boundaries.is_normal_b(face.index()));
        let traces: Vec<(Signed, Trace)> = walls
            .map(|&face| (face, Trace::new(host.space.mesh(), face.index(), host.space.order)))
            .collect();
        let points: Vec<Point> =
            traces.iter().flat_map(|(_, trace)| &trace.nodes).map(|node| node.position).collect();
        let mut fields = self.currents.field(&points, EXACT).into_iter();
        let each = traces.into_iter().filter_map(|(face, trace)| {
            let b: Vec<Point> = fields.by_ref().take(trace.nodes.len()).map(|h| h * -MU0).collect();
            FaceFlux::new(face, trace, &b)
        });
        each.collect()
    }

    /// Finds H_s at the quadrature points of all cells of air at once, which is far quicker than cell
    /// by cell. Not collective.
    pub fn tabulate(&mut self, space: &FieldSpace) {
        let positions = Ragged::concat(map_ranges(space.mesh().cell_count(), |cells| {
            let mut buffers = Buffers::default();
            let mut rows = Ragged::new();
            for cell in cells {
                if self.placement.is_magnetic[space.mesh().cell_labels[cell] as usize] {
                    rows.push([]);
                } else {
                    let element = space.elements.get(cell, &mut buffers);
                    rows.push(element.nodes().iter().map(|node| node.site.position));
                }
            }
            rows
        }));
        let fields = self.currents.field(positions.values(), IN_CELLS);
        self.at_nodes = Some(positions.with_values(fields));
    }

    /// Those of one cell, once they are tabulated.
    pub fn at_nodes(&self, cell: usize) -> Option<&[Point]> {
        self.at_nodes.as_ref().map(|all| &all[cell])
    }
}

/// H_s's unknowns on the cells that it `covers`, on thin parts and on tangential-H walls, and the faces of those.
pub(super) fn interpolate(
    host: Host,
    currents: &Currents,
    placement: &Placement,
    covers: impl Fn(usize) -> bool,
) -> Result<(Values, Vec<usize>)> {
    let Host { comm, space, .. } = host;
    let mesh = host.space.mesh();

    let mut has_face = vec![false; mesh.face_count()];
    for cell in (0..mesh.cell_count()).filter(|&cell| covers(cell)) {
        for face in &mesh.cell_faces[cell] {
            has_face[face.index()] = true;
        }
    }
    host.thin.all_faces().for_each(|face| has_face[face] = true);
    space.face_bubbles().sharing.merge_flags(comm, &mut has_face);
    // On a tangential-H plane of symmetry, H_s has no tangential part.
    let is_wall = |face: usize| placement.walls.binary_search_by_key(&face, |f| f.index()).is_ok();
    let tangential = host.boundaries.tangential.iter().copied();
    for face in tangential.clone() {
        has_face[face] = is_wall(face);
    }
    let planes = Fixed::on_faces(comm, mesh, tangential.filter(|&face| !is_wall(face)))
        .completed(comm, space);
    let support = Fixed::on_faces(comm, mesh, (0..has_face.len()).filter(|&face| has_face[face]))
        .tied(comm, space);
    let edges: Vec<usize> =
        (0..mesh.edges.len()).filter(|&e| support.edges[e] && !planes.edges[e]).collect();

    let mut interpolant = space.zero_values();
    let field = |points: &[Point]| currents.field(points, EXACT);
    FINE.integrate(
        edges.len(),
        |at, s| on_edge(mesh, edges[at], s),
        field,
        |at| {
            for degree in 0..space.order.get() {
                let dual = (2 * degree + 1) as f64 * legendre(degree, 2.0 * at.s - 1.0);
                interpolant[space.order.on_edge(mesh, edges[at.curve], degree)] +=
                    dual * at.value.dot(&at.step);
            }
        },
    );
    if space.order.per_face() > 0 {
        set_face_unknowns(space, currents, &support.faces, &mut interpolant)?;
    }
    space.update_ghosts(comm, &mut interpolant);

    Ok((interpolant, support.faces))
}

/// Refuses a wire that passes one of the `faces`, which shows as a circulation of h_s around it.
fn check_not_pierced(
    host: Host,
    currents: &Currents,
    faces: &[usize],
    interpolant: &Values,
) -> Result<()> {
    let mesh = host.space.mesh();
    let amperes: f64 = currents.amperes.iter().map(|amperes| amperes.abs()).sum();
    let pierced = faces.iter().find(|&&f| circulation(mesh, f, interpolant).abs() > 1e-4 * amperes);
    let centroid = |&face: &usize| mesh.polygon(Signed::new(face as u32, false)).centroid.into();
    if let Some(point) = host.comm.first::<[f64; 3]>(pierced.map(centroid)) {
        let distance = |wire: &Wire| {
            let samples = wire.samples(256);
            samples.iter().map(|[at, _]| (at - Point::from(point)).norm()).fold(f64::MAX, f64::min)
        };
        let nearest = currents.live().min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
        return Err(Error::model(format!(
            "the wire passes through magnetic material or a tangential-h wall, near {} m",
            show_point(point)
        ))
        .at(&host.case.wire[nearest.map_or(0, |(wire, _)| wire.entry)].place)
        .remedy("keep it and its section in air with mu_r = 1, or mesh it as a [[coil]]"));
    }
    Ok(())
}

fn set_face_unknowns(
    space: &FieldSpace,
    currents: &Currents,
    faces: &[usize],
    values: &mut Values,
) -> Result<()> {
    let (mesh, order) = (space.mesh(), space.order);
    let mut points = Vec::new();
    for &face in faces {
        over_face(mesh, face, order.degree_for_data(), |node| points.push(node.position));
    }
    // Bubbles have no curl, and the iron's answer undoes their errors.
    let fields = currents.field(&points, 1e-7);
    // The traces ask for the field at these same points, in this order.
    let next = Cell::new(0);
    let in_turn = |_: Point| {
        let at = next.get();
        next.set(at + 1);
        Ok(fields[at])
    };
    for &face in faces {
        if let Some(unknown) = order.on_face(mesh, face) {
            values[unknown] =
                Trace::new(mesh, face, order).face_unknown(&in_turn, mesh, face, values)?;
        }
    }
    Ok(())
}
