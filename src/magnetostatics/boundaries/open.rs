//! The open boundary: its centre, what may meet it, and the uniform field that it applies.
//!
//! Outside, H is that field plus the gradient of a potential that falls to zero far away. The rays
//! from the centre through the boundary's rim bound the outside, so the walls that meet the rim must
//! be planes of symmetry through the centre. They go on for ever.

use super::Boundaries;
use super::free_space::part_vertices;
use super::mirrors::Mirror;
use crate::case::{Boundary, Case, Scope};
use crate::discrete::{Exterior, FieldSpace, Fixed, Layers, Load, SAME_POINT, Values};
use crate::error::{Error, Result, show_point};
use crate::magnetostatics::material::medium::{Flux, Medium};
use crate::mesh::{Bounds, Mesh, Point, Signed};
use crate::parallel::Comm;
use crate::vem::Trace;
use nalgebra::Matrix3;

pub struct Open {
    pub entry: Boundary,
    pub centre: Point,
    /// The planes of symmetry that meet it.
    pub mirrors: Vec<Mirror>,
    pub layers: Layers,
    /// By vertex: whether it is on the open boundary.
    holds: Vec<bool>,
}

impl Open {
    /// None without an open boundary. Otherwise this adds the outside to `space`.
    pub fn new(
        comm: &Comm,
        space: &FieldSpace,
        boundaries: &Boundaries,
        case: &Case,
        scope: &Scope,
    ) -> Result<Option<Self>> {
        let Some((entry, faces)) = boundaries.open() else { return Ok(None) };
        let open = Self::on_faces(comm, space.mesh(), boundaries, case, scope, entry, faces);
        let extended = open.and_then(|open| open.extend(comm, space, boundaries, faces));
        extended.map(Some).map_err(|error| error.at(&entry.place))
    }

    /// The open `entry` with its `faces`, without the unknowns outside.
    pub fn on_faces(
        comm: &Comm,
        mesh: &Mesh,
        boundaries: &Boundaries,
        case: &Case,
        scope: &Scope,
        entry: &Boundary,
        faces: &[Signed],
    ) -> Result<Self> {
        let surface = Fixed::on_faces(comm, mesh, faces.iter().map(|face| face.index()));
        if !comm.any(!faces.is_empty()) {
            return Err(Error::model("the open boundary has no faces")
                .remedy("leave it the outer faces that are no planes of symmetry"));
        }
        let size = Bounds::of(mesh.points.iter().copied()).over_ranks(comm).diagonal();
        let mirrors = mirrors_at_rim(comm, mesh, boundaries, scope, &surface)?;
        let allowed = AllowedCentres::new(boundaries, &mirrors, size)?;
        let centre = match &entry.centre {
            Some(given) => allowed.admit(given.position(scope)?)?,
            None => find_centre(comm, mesh, faces, &allowed),
        };
        let target = case.accuracy.as_ref().and_then(|accuracy| accuracy.target);
        let layers =
            Layers::new(comm, mesh, faces, centre, &part_vertices(comm, mesh, case)?, target);
        Ok(Self { entry: entry.clone(), centre, mirrors, layers, holds: surface.vertices })
    }

    fn extend(
        self,
        comm: &Comm,
        space: &FieldSpace,
        boundaries: &Boundaries,
        faces: &[Signed],
    ) -> Result<Self> {
        let (mesh, Self { entry, centre, layers, .. }) = (space.mesh(), &self);
        let walls = Fixed::on_faces(comm, mesh, boundaries.tangential.iter().copied());
        let grounded = walls.completed(comm, space);
        let outside = Exterior::new(comm, space, faces, *centre, layers.count, &grounded);
        let hidden = outside.cones.iter().find(|cone| !cone.element.is_seen());
        if let Some(point) = comm.first(hidden.map(|c| show_point(mesh.polygon(c.face).centroid))) {
            let centre = show_point(*centre);
            let which = if entry.centre.is_some() { "given" } else { "best" };
            return Err(Error::model(format!(
                "one point must see the whole open boundary from inside, but the {which} centre, {centre} m, \
                 does not see the face at {point} m"
            ))
            .remedy("surround the parts with a box or a ball of air, and give cavities and planes of symmetry a [[boundary]] of their own"));
        }
        space.extend(outside);
        Ok(self)
    }

