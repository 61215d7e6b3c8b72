//! Tests each format of tool library, the exports, the materials and `camscript.toml`.

mod importers;

use std::io::Write;

use super::*;
use crate::cutter::{Tool, ToolShape, built_in_tools};
use crate::program::{MachineSpec, Travel, Units};
use crate::source::{Memory, decode};

const CSV: &str = "number,name,type,diameter,cornerradius,flutelength,shaftdiameter,angle,metric,feedrate,rpm,depth\n\
    1,Quarter 1/4\"\" flat,end,0.25,0,1,0,0,0,60,18000,0.125\n\
    2,Fräser,ball,3.175,1.5875,12,6,0,1,1200.5,16000,1\n\
    3,Sharp,vee,0.5,0.25,0.2,0,90,0,,,\n";

const NATIVE: &str = "format = 1\nunits = \"inch\"\n\n[[tool]]\nnumber = 7\nshape = \"bull\"\ndiameter = 0.375\n\
    corner_radius = 0.05\nfeed = 40\nspeed = 12000\n";

const HEEKS: &str = r#"<?xml version="1.0" encoding="UTF-8" ?><HeeksCAD_Document><Tool title="Point" tool_number="4">
    <params diameter="4.0" type="drill" cutting_edge_angle="59" cutting_edge_height="30" /></Tool></HeeksCAD_Document>"#;

/// FreeCAD's legacy tool table.
const LEGACY: &str = r#"<Tooltable count="2"><Toolslot number="5">
    <Tool name="V &amp; flat" diameter="10" length="99" flat="0.5" corner="0" angle="60" height="0" type="ChamferMill"/>
    </Toolslot><Toolslot number="6"><Tool name="M6" diameter="6" type="Tap"/></Toolslot></Tooltable>"#;

const FUSION: &str = r#"{"data": [
    {"type": "holder"},
    {"type": "chamfer mill", "unit": "inches", "description": "V", "post-process": {"number": 9},
     "geometry": {"DC": 0.5, "TA": 30, "tip-diameter": 0.01, "LB": 1, "LCF": 0.5, "NOF": 3},
     "holder": {"unit": "millimeters", "segments": [{"lower-diameter": 19, "upper-diameter": 25}]},
     "start-values": {"presets": [{"n": 9000, "v_f": 50}, {"n": 8000.2, "v_f": 20, "stepdown": 1, "use-stepdown": false}]}},
    {"type": "ball end mill", "unit": "millimeters", "post-process": {"number": 9}, "geometry": {"DC": 2}}]}"#;

/// A FreeCAD bit.
const BIT: &str = r#"{"version": 2, "name": "Bull", "shape": "bullnose.fcstd",
    "parameter": {"Diameter": "0,25 \"", "FlatRadius": "2.175 mm", "CuttingEdgeHeight": "2 cm"}}"#;

/// A LinuxCNC table.
const TABLE: &str = "T1 P1 Z0.5 D0.125 ;1/8 ball\nT2 P2 D0.25\n";

/// A file name and a library for each format.
const SAMPLES: &[(&str, &str)] = &[
    ("a.csv", CSV),
    ("a.toml", NATIVE),
    ("a.tooltable", HEEKS),
    ("a.xml", LEGACY),
    ("a.json", FUSION),
    ("a.fctb", BIT),
    ("a.tbl", TABLE),
];

fn try_read(name: &str, content: impl Into<Vec<u8>>) -> Result<Library, Diagnostic> {
    read(
        Path::new(name),
        &Memory::default().with(name, content),
        &mut Sources::default(),
    )
}

/// Reads `content` as the file `name`, and panics at an error.
fn library(name: &str, content: impl Into<Vec<u8>>) -> Library {
    try_read(name, content).unwrap()
}

/// The code of each warning.
fn codes(library: &Library) -> Vec<Code> {
    library
        .warnings
        .iter()
        .map(|warning| warning.code)
        .collect()
}

