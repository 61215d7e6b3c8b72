//! Holds the distances of many points at once to those of each point alone, and tests an open rim.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::DistanceField;
use crate::geometry::solid::Mesh;
use crate::geometry::{Bounds3, Point3, Vector3};

/// A bumpy ring, with `around` by `across` pairs of triangles. Few of one kind make slivers.
fn ring(around: u32, across: u32) -> Mesh {
    let mut mesh = Mesh::default();
    let index = |i: u32, j: u32| i % around * across + j % across;
    for (i, j) in (0..around).flat_map(|i| (0..across).map(move |j| (i, j))) {
        let u = TAU * f64::from(i) / f64::from(around);
        let v = TAU * f64::from(j) / f64::from(across);
        let tube = 4.0 + (5.0 * u).sin();
        let radius = 12.0 + tube * v.cos();
        let vertex = Point3::new(radius * u.cos(), radius * u.sin(), tube * v.sin());
        mesh.vertices.push(vertex);
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(di, dj)| index(i + di, j + dj));
        mesh.triangles.extend([[a, b, c], [a, c, d]]);
    }
    mesh
}

#[test]
fn many_points_at_once_are_as_far_as_each_alone() {
    let mut open = ring(40, 20);
    let vertices = open.vertices.clone();
    let is_upper = |triangle: &[u32; 3]| triangle.iter().all(|&at| vertices[at as usize].z > -1e-9);
    open.triangles.retain(is_upper);
    let corners = [
        Point3::new(-900.0, 2.0, -3.0),
        Point3::new(900.0, 14.0, 3.0),
    ];
    let beam = Mesh::cuboid(Bounds3::of(corners));

    let mut random = Rng::with_seed(1);
    let mut within = |size: f64| Vector3::from_fn(|_, _| size * (2.0 * random.f64() - 1.0));
    let mut inside = 0;
    for mesh in [ring(60, 30), ring(400, 3), ring(5, 300), open, beam] {
        let field = DistanceField::new(&mesh);
        // The clouds go from one point many times over, to points that are far apart.
        for (size, count) in [
            (0.0, 40),
            (0.3, 500),
            (3.0, 1500),
            (25.0, 500),
            (1.0, 1),
            (1.0, 0),
        ] {
            let center = Point3::new(0.0, 12.0, 2.0) + within(2.0);
            let points: Vec<Point3> = (0..count).map(|_| center + within(size)).collect();
            let distances = field.at_each(&points);
            assert_eq!(distances.len(), count);
            for (&point, together) in points.iter().zip(distances) {
                let alone = field.at(point);
                let error = (together.distance - alone.distance).abs();
                assert!(error < 2e-4, "{together:?} and {alone:?} at {point}");
                assert_eq!(together.is_under_open_mesh, alone.is_under_open_mesh);
                inside += usize::from(alone.distance < 0.0);
            }
        }
    }
    assert!(inside > 1000, "{inside}");
}

#[test]
fn a_point_just_under_an_open_rim_is_on_the_side_however_little_it_is_below() {
    let mut sheet = Mesh::default();
    let corners = [[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]];
    sheet
        .vertices
        .extend(corners.map(|[x, y]| Point3::new(x, y, 0.0)));
    sheet.triangles.push([0, 1, 2]);
    let field = DistanceField::new(&sheet);
    for depth in [0.015, 0.028, 5.0] {
        let distance_at = |x: f64| field.at(Point3::new(x, 3.0, -depth)).distance;
        assert_eq!(distance_at(0.002), 0.0);
        assert!((distance_at(3.0) + depth).abs() < 1e-9);
    }
}
