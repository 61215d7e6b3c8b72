//! STEP files that are written here, against the formulas for their volumes.

use std::f64::consts::PI;

use super::*;
use crate::geometry::Point3;

/// A ring of radii 10 and 4 and height 5, as #1. Each rim is one whole circle.
const RING: &str = "\
#1=MANIFOLD_SOLID_BREP('ring',#2);
#2=CLOSED_SHELL('',(#3,#4,#5,#6));
#3=ADVANCED_FACE('',(#20,#21),#7,.F.);
#4=ADVANCED_FACE('',(#22,#23),#8,.T.);
#5=ADVANCED_FACE('',(#24,#25),#9,.T.);
#6=ADVANCED_FACE('',(#26,#27),#10,.F.);
#7=PLANE('',#11);
#8=PLANE('',#12);
#9=CYLINDRICAL_SURFACE('',#11,10.);
#10=CYLINDRICAL_SURFACE('',#11,4.);
#11=AXIS2_PLACEMENT_3D('',#13,#15,#16);
#12=AXIS2_PLACEMENT_3D('',#14,#15,#16);
#13=CARTESIAN_POINT('',(0.,0.,0.));
#14=CARTESIAN_POINT('',(0.,0.,5.));
#15=DIRECTION('',(0.,0.,1.));
#16=DIRECTION('',(1.,0.,0.));
#20=FACE_OUTER_BOUND('',#30,.F.);#21=FACE_BOUND('',#31,.T.);
#22=FACE_OUTER_BOUND('',#32,.T.);#23=FACE_BOUND('',#33,.F.);
#24=FACE_BOUND('',#30,.T.);#25=FACE_BOUND('',#32,.F.);
#26=FACE_BOUND('',#31,.F.);#27=FACE_BOUND('',#33,.T.);
#30=EDGE_LOOP('',(#40));#31=EDGE_LOOP('',(#41));#32=EDGE_LOOP('',(#42));#33=EDGE_LOOP('',(#43));
#40=ORIENTED_EDGE('',*,*,#50,.T.);#41=ORIENTED_EDGE('',*,*,#51,.T.);
#42=ORIENTED_EDGE('',*,*,#52,.T.);#43=ORIENTED_EDGE('',*,*,#53,.T.);
#50=EDGE_CURVE('',#70,#70,#60,.T.);#51=EDGE_CURVE('',#71,#71,#61,.T.);
#52=EDGE_CURVE('',#72,#72,#62,.T.);#53=EDGE_CURVE('',#73,#73,#63,.T.);
#60=CIRCLE('',#11,10.);#61=CIRCLE('',#11,4.);#62=CIRCLE('',#12,10.);#63=CIRCLE('',#12,4.);
#70=VERTEX_POINT('',#80);#71=VERTEX_POINT('',#81);#72=VERTEX_POINT('',#82);#73=VERTEX_POINT('',#83);
#80=CARTESIAN_POINT('',(10.,0.,0.));#81=CARTESIAN_POINT('',(4.,0.,0.));
#82=CARTESIAN_POINT('',(10.,0.,5.));#83=CARTESIAN_POINT('',(4.,0.,5.));
";
const RING_VOLUME: f64 = PI * (100.0 - 16.0) * 5.0;

/// The contexts #100 in mm, #101 in inches and #102 in metres.
const CONTEXTS: &str = "\
#100=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#103))REPRESENTATION_CONTEXT('',''));
#101=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#104))REPRESENTATION_CONTEXT('',''));
#102=(GLOBAL_UNIT_ASSIGNED_CONTEXT((#106))REPRESENTATION_CONTEXT('',''));
#103=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#104=(CONVERSION_BASED_UNIT('INCH',#105)LENGTH_UNIT()NAMED_UNIT(*));
#105=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.0254),#106);
#106=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.));
";

fn file(data: &str) -> String {
    format!("ISO-10303-21;\nHEADER;\nENDSEC;\nDATA;\n{data}{CONTEXTS}ENDSEC;\nEND-ISO-10303-21;\n")
}

/// A product whose shape has these items. Its representation is `#{n}0`, and its definition `#{n}3`.
fn product(n: u32, name: &str, items: &str, context: u32) -> String {
    format!(
        "#{n}0=SHAPE_REPRESENTATION('',({items}),#{context});
         #{n}1=PRODUCT('{name}','{name}','',());
         #{n}2=PRODUCT_DEFINITION_FORMATION('','',#{n}1);
         #{n}3=PRODUCT_DEFINITION('','',#{n}2,$);
         #{n}4=PRODUCT_DEFINITION_SHAPE('','',#{n}3);
         #{n}5=SHAPE_DEFINITION_REPRESENTATION(#{n}4,#{n}0);\n"
    )
}

