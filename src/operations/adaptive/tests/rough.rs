//! `rough`, judged on a height map against models whose heights have a formula.

use super::*;
use crate::geometry::Point2;
use crate::geometry::solid::Mesh;
use crate::operations::clearing::Pattern;

const SIDE: f64 = 30.0;
const CELL: f64 = 0.2;
const CELLS: usize = (SIDE / CELL) as usize;

const PATTERNS: [Option<Pattern>; 3] = [None, Some(Pattern::Offset), Some(Pattern::Zigzag(0.5))];

/// Falls at 45 degrees from Z-1 in the middle of the stock to Z-10.
fn pyramid() -> Mesh {
    let base =
        [(6.0, 6.0), (24.0, 6.0), (24.0, 24.0), (6.0, 24.0)].map(|(x, y)| Point3::new(x, y, -10.0));
    let triangles = vec![
        [0, 1, 4],
        [1, 2, 4],
        [2, 3, 4],
        [3, 0, 4],
        [0, 2, 1],
        [0, 3, 2],
    ];
    Mesh {
        vertices: [&base[..], &[Point3::new(15.0, 15.0, -1.0)]].concat(),
        triangles,
    }
}

fn pyramid_height(at: Point2) -> f64 {
    (-1.0 - (at.x - 15.0).abs().max((at.y - 15.0).abs())).max(-10.0)
}

fn tool(shape: ToolShape, diameter: f64) -> Tool {
    Tool::new(ToolSpec {
        flute_length: Some(30.0),
        ..ToolSpec::new(1, shape, diameter)
    })
    .unwrap()
}

fn plan(
    mesh: &Mesh,
    tool: &Tool,
    settings: &Rough,
    earlier: &[(&Plan, &Tool)],
) -> Result<Plan, Fault> {
    let stock = Bounds3::of([Point3::new(0.0, 0.0, -12.0), Point3::new(SIDE, SIDE, 0.0)]);
    let progress = Progress::default();
    let context = context_after(earlier, tool, stock, &progress);
    rough(mesh, &context, settings)?.linked(&context)
}

fn feed_length(plan: &Plan) -> f64 {
    plan.toolpath
        .motions()
        .filter(|motion| !motion.is_rapid())
        .map(|motion| motion.length())
        .sum()
}

/// The height of the stock in each cell, row by row.
struct HeightMap(Vec<f64>);

impl HeightMap {
    fn new() -> Self {
        Self(vec![0.0; CELLS * CELLS])
    }

    /// The centre of a cell.
    fn cell_center(index: usize) -> Point2 {
        point(
            ((index % CELLS) as f64 + 0.5) * CELL,
            ((index / CELLS) as f64 + 0.5) * CELL,
        )
    }

    /// Fails if a rapid cuts, or if a move straight down goes far into the material.
    fn cut(&mut self, plan: &Plan, tool: &Tool) {
        let radius = tool.cutter.radius();
        let is_ball = tool.spec.shape == ToolShape::Ball;
        let cells = |middle: f64| {
            ((middle - radius) / CELL).max(0.0) as usize
                ..CELLS.min(((middle + radius) / CELL + 1.0) as usize)
        };
        for motion in plan.toolpath.motions() {
            let count = (motion.xy().length() / CELL).ceil().max(1.0);
            let is_drop = motion.xy().length() == 0.0 && motion.to.z < motion.from.z;
            for tip in (1..=count as usize)
                .map(|step| motion.point_at(step as f64 / count))
                .filter(|tip| tip.z < 0.0)
            {
                for index in cells(tip.y)
                    .flat_map(|row| cells(tip.x).map(move |column| row * CELLS + column))
                {
                    let inside =
                        radius * radius - (Self::cell_center(index) - tip.xy()).norm_squared();
                    if inside > 0.0 {
                        let z = tip.z + if is_ball { radius - inside.sqrt() } else { 0.0 };
                        let is_cut = z < self.0[index];
                        // A rapid may brush a wall by 0.01 mm, and the samples leave scallops on it.
                        let is_brushed = inside < radius.powi(2) - (radius - 0.02).powi(2);
                        assert!(
                            !(is_cut
                                && !is_brushed
                                && motion.is_rapid()
                                && motion.to.z < motion.from.z),
                            "{motion:?} cuts"
                        );
                        assert!(
                            !(is_cut && is_drop && !is_ball && inside > 0.2 * radius * radius),
                            "{motion:?} plunges"
                        );
                        self.0[index] = self.0[index].min(z);
                    }
                }
            }
        }
    }