    /// Refuses a part on the boundary. `is_part` is by cell label.
    pub fn check_surroundings(
        &self,
        comm: &Comm,
        space: &FieldSpace,
        is_part: &[bool],
    ) -> Result<()> {
        let mesh = space.mesh();
        let parts = (0..mesh.cell_count()).filter(|&c| is_part[mesh.cell_labels[c] as usize]);
        let touching =
            parts.flat_map(|cell| &mesh.cell_vertices[cell]).filter(|&&v| self.holds[v as usize]);
        let key =
            |&v: &u32| ([mesh.vertex_ids[v as usize].0], <[f64; 3]>::from(mesh.points[v as usize]));
        let Some(point) = comm.least(touching.map(key).min_by_key(|(id, _)| *id)) else {
            return Ok(());
        };
        Err(Error::model(format!(
            "a current or a magnetic material reaches the open boundary, at {} m",
            show_point(point)
        ))
        .at(&self.entry.place)
        .remedy("put air with mu_r = 1 all round the parts, and give each plane of symmetry a [[boundary]] of its own"))
    }

    /// The H far away, which must have the model's symmetry. Not collective.
    pub fn far_field(&self, boundaries: &Boundaries, scope: &Scope) -> Result<Point> {
        let value = self.entry.value.field(scope)?;
        let fault = |cause: &str, remedy: &str| {
            Err(Error::model(cause).at(&self.entry.place).remedy(remedy))
        };
        if !value.is_constant() {
            return fault(
                "the `value` of an open boundary depends on the position",
                "give a uniform H, or add a [[wire]]",
            );
        }
        let h = value.at(Point::zeros())?;
        let mirrored = self.mirrors.iter().map(|mirror| mirror.field(h));
        let repeated = boundaries
            .sides
            .iter()
            .map(|s| s.motion.vector(h) * if s.is_opposed { -1.0 } else { 1.0 });
        if mirrored.chain(repeated).any(|image| (image - h).norm() > 1e-6 * h.norm()) {
            return fault(
                "the field far away does not have the symmetry of the model",
                "it must be normal to tangential-h planes, lie in normal-b planes, and repeat as the periodic sides do",
            );
        }
        Ok(h)
    }
}

/// The flux of a uniform H out through the open boundary, as a load.
pub fn uniform_load(space: &FieldSpace, h: Point) -> Load {
    let mut load = space.zero_load();
    for cone in space.exterior().iter().flat_map(|outside| &outside.cones) {
        let trace = Trace::new(space.mesh(), cone.face.index(), space.order);
        let moments =
            trace.moments(trace.nodes.iter().map(|node| cone.face.sign() * h.dot(&node.area)));
        for (&at, moment) in cone.unknowns.iter().zip(&moments) {
            load[at] += moment;
        }
    }
    load
}

impl Medium {
    /// [`flux`](Self::flux), with that outside an open boundary. The solver's equations need this one.
    pub fn flux_everywhere(&self, h: &Values) -> Flux {
        let mut flux = self.flux(h);
        if let Some(outside) = self.space.exterior() {
            let square = outside.add_product(h, &mut flux.load);
            flux.weighted_square += square;
            flux.plain_square += square;
        }
        flux
    }
}

/// The planes of the walls that meet the open `surface`. Any other wall there is an error.
fn mirrors_at_rim(
    comm: &Comm,
    mesh: &Mesh,
    boundaries: &Boundaries,
    scope: &Scope,
    surface: &Fixed,
) -> Result<Vec<Mirror>> {
    let is_at_rim = |face: &Signed| {
        boundaries.is_wall(face.index())
            && mesh.face_edges[face.index()].iter().any(|e| surface.edges[e.index()])
    };
    let rim: Vec<Signed> = mesh.outer_faces.iter().copied().filter(is_at_rim).collect();
    let mut mirrors: Vec<Mirror> = Vec::new();
    // Round-off in a file may give one plane several times.
    for mirror in boundaries.mirrors(comm, mesh, scope, &rim)? {
        let is_same = |known: &Mirror| {
            known.normal.dot(&mirror.normal) > 1.0 - 1e-6 && known.contains(mirror.point)
        };
        if !mirrors.iter().any(is_same) {
            mirrors.push(mirror);
        }
    }
    let stray = rim.iter().find(|&&face| !mirrors.iter().any(|mirror| mirror.holds(mesh, face)));
    match comm.first(stray.map(|&face| show_point(mesh.polygon(face).centroid))) {
        None => Ok(mirrors),
        Some(point) => Err(Error::model(format!(
            "the open boundary meets a wall that is no plane of symmetry, at {point} m"
        ))
        .remedy("make that wall open too; a plane of symmetry is flat, and has one `type` and no `value` throughout")),
    }
}