/// Places the product `child` at `x` in `parent`, with its Z along Y. `is_swapped` writes the two
/// sides of the relationship in the other order.
fn usage(n: u32, parent: u32, child: u32, x: f64, is_swapped: bool) -> String {
    let (shapes, axes) = if is_swapped {
        (format!("#{parent}0,#{child}0"), format!("#{n}0,#11"))
    } else {
        (format!("#{child}0,#{parent}0"), format!("#11,#{n}0"))
    };
    format!(
        "#{n}0=AXIS2_PLACEMENT_3D('',#{n}1,#{n}2,#16);
         #{n}1=CARTESIAN_POINT('',({x:?},0.,0.));
         #{n}2=DIRECTION('',(0.,1.,0.));
         #{n}3=ITEM_DEFINED_TRANSFORMATION('','',{axes});
         #{n}4=(REPRESENTATION_RELATIONSHIP('','',{shapes})
           REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{n}3)SHAPE_REPRESENTATION_RELATIONSHIP());
         #{n}5=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{parent}3,#{child}3,$);
         #{n}6=PRODUCT_DEFINITION_SHAPE('','',#{n}5);
         #{n}7=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{n}4,#{n}6);\n"
    )
}

fn ring(context: u32) -> String {
    file(&format!("{RING}{}", product(20, "spacer", "#1", context)))
}

fn read_bodies(text: &str, wanted: &[&str], tolerance: f64) -> Result<Model, Fault> {
    let wanted: Vec<String> = wanted.iter().map(|&name| name.into()).collect();
    File::parse(text.as_bytes())?.read(&wanted, tolerance, &Progress::default())
}

fn message(text: &str) -> String {
    read_bodies(text, &[], 0.1).unwrap_err().message
}

#[test]
fn a_mesh_is_closed_and_within_the_tolerance_of_the_faces() {
    for tolerance in [0.05, 0.005] {
        let Model { mesh, warnings } = read_bodies(&ring(100), &[], tolerance).unwrap();
        assert_eq!((Soundness::of(&mesh).open_edges, warnings), (0, vec![]));
        let wall_area = 2.0 * PI * (10.0 + 4.0) * 5.0;
        assert!((mesh.volume() - RING_VOLUME).abs() < wall_area * tolerance);
        let error = |point: Point3| {
            let radius = point.xy().coords.norm();
            (radius - 10.0).abs().min((radius - 4.0).abs())
        };
        for [a, b, c] in mesh.corners().filter(|[a, b, c]| a.z != b.z || b.z != c.z) {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                assert!(error(from) < 1e-9);
                assert!(error(nalgebra::center(&from, &to)) <= tolerance);
            }
        }
    }
}

#[test]
fn units_are_obeyed_and_a_missing_one_is_reported() {
    for (context, millimetres, warnings) in [(101, 25.4, 0), (102, 1000.0, 0), (13, 1.0, 1)] {
        let model = read_bodies(&ring(context), &[], 0.05 * millimetres).unwrap();
        assert!((model.mesh.bounds().max.z / millimetres - 5.0).abs() < 1e-9);
        assert_eq!(model.warnings.len(), warnings);
    }
}

#[test]
fn an_assembly_places_its_parts_each_in_its_own_units() {
    let parts = [
        product(20, "spacer", "#1,#11", 100),
        product(21, "pair", "#11", 101),
        product(22, "frame", "#11", 100),
        usage(30, 21, 20, 1.0, false),
        usage(31, 21, 20, 2.0, true),
        usage(32, 22, 21, 100.0, false),
    ];
    let text = file(&format!("{RING}{}", parts.concat()));
    assert_eq!(
        File::parse(text.as_bytes()).unwrap().body_names(),
        ["spacer:1", "spacer:2"]
    );
    for (name, x) in [("spacer:1", 125.4), ("*:2", 150.8)] {
        // Two quarter turns about X leave the ring upside down.
        let middle = read_bodies(&text, &[name], 0.05)
            .unwrap()
            .mesh
            .bounds()
            .center();
        assert!(
            (middle - Point3::new(x, 0.0, -2.5)).norm() < 0.05,
            "{middle}"
        );
    }
    for name in ["spacer", "ring", "PAIR"] {
        let volume = read_bodies(&text, &[name], 0.05).unwrap().mesh.volume();
        assert!((volume / RING_VOLUME - 2.0).abs() < 0.03);
    }
    let unknown = read_bodies(&text, &["lid"], 0.05).unwrap_err();
    assert_eq!(unknown.hint.unwrap(), "it has \"spacer:1\", \"spacer:2\"");
}