#[test]
fn carbide_rows_have_their_own_units() {
    let [flat, ball, vee] = &library("a.csv", CSV).tools[..] else {
        panic!()
    };
    assert_eq!(
        (flat.name.as_deref(), flat.diameter, flat.shank_diameter),
        (Some("Quarter 1/4\" flat"), 6.35, None)
    );
    assert_eq!(
        (flat.feed, flat.speed, flat.stepdown),
        (Some(1524.0), Some(18000.0), Some(3.175))
    );
    assert_eq!(
        (ball.shape, ball.diameter, ball.feed),
        (ToolShape::Ball, 3.175, Some(1200.5))
    );
    assert_eq!(
        (vee.shape, vee.angle, vee.tip_diameter, vee.flute_length),
        (ToolShape::V, Some(90.0), None, None)
    );
}

#[test]
fn a_csv_reads_alike_however_a_spreadsheet_saves_it() {
    let european = CSV.replace(',', ";").replace('.', ",");
    for saved in [
        european
            .replace("18000", "18.000")
            .replace("1200,5", "1.200,5")
            .into_bytes(),
        format!(
            "sep=;\nMy tools;;\n\n{}",
            european.replace("\n2", "\n;;;\n\n2")
        )
        .into_bytes(),
        CSV.replace(',', "\t")
            .replace("diameter\tc", " Diameter \tC")
            .into_bytes(),
        CSV.replace("18000", "\"18,000\"")
            .replace("end,0.25", "end,1/4")
            .replace(",12,", ",1.2 cm,")
            .into_bytes(),
        CSV.replace("18000", "18000 RPM")
            .replace("1200.5", "1200.5 mm/min")
            .replace(",60,", ",60 ipm,")
            .into_bytes(),
        encoding_rs::WINDOWS_1252
            .encode(&CSV.replace('\n', "\r\n"))
            .0
            .into_owned(),
        format!("\u{feff}{CSV}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
    ] {
        let read = library("A.CSV", saved.clone());
        assert_eq!(
            (read.tools, read.warnings),
            (library("a.csv", CSV).tools, vec![]),
            "{}",
            decode(&saved)
        );
    }
}

#[test]
fn an_unusable_row_is_named_at_its_line_with_the_reason() {
    for (row, reason) in [
        ("4,Bad,laser,1,0,0,0,0,1", "laser"),
        ("4,Bad,end,wide,0,0,0,0,1", "not a number"),
        ("4,Bad,end,3 ipm,0,0,0,0,1", "not a number"),
        ("4,Bad,end,3,0,0,0,0,1,900 rpm", "not a number"),
        ("4,Bad,end,0,0,0,0,0,1", "`diameter`"),
        ("4,Bad,end,3,0,0,0,0,", "units"),
        ("4,Bad,vee,3,0,0,0,0,1", "`angle`"),
        ("4,Bad,end,3,5,0,0,0,0,1,1,1,1", "more cells"),
    ] {
        let mut sources = Sources::default();
        let read = read(
            Path::new("a.csv"),
            &Memory::default().with("a.csv", format!("{CSV}\n{row}")),
            &mut sources,
        )
        .unwrap();
        let [warning] = &read.warnings[..] else {
            panic!("{row}")
        };
        assert!(
            warning.message.contains("\"Bad\"") && warning.message.contains(reason),
            "{}",
            warning.message
        );
        assert_eq!(
            (read.tools.len(), sources.line(warning.span.unwrap())),
            (3, 6)
        );
    }
    let ambiguous = try_read("a.csv", "type;diameter;metric\nend;3,175;1").unwrap_err();
    assert!(
        ambiguous
            .hint
            .as_ref()
            .unwrap()
            .contains("decimals or thousands")
    );
}

#[test]
fn half_angles_are_doubled_and_whole_ones_are_not() {
    assert_eq!(library("a.tooltable", HEEKS).tools[0].angle, Some(118.0));
    let legacy = library("a.xml", LEGACY);
    assert_eq!(
        (
            legacy.tools[0].number,
            legacy.tools[0].angle,
            legacy.tools[0].tip_diameter
        ),
        (5, Some(60.0), Some(1.0))
    );
    assert_eq!(codes(&legacy), [Code::Skipped]);
    let engraver = library(
        "a.csv",
        "number,type,diameter,cornerradius,angle,metric\n1,engraver,3,0.1,20,1",
    );
    assert_eq!(
        (engraver.tools[0].angle, engraver.tools[0].tip_diameter),
        (Some(40.0), Some(0.2))
    );
}

#[test]
fn fusion_is_unzipped_and_its_repeated_numbers_are_reported() {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive
        .start_file("tools.json", zip::write::SimpleFileOptions::default())
        .unwrap();
    archive.write_all(FUSION.as_bytes()).unwrap();
    let read = library("a.tools", archive.finish().unwrap().into_inner());
    let [vee, ball] = &read.tools[..] else {
        panic!()
    };
    assert_eq!(
        (vee.number, vee.diameter, vee.angle, vee.holder_diameter),
        (9, 12.7, Some(60.0), Some(25.0))
    );
    assert_eq!(
        (vee.speed, vee.feed, vee.stepdown),
        (Some(8000.0), Some(508.0), None)
    );
    assert_eq!(
        (ball.number, ball.diameter, codes(&read)),
        (1, 2.0, vec![Code::Assumed])
    );
}

#[test]
fn a_freecad_library_finds_its_bits_in_the_sibling_folder() {
    let listing = r#"{"tools": [{"nr": 3, "path": "C:\\Users\\me\\Bit\\b.fctb"}, {"nr": 4, "path": "gone.fctb"}]}"#;
    let world = Memory::default()
        .with("Tools/Library/all.fctl", listing)
        .with("Tools/Bit/b.fctb", BIT);
    let read = read(
        Path::new("Tools/Library/all.fctl"),
        &world,
        &mut Sources::default(),
    )
    .unwrap();
    let bull = &read.tools[0];
    assert_eq!(
        (
            bull.number,
            bull.diameter,
            bull.corner_radius,
            bull.flute_length
        ),
        (3, 6.35, Some(1.0), Some(20.0))
    );
    assert!(read.warnings[0].message.contains("gone.fctb"));
}

#[test]
fn a_linuxcnc_table_announces_its_guess_of_units() {
    let guessed = library("a.tbl", TABLE);
    assert_eq!(
        (
            guessed.tools[0].shape,
            guessed.tools[1].diameter,
            codes(&guessed)
        ),
        (ToolShape::Ball, 6.35, vec![Code::Assumed])
    );
    let stated = library("a.tbl", format!("; Units: mm\n{TABLE}"));
    assert_eq!((stated.tools[1].diameter, codes(&stated)), (0.25, vec![]));
}

#[test]
fn the_first_format_of_toml_is_read_and_a_later_one_refused() {
    let bull = &library("a.toml", NATIVE).tools[0];
    assert_eq!(
        (bull.diameter, bull.corner_radius, bull.feed, bull.speed),
        (9.525, Some(1.27), Some(1016.0), Some(12000.0))
    );
    assert!(
        try_read("a.toml", "format = 2\nfuture = 1")
            .unwrap_err()
            .message
            .contains("not 2")
    );
    assert!(
        try_read("a.toml", NATIVE.replace("speed", "sped"))
            .unwrap_err()
            .hint
            .as_ref()
            .unwrap()
            .contains("sped")
    );
}

#[test]
fn an_export_reads_back_or_names_what_it_loses() {
    let hostile = ToolSpec {
        name: Some("=1+1,\"<&>\n;T9 D9".into()),
        ..ToolSpec::new(5, ToolShape::Ball, 2.0)
    };
    let specs: Vec<ToolSpec> = built_in_tools().iter().cloned().chain([hostile]).collect();
    let tools: Vec<Tool> = specs
        .iter()
        .map(|spec| Tool::new(spec.clone()).unwrap())
        .collect();
    assert_eq!(
        library("a.toml", export(&tools, Path::new("a.toml")).unwrap().text).tools,
        specs
    );
    // Four keyholes and a dovetail, four roundovers, and three V bits.
    for (name, kept, warned) in [("a.csv", 12, 9), ("a.xml", 16, 5), ("a.tbl", 21, 12)] {
        let exported = export(&tools, Path::new(name)).unwrap();
        let back = library(name, exported.text.as_str()).tools;
        assert_eq!(
            (back.len(), exported.warnings.len()),
            (kept, warned),
            "{name}"
        );
        assert!(
            back[kept - 1]
                .name
                .as_ref()
                .unwrap()
                .starts_with("=1+1,\"<&> ;T9 D9")
                && !exported.text.contains(",\"=")
        );
    }
    let sheet = export(&tools, Path::new("a.svg")).unwrap().text;
    assert_eq!(
        roxmltree::Document::parse(&sheet)
            .unwrap()
            .descendants()
            .filter(|node| node.has_tag_name("g"))
            .count(),
        21
    );
}

#[test]
fn a_damaged_library_gives_an_error_or_valid_tools() {
    let mut random = fastrand::Rng::with_seed(8);
    let pieces = [
        "-", ".", ",", ";", "9e999", "0", "\"", "<", "{", "\n", "é", "/", "nan", "",
    ];
    let mut tools_read = 0;
    for (name, sample) in SAMPLES.iter().cycle().take(5000) {
        let mut text = sample.to_string();
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..text.len()));
            text.replace_range(
                start..text.ceil_char_boundary(start + random.usize(..3)),
                random.choice(pieces).unwrap(),
            );
        }
        let mut sources = Sources::default();
        let found = read(
            Path::new(name),
            &Memory::default().with(name, text.as_str()),
            &mut sources,
        );
        let Library { tools, warnings } = found.unwrap_or_else(|error| Library {
            tools: vec![],
            warnings: vec![error],
        });
        assert!(
            warnings
                .iter()
                .all(|warning| warning.render(&sources, false).contains(name)),
            "{text}"
        );
        assert!(
            tools.iter().all(|spec| Tool::new(spec.clone())
                .unwrap()
                .cutter
                .diameter()
                .is_finite()),
            "{text}"
        );
        tools_read += tools.len();
    }
    assert!(tools_read > 1000);
}