    /// The least and greatest height of the stock above the pyramid's faces, and the greatest
    /// beside it.
    fn over_pyramid(&self) -> [f64; 3] {
        let mut min = f64::MAX;
        let mut max = 0.0;
        let mut beside = 0.0;
        for (index, height) in self.0.iter().enumerate() {
            let at = Self::cell_center(index);
            let over = height - pyramid_height(Self::cell_center(index));
            match (at - point(15.0, 15.0)).amax() {
                ..9.0 => {
                    min = min.min(over);
                    max = over.max(max);
                }
                12.0.. => beside = over.max(beside),
                _ => {}
            }
        }
        [min, max, beside]
    }
}

#[test]
fn steps_up_shrink_the_terraces() {
    let tool = tool(ToolShape::Square, 5.0);
    let cases = PATTERNS.map(|pattern| [(pattern, 0.0, 5.0), (pattern, 1.0, 1.0)]);
    for &(pattern, stepup, terrace) in cases.as_flattened() {
        let settings = Rough {
            pattern,
            stepdown: Some(5.0),
            stepup: Some(stepup),
            leave: 0.5,
            ..Rough::default()
        };
        let plan = plan(&pyramid(), &tool, &settings, &[]).unwrap();
        let mut map = HeightMap::new();
        map.cut(&plan, &tool);
        let [min, max, beside] = map.over_pyramid();
        let leave = 0.5 * 2f64.sqrt();
        assert!(
            min > leave - 0.02 && beside < 1e-9 && plan.warnings.is_empty(),
            "{min} {beside} {:?}",
            plan.warnings
        );
        assert!(max > 0.8 * terrace && max < terrace + leave + 0.25, "{max}");
    }
}

#[test]
fn a_ball_roughs_without_a_gouge() {
    for pattern in PATTERNS {
        let tool = tool(ToolShape::Ball, 5.0);
        let settings = Rough {
            pattern,
            stepdown: Some(4.0),
            stepup: Some(2.0),
            leave: 0.3,
            ..Rough::default()
        };
        let mut map = HeightMap::new();
        map.cut(&plan(&pyramid(), &tool, &settings, &[]).unwrap(), &tool);
        let [min, max, _] = map.over_pyramid();
        // The least is over the ridges, where the allowance stands nearer to upright.
        assert!(min > 0.3 * 1.5f64.sqrt() - 0.02 && max < 2.5, "{min} {max}");
    }
}

#[test]
fn a_flat_gets_a_level_of_its_own() {
    for pattern in PATTERNS {
        let block = Mesh::cuboid(Bounds3::of([
            Point3::new(8.0, 8.0, -6.0),
            Point3::new(22.0, 22.0, -1.7),
        ]));
        let tool = tool(ToolShape::Square, 5.0);
        let mut map = HeightMap::new();
        let settings = Rough {
            pattern,
            stepdown: Some(6.0),
            stepup: Some(0.0),
            leave: 0.2,
            ..Rough::default()
        };
        map.cut(&plan(&block, &tool, &settings, &[]).unwrap(), &tool);
        assert!((map.0[CELLS * CELLS / 2 + CELLS / 2] + 1.5).abs() < 1e-9);
    }
}

#[test]
fn a_second_pass_cuts_only_what_the_first_left() {
    for pattern in PATTERNS {
        let large = tool(ToolShape::Square, 8.0);
        let small = tool(ToolShape::Square, 4.0);
        let coarse = Rough {
            pattern,
            stepdown: Some(5.0),
            stepup: Some(0.0),
            leave: 0.3,
            ..Rough::default()
        };
        let fine = Rough {
            stepup: Some(1.0),
            ..coarse.clone()
        };
        let first = plan(&pyramid(), &large, &coarse, &[]).unwrap();
        let second = plan(&pyramid(), &small, &fine, &[(&first, &large)]).unwrap();
        let mut map = HeightMap::new();
        map.cut(&first, &large);
        map.cut(&second, &small);
        let [min, max, _] = map.over_pyramid();
        assert!(min > 0.4 && max < 1.7, "{min} {max}");
        assert!(
            feed_length(&second)
                < 0.5 * feed_length(&plan(&pyramid(), &small, &fine, &[]).unwrap())
        );
    }
}