#[test]
fn a_mapped_item_places_a_part() {
    let mapped = "#90=REPRESENTATION_MAP(#11,#200);#91=MAPPED_ITEM('',#90,#12);";
    let products = [
        product(20, "spacer", "#1", 100),
        product(21, "frame", "#91", 100),
    ]
    .concat();
    let model = read_bodies(&file(&format!("{RING}{mapped}{products}")), &[], 0.05);
    let bounds = model.unwrap().mesh.bounds();
    assert_eq!([bounds.min.z, bounds.max.z], [5.0, 10.0]);
}

#[test]
fn an_assembly_that_holds_itself_is_refused() {
    let parts = [
        product(20, "spacer", "#1", 100),
        product(21, "frame", "#11", 100),
        usage(30, 21, 20, 1.0, false),
        usage(31, 20, 20, 1.0, false),
    ];
    let message = message(&file(&format!("{RING}{}", parts.concat())));
    assert!(
        message.contains("#314 (") && message.contains("32 deep"),
        "{message}"
    );
}

#[test]
fn faceted_and_tessellated_solids_have_their_volumes() {
    let mut faceted = "#1=FACETED_BREP('',#2);#2=CLOSED_SHELL('',(#30,#40,#50,#60));
        #3=CARTESIAN_POINT('',(0.,0.,0.));#4=CARTESIAN_POINT('',(2.,0.,0.));
        #5=CARTESIAN_POINT('',(0.,3.,0.));#6=CARTESIAN_POINT('',(0.,0.,4.));"
        .to_owned();
    for (n, corners) in (3..).zip(["#3,#5,#4", "#3,#4,#6", "#4,#5,#6", "#5,#3,#6"]) {
        faceted += &format!(
            "#{n}0=FACE('',(#{n}1));#{n}1=FACE_BOUND('',#{n}2,.T.);#{n}2=POLY_LOOP('',({corners}));"
        );
    }
    let tessellated = "#1=TESSELLATED_SOLID('',(#3,#4),$);
        #2=COORDINATES_LIST('',4,((0.,0.,0.),(2.,0.,0.),(0.,3.,0.),(0.,0.,4.)));
        #3=TRIANGULATED_FACE('',#2,3,(),$,(1,3,2),((1,2,3)));
        #4=COMPLEX_TRIANGULATED_FACE('',#2,4,(),$,(),((1,2,4,3)),((4,3,1)));";
    for data in [faceted.as_str(), tessellated] {
        let text = file(&format!("{data}{}", product(20, "wedge", "#1", 100)));
        let volume = read_bodies(&text, &[], 0.01).unwrap().mesh.volume();
        assert!((volume - 4.0).abs() < 1e-9);
    }
}

#[test]
fn damage_is_an_error_that_names_the_entity() {
    let cases = [
        (
            "#8=PLANE('',#12)",
            "#8=PLANE('',#99)",
            "#8 (PLANE, line 12) refers to #99",
        ),
        (
            "#8=PLANE('',#12)",
            "#8=PLANE('',#12]",
            "on line 12, in #8: unexpected ']'",
        ),
        (
            "#8=PLANE('',#12)",
            "#8=PLANE('',#13)",
            "#13 (CARTESIAN_POINT, line 17) is",
        ),
        (
            "#8=PLANE(",
            "#8=WAVY_SURFACE(",
            "#8 (WAVY_SURFACE, line 12)",
        ),
        (
            "#11,4.);\n#11",
            "#11,-4.);\n#11",
            "#10 (CYLINDRICAL_SURFACE, line 14) needs",
        ),
        (
            "(0.,0.,1.)",
            "(0.,0.,0.)",
            "#15 (DIRECTION, line 19) points nowhere",
        ),
        (
            "(0.,0.,5.)",
            "(0.,0.,1.E999)",
            "#14 (CARTESIAN_POINT, line 18) has a number",
        ),
        (
            "(#3,#4,#5,#6)",
            "(#3,#4,#5)",
            "#1 (MANIFOLD_SOLID_BREP, line 5) is not closed",
        ),
        (
            "MANIFOLD_SOLID_BREP",
            "CSG_SOLID",
            "#1 (CSG_SOLID, line 5) is a kind",
        ),
        ("MANIFOLD_SOLID_BREP", "POLYLINE", "holds no solid"),
    ];
    for (sound, damaged, expected) in cases {
        let message = message(&ring(100).replacen(sound, damaged, 1));
        assert!(message.contains(expected), "{damaged}: {message}");
    }
    assert!(message(&ring(100)[..700]).contains("cut short"));
    assert!(message("solid cube").contains("ISO-10303-21"));
}