#[test]
fn deep_nesting_and_huge_tables_are_refused() {
    assert_eq!(
        try_read("a.xml", "<a>".repeat(100_000)).unwrap_err().code,
        Code::Limit
    );
    assert_eq!(
        try_read("a.json", "{\"a\":".repeat(100_000))
            .unwrap_err()
            .code,
        Code::BadFile
    );
    assert_eq!(
        try_read("a.toml", format!("a = {}", "[".repeat(100_000)))
            .unwrap_err()
            .code,
        Code::BadFile
    );
    assert_eq!(
        try_read("a.tbl", "T1 D3\n".repeat(20_000))
            .unwrap_err()
            .code,
        Code::Limit
    );
}

#[test]
fn a_material_keeps_its_chip_load_within_the_machines_limits() {
    let plywood = Material::named("Plywood").unwrap();
    let tool = ToolSpec::new(1, ToolShape::Square, 6.0);
    let advice = |spec: ToolSpec, machine: MachineSpec| {
        let spec = advise(&plywood, spec, &machine);
        [spec.speed, spec.feed, spec.plunge, spec.stepdown].map(Option::unwrap)
    };
    // 18000 rpm x 2 flutes x 0.04 mm is 1440 mm/min.
    assert_eq!(
        advice(tool.clone(), MachineSpec::default()),
        [18000.0, 1400.0, 490.0, 3.0]
    );
    assert_eq!(
        advice(
            tool.clone(),
            MachineSpec {
                max_speed: Some(10000.0),
                ..MachineSpec::default()
            }
        )[..2],
        [10000.0, 800.0]
    );
    assert_eq!(
        advice(
            tool.clone(),
            MachineSpec {
                max_feed: Some(960.0),
                ..MachineSpec::default()
            }
        )[..2],
        [12000.0, 960.0]
    );
    assert_eq!(
        advice(
            ToolSpec {
                feed: Some(77.0),
                ..tool
            },
            MachineSpec::default()
        )[1],
        77.0
    );
    // A 90 degree groove 2.1 mm deep has the area of a slot 3 mm wide and 1.5 mm deep.
    let vee = |angle| ToolSpec {
        angle: Some(angle),
        ..ToolSpec::new(1, ToolShape::V, 12.0)
    };
    assert_eq!(
        [90.0, 30.0].map(|angle| advice(vee(angle), MachineSpec::default())[3]),
        [2.1, 1.5]
    );
    assert_eq!(
        Material::named("plywod").unwrap_err().hint.unwrap(),
        "did you mean \"plywood\"?"
    );
}