#[test]
fn the_tools_centre_keeps_to_the_boundary() {
    for pattern in PATTERNS {
        let settings = Rough {
            pattern,
            boundary: Some(disc(8.0, 8.0, 6.0)),
            ..Rough::default()
        };
        let plan = plan(&pyramid(), &tool(ToolShape::Square, 4.0), &settings, &[]).unwrap();
        let cuts = plan.toolpath.motions().filter(|motion| !motion.is_rapid());
        let farthest = cuts
            .flat_map(|cut| cut.chords(0.001))
            .map(|at| (at.xy() - point(8.0, 8.0)).norm())
            .fold(0.0, f64::max);
        assert!((farthest - 6.0).abs() < 0.01, "{farthest}");
    }
}

#[test]
fn a_model_outside_the_stock_is_refused() {
    for shift in [[100.0, 0.0, 0.0], [0.0, 0.0, 10.0], [0.0, 0.0, -20.0]] {
        let moved =
            pyramid().transformed(&crate::geometry::Matrix4::new_translation(&shift.into()));
        let fault = plan(
            &moved,
            &tool(ToolShape::Square, 4.0),
            &Rough::default(),
            &[],
        )
        .unwrap_err();
        assert_eq!(fault.code, Code::BadArgument);
    }
}

/// The greatest slope of [`hills`], as a rise over a run.
const HILL_SLOPE: f64 = 1.5;

/// Random hills and hollows over all of the stock, as heights on a grid of this many squares a side.
fn hills(random: &mut Rng) -> Mesh {
    const SQUARES: u32 = 10;
    let pitch = SIDE / f64::from(SQUARES);
    let amplitude = HILL_SLOPE * pitch / 2f64.sqrt();
    let tilt = 4.0 * random.f64() / SIDE;
    let vertex = |index: u32| {
        let [x, y] = [index % (SQUARES + 1), index / (SQUARES + 1)].map(|at| f64::from(at) * pitch);
        Point3::new(x, y, -1.0 - tilt * x - amplitude * random.f64())
    };
    let square = |index: u32| {
        let corner = index + index / SQUARES;
        let above = corner + SQUARES + 1;
        [[corner, corner + 1, above + 1], [corner, above + 1, above]]
    };
    Mesh {
        vertices: (0..(SQUARES + 1).pow(2)).map(vertex).collect(),
        triangles: (0..SQUARES * SQUARES).flat_map(square).collect(),
    }
}

/// Close points all over `mesh`.
fn surface_points(mesh: &Mesh) -> Vec<Point3> {
    const STEPS: u32 = 15;
    let fractions = (0..=STEPS).flat_map(|u| (0..=STEPS - u).map(move |v| [u, v]));
    let fractions = fractions.map(|steps| steps.map(|step| f64::from(step) / f64::from(STEPS)));
    let on = |[a, b, c]: [Point3; 3]| {
        fractions
            .clone()
            .map(move |[u, v]| a + (b - a) * u + (c - a) * v)
    };
    mesh.corners().flat_map(on).collect()
}