#[test]
fn a_reversed_face_is_turned_with_a_warning() {
    let text = ring(100).replace("(#22,#23),#8,.T.", "(#22,#23),#8,.F.");
    let Model { mesh, warnings } = read_bodies(&text, &[], 0.05).unwrap();
    assert!((mesh.volume() / RING_VOLUME - 1.0).abs() < 0.01);
    assert!(warnings[0].message.starts_with("#4 (ADVANCED_FACE"));
}

/// A quarter of a ball of radius 10, toward +X and +Y. Its curved face runs from pole to pole, and
/// the sphere's seam is on its edges, across it and away from it.
#[test]
fn a_face_from_pole_to_pole_is_meshed_on_its_own_side() {
    for seam in ["1.,0.", "0.6,0.8", "0.,1.", "-1.,0."] {
        let wedge = format!(
            "#1=MANIFOLD_SOLID_BREP('',#2);#2=CLOSED_SHELL('',(#3,#4,#5));
            #3=ADVANCED_FACE('',(#30),#6,.T.);#4=ADVANCED_FACE('',(#31),#7,.T.);
            #5=ADVANCED_FACE('',(#32),#8,.T.);
            #6=SPHERICAL_SURFACE('',#10,10.);#7=PLANE('',#11);#8=PLANE('',#12);
            #10=AXIS2_PLACEMENT_3D('',#13,#20,#21);#11=AXIS2_PLACEMENT_3D('',#13,#22,#20);
            #12=AXIS2_PLACEMENT_3D('',#13,#23,#20);#13=CARTESIAN_POINT('',(0.,0.,0.));
            #14=CARTESIAN_POINT('',(0.,0.,-10.));#15=CARTESIAN_POINT('',(0.,0.,10.));
            #16=VERTEX_POINT('',#14);#17=VERTEX_POINT('',#15);
            #20=DIRECTION('',(0.,0.,1.));#21=DIRECTION('',({seam},0.));
            #22=DIRECTION('',(0.,-1.,0.));#23=DIRECTION('',(-1.,0.,0.));
            #30=FACE_BOUND('',#33,.T.);#31=FACE_BOUND('',#34,.T.);#32=FACE_BOUND('',#35,.T.);
            #33=EDGE_LOOP('',(#41,#43));#34=EDGE_LOOP('',(#40,#45));#35=EDGE_LOOP('',(#42,#44));
            #40=ORIENTED_EDGE('',*,*,#50,.T.);#41=ORIENTED_EDGE('',*,*,#50,.F.);
            #42=ORIENTED_EDGE('',*,*,#51,.T.);#43=ORIENTED_EDGE('',*,*,#51,.F.);
            #44=ORIENTED_EDGE('',*,*,#52,.T.);#45=ORIENTED_EDGE('',*,*,#52,.F.);
            #50=EDGE_CURVE('',#16,#17,#53,.T.);#51=EDGE_CURVE('',#17,#16,#54,.T.);
            #52=EDGE_CURVE('',#16,#17,#55,.T.);#53=CIRCLE('',#11,10.);#54=CIRCLE('',#12,10.);
            #55=LINE('',#14,#56);#56=VECTOR('',#20,1.);{}",
            product(20, "wedge", "#1", 100)
        );
        let Model { mesh, warnings } = read_bodies(&file(&wedge), &[], 0.05).unwrap();
        let volume = PI * 1000.0 / 3.0;
        assert!(
            (mesh.volume() / volume - 1.0).abs() < 0.02,
            "{seam}: {}",
            mesh.volume()
        );
        assert_eq!(warnings, []);
    }
}

#[test]
fn a_part_in_another_file_is_named() {
    let ring = product(20, "ring", "#1", 100);
    let text = file(&format!(
        "{RING}{ring}#900=DOCUMENT_FILE('lid.stp','','',$,'',$);\n"
    ));
    let model = File::parse(text.as_bytes())
        .unwrap()
        .read(&[], STEP_TOLERANCE, &Progress::default())
        .unwrap();
    assert!(
        model
            .warnings
            .iter()
            .any(|warning| warning.message.contains("lid.stp"))
    );
}