#[test]
fn a_wide_v_bit_turns_at_a_routers_speed_in_wood_but_not_in_metal() {
    let speed = |material: &str, diameter: f64| {
        let spec = ToolSpec {
            angle: Some(90.0),
            ..ToolSpec::new(1, ToolShape::V, diameter)
        };
        let material = Material::named(material).unwrap();
        advise(&material, spec, &MachineSpec::default())
            .speed
            .unwrap()
    };
    // 600 m/min at 12.7 mm is 15,038 rpm, and 1,800 m/min at 60 mm is 9,549.
    assert_eq!(
        [12.7, 32.0, 60.0].map(|size| speed("oak", size)),
        [15000.0, 15000.0, 9500.0]
    );
    // 250 m/min at 32 mm is 2,487 rpm.
    assert_eq!(speed("aluminium", 32.0), 2400.0);
}

#[test]
fn a_configuration_starts_from_the_one_that_it_is_based_on() {
    let load = |near: &str| {
        let world = Memory::default()
            .with(
                "shop/mill.toml",
                "tools = ['all.csv']\n[machine]\nmax_feed = 3000\nmax_speed = 6000",
            )
            .with("camscript.toml", near);
        Config::load(&["".into()], &world, &mut Sources::default())
    };
    let config = load("based_on = 'shop/mill.toml'\n[machine]\nmax_feed = 900").unwrap();
    assert_eq!(config.machine.max_feed, Some(900.0));
    assert_eq!(config.machine.max_speed, Some(6000.0));
    assert_eq!(config.libraries[0].0, Path::new("shop/all.csv"));
    for (near, cause) in [
        ("based_on = 'gone.toml'", "no such file"),
        ("based_on = 'camscript.toml'", "circle"),
    ] {
        let error = load(near).unwrap_err();
        assert!(
            error.message.contains(cause) && error.span.is_some(),
            "{error:?}"
        );
    }
}