/// The points that lie in all planes of symmetry, and on the axis of any periodic rotation.
struct AllowedCentres {
    /// One of them, and the projection on the directions in which they spread.
    origin: Point,
    along: Matrix3<f64>,
    size: f64,
}

impl AllowedCentres {
    fn new(boundaries: &Boundaries, mirrors: &[Mirror], size: f64) -> Result<Self> {
        // Each condition is A x = b.
        let in_planes = mirrors
            .iter()
            .map(|m| (m.normal * m.normal.transpose(), m.normal * m.normal.dot(&m.point)));
        let unmoved = boundaries.sides.iter().map(|sides| {
            let turn = sides.motion.0.rotation.to_rotation_matrix().into_inner();
            (Matrix3::identity() - turn, sides.motion.0.translation.vector)
        });
        let conditions: Vec<(Matrix3<f64>, Point)> = in_planes.chain(unmoved).collect();
        let gram: Matrix3<f64> = conditions.iter().map(|(a, _)| a.tr_mul(a)).sum();
        let inverse = gram.pseudo_inverse(1e-9).expect("the threshold is positive");
        let origin = inverse * conditions.iter().map(|(a, b)| a.tr_mul(b)).sum::<Point>();
        if conditions.iter().any(|(a, b)| (a * origin - b).norm() > SAME_POINT * size) {
            return Err(Error::model(
                "an open boundary needs a point that lies in all planes of symmetry and that periodic sides leave \
                 in place, and there is none",
            )
            .remedy("a model that goes on for ever along an axis, as between parallel planes, needs a distant wall instead"));
        }
        Ok(Self { origin, along: Matrix3::identity() - inverse * gram, size })
    }

    fn nearest(&self, point: Point) -> Point {
        self.origin + self.along * (point - self.origin)
    }

    /// Refuses a given centre that is not one of them.
    fn admit(&self, centre: Point) -> Result<Point> {
        let nearest = self.nearest(centre);
        if (nearest - centre).norm() <= SAME_POINT * self.size {
            return Ok(nearest);
        }
        Err(Error::model(
            "the open boundary's `centre` is off a plane of symmetry, or off the periodic axis",
        )
        .remedy(format!("leave it out, or move it to {} m", show_point(nearest))))
    }
}

/// The middle of the boundary's box. If that hardly sees some face, the point is moved away from the
/// plane of the nearest face, in ever shorter steps.
fn find_centre(comm: &Comm, mesh: &Mesh, faces: &[Signed], allowed: &AllowedCentres) -> Point {
    const STEPS: u32 = 400;
    let Bounds { min, max } =
        Bounds::of(faces.iter().flat_map(|f| mesh.face_corners(f.index()))).over_ranks(comm);
    let plane = |&face: &Signed| {
        let polygon = mesh.polygon(face);
        let normal = polygon.area.try_normalize(0.0)?;
        Some([normal.x, normal.y, normal.z, normal.dot(&polygon.centroid)])
    };
    let mut planes = comm.all_gather(faces.iter().filter_map(plane).collect());
    planes.sort_unstable_by_key(|plane| plane.map(f64::to_bits));
    // The distance inward from the nearest plane, and that plane's outward normal.
    let nearest_plane = |x: Point| {
        let gaps = planes
            .iter()
            .map(|&[a, b, c, offset]| (offset - Point::new(a, b, c).dot(&x), Point::new(a, b, c)));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    let mut centre = allowed.nearest((min + max) / 2.0);
    let (mut best, mut clearance) = (centre, nearest_plane(centre).0);
    if clearance > 0.1 * (max - min).min() {
        return best;
    }
    for step in 1..=STEPS {
        let (_, normal) = nearest_plane(centre);
        centre = allowed.nearest(centre - normal * (0.2 * allowed.size / f64::from(step)));
        let (distance, _) = nearest_plane(centre);
        if distance > clearance {
            best = centre;
            clearance = distance;
        }
    }
    best
}
