use super::*;
use crate::discrete::{FieldSpace, Fixed};
use crate::mesh::Point;
use crate::mesh::samples::{connected, piece};
use crate::parallel::testing::on_ranks;
use crate::vem::Stabilization;

#[test]
fn the_highest_mode_lies_outside_and_is_all_that_one_layer_fewer_lacks() {
    on_ranks(&[1], |comm| {
        let cube = piece(comm, "kind = 'box'\ncells = [2, 2, 2]\nshape = 'tetrahedra'");
        let mesh = Arc::new(connected(comm, cube));
        let space = FieldSpace::new(comm, &mesh, Order::THIRD, Stabilization::Dual);
        let (centre, free) = (Point::repeat(0.5), Fixed::nowhere(&mesh));
        let outside = Exterior::new(comm, &space, &mesh.outer_faces, centre, 6, &free);
        let inside = Order::THIRD.unknowns(&mesh);
        let length = inside + outside.unknowns(Order::THIRD);
        let field = Values((0..length).map(|at| (at as f64).powi(2).sin()).collect());
        let part = outside.highest_mode(&field);
        let on_boundary = outside.vertices().chain(outside.bubbles()).map(|(_, place)| place);
        assert!((0..inside).chain(on_boundary).all(|at| part[at] == 0.0));

        // Along a ray, t⁻² H of the rest is a polynomial of degree 4, whose fifth differences vanish.
        let mut rest = field.clone();
        rest.add_scaled(-1.0, &part);
        let cone = &outside.cones[0];
        let arm = mesh.polygon(cone.face).centroid - centre;
        let fifth_difference = |values: &Values| {
            let terms = [1.0, -5.0, 10.0, -10.0, 5.0, -1.0].into_iter().zip(1..).map(|(c, k)| {
                let t = f64::from(k) / 7.0;
                let site = cone.element.locate(centre + arm / t).unwrap();
                cone.element.field(&cone.gather(values), site) * (c / (t * t))
            });
            terms.sum::<Point>().norm()
        };
        assert!(fifth_difference(&rest) < 1e-10 * fifth_difference(&field));
    });
}