#[test]
fn a_nearer_configuration_replaces_a_further_one_key_by_key() {
    let load = |near: &str| {
        let far = "tools = ['all.csv']\n[machine]\npost = 'grbl'\nmax_feed = 3000\ntravel = [800, 800, 90]";
        let world = Memory::default()
            .with("user/camscript.toml", far)
            .with("job/camscript.toml", near);
        let mut sources = Sources::default();
        let loaded = Config::load(
            &["user".into(), "none".into(), "job".into()],
            &world,
            &mut sources,
        );
        loaded.map_err(|error| sources.line(error.span.unwrap()))
    };
    let config =
        load("format = 1\ntools = ['mine.toml']\n[machine]\npost = 'my.rhai'\nunits = 'inch'")
            .unwrap();
    assert_eq!(
        Path::new(&config.machine.post.unwrap()),
        Path::new("job/my.rhai")
    );
    assert_eq!(
        (config.machine.max_feed, config.machine.units),
        (Some(3000.0), Some(Units::Inches))
    );
    assert_eq!(
        config.machine.travel,
        Some(Travel::Extent([800.0, 800.0, 90.0].into()))
    );
    assert!(
        config
            .libraries
            .iter()
            .map(|(path, _)| path)
            .eq(["user/all.csv", "job/mine.toml"].map(Path::new))
    );
    for wrong in [
        "maxfeed = 1",
        "max_feed = -1",
        "max_feed = nan",
        "post = 'gbrl'",
        "travel = [1, 2]",
        "units = 'cm'",
    ] {
        assert_eq!(
            load(&format!("[machine]\n{wrong}")).unwrap_err(),
            2,
            "{wrong}"
        );
    }
}