#[test]
fn patterns_take_all_that_a_dropped_tool_reaches_and_no_more() {
    const STEPUP: f64 = 0.8;
    for seed in seeds(6) {
        let random = &mut Rng::with_seed(seed);
        let mesh = hills(random);
        let radius = 1.0 + random.f64();
        let tool = tool(ToolShape::Square, 2.0 * radius);
        let settings = Rough {
            common: AdaptiveSettings {
                stepover: Some(radius * [0.8, 1.3, 1.8][seed as usize % 3]),
                direction: [Direction::Climb, Direction::Conventional][random.usize(..2)],
                ..AdaptiveSettings::default()
            },
            stepdown: Some(2.4),
            stepup: Some(STEPUP),
            pattern: PATTERNS[1 + seed as usize % 2],
            ..Rough::default()
        };
        let mut map = HeightMap::new();
        map.cut(&plan(&mesh, &tool, &settings, &[]).unwrap(), &tool);
        let points = surface_points(&mesh);
        let height_at = |at: Point2| {
            let [column, row] = [at.x, at.y].map(|at| ((at / CELL) as usize).min(CELLS - 1));
            map.0[row * CELLS + column]
        };
        // A height is that of the cell's centre, which may be down the slope from the point.
        let gouge = points
            .iter()
            .map(|at| at.z - height_at(at.xy()))
            .fold(0.0, f64::max);
        assert!(
            gouge < (HILL_SLOPE + 0.15) * CELL * 0.71,
            "seed {seed}: {gouge}"
        );
        for _ in 0..400 {
            let axis = point(random.f64(), random.f64()) * SIDE;
            // The margins allow for the gaps between the points, and for the skin.
            let under = points
                .iter()
                .filter(|at| (at.xy() - axis).norm() < radius + 0.25);
            let dropped = under.map(|at| at.z).fold(f64::MIN, f64::max);
            let rim = axis + heading(random.f64() * TAU) * (radius - 0.3);
            for at in [axis, rim]
                .into_iter()
                .filter(|at| at.coords.min() > 0.0 && at.coords.max() < SIDE)
            {
                let left = height_at(at) - dropped;
                assert!(left < STEPUP + 0.02, "seed {seed}: {left} at {at}");
            }
        }
    }
}

#[test]
fn a_pattern_needs_no_ramp_where_it_can_come_in_from_the_air() {
    let tool = tool(ToolShape::Square, 5.0);
    for pattern in &PATTERNS[1..] {
        let settings = Rough {
            pattern: *pattern,
            stepdown: Some(5.0),
            ..Rough::default()
        };
        let plan = plan(&pyramid(), &tool, &settings, &[]).unwrap();
        let is_ramp = |motion: &Motion| motion.xy().length() > 0.0 && motion.to.z != motion.from.z;
        assert_eq!(plan.toolpath.motions().find(is_ramp), None);
    }
}

#[test]
fn offset_roughing_clears_around_many_posts_and_cuts_none() {
    const RADIUS: f64 = 1.0;
    // The posts are uneven, so that fronts meet some early, and cut the area in two at others.
    let mut random = Rng::with_seed(5);
    let posts: Vec<Bounds2> = (0..16)
        .map(|index| {
            let cell = point(f64::from(index % 4), f64::from(index / 4)) * 6.5;
            let corner = cell.map(|at| at + 3.5 + random.f64());
            Bounds2::of([corner, corner.map(|at| at + 0.5 + 2.0 * random.f64())])
        })
        .collect();
    let solid = |post: &Bounds2| {
        let corners = [post.min.coords.push(-2.0), post.max.coords.push(0.0)];
        Mesh::cuboid(Bounds3::of(corners.map(Point3::from)))
    };
    let mesh = Mesh::joined(posts.iter().map(solid));
    let tool = tool(ToolShape::Square, 2.0 * RADIUS);
    for stepover in [0.8 * RADIUS, 1.7 * RADIUS] {
        let settings = Rough {
            common: AdaptiveSettings {
                stepover: Some(stepover),
                ..AdaptiveSettings::default()
            },
            stepdown: Some(2.0),
            stepup: Some(0.0),
            pattern: Some(Pattern::Offset),
            ..Rough::default()
        };
        let mut map = HeightMap::new();
        map.cut(&plan(&mesh, &tool, &settings, &[]).unwrap(), &tool);
        for (index, &z) in map.0.iter().enumerate() {
            let at = HeightMap::cell_center(index);
            let is_in_post = |margin: f64| posts.iter().any(|post| post.grown(margin).contains(at));
            assert!(
                z == 0.0 || !is_in_post(-0.02),
                "{stepover}: a post is cut at {at}"
            );
            assert!(
                z == -2.0 || is_in_post(0.03),
                "{stepover}: stock is left at {at}"
            );
        }
    }
}
