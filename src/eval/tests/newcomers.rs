//! The mistakes that newcomers make. Each message must say what to type.

use crate::job::testing::{SETUP, check, clean, rendered};
use crate::job::{Job, Options};
use crate::post::tool_for_operator;
use crate::program::{Action, Units};
use crate::source::Memory;

/// A line of script, and a part of what is said about it.
const MISTAKES: &[(&str, &str)] = &[
    ("# my first part", "did you mean `//`?"),
    ("# pocket for the coin\nrapid(1, 1);", "did you mean `//`?"),
    ("# note\nrapid(1, 1);", "did you mean `//`?"),
    ("rapid(1, 1); # the start", "did you mean `//`?"),
    ("# rapid(1, 1);", "begin it with `//` or `*`"),
    ("-- a note", "did you mean `//`?"),
    ("; a note", "did you mean `//`?"),
    ("w = 1 1/2in;", "did you mean `1.5in`?"),
    ("w = 2-3/8in;", "did you mean `2.375in`?"),
    ("w = 2 inches;", "did you mean `2in`?"),
    ("w = 2inch;", "write `in`"),
    ("w = 45deg;", "the number alone"),
    ("w = 2';", "`2 * 12in`"),
    ("w = 2,5;", "did you mean `2.5`?"),
    ("w = 3 x 4;", "did you mean `*`?"),
    ("w = ½in;", "`1/2in`"),
    ("w = 50%;", "`0.4 * tool_diameter()`"),
    ("w = 2**3;", "did you mean `^`?"),
    ("w = 1; w += 1;", "`w = w + 1;`"),
    ("if (1 > 0 and 2 > 0) { }", "did you mean `&&`?"),
    ("var w = 3;", "needs no keyword"),
    ("let w = 3;", "needs no keyword"),
    ("def f(x): return x", "`function twice(x) = 2 * x;`"),
    ("for i in range(3) { }", "`for (i = [0 : 4]) { ... }`"),
    ("for (i = 0; i < 3; i++) { }", "`for (i = [0 : 4])`"),
    ("my width = 3;", "did you mean `my_width`?"),
    ("my-width = 3;", "did you mean `my_width`?"),
    ("G0 X10 Y10", "`camscript sim`"),
    ("import \"logo.svg\";", "`import(\"logo.svg\");`"),
    ("include \"shapes.cam\";", "did you mean `<shapes.cam>`?"),
    ("print(1);", "did you mean `echo`?"),
    ("units(\"inch\");", "`1/4in`"),
    ("translate(50, 30) rapid(0, 0);", "did you mean `[50, 30]`?"),
    (
        "rotate(45, 0, 0) rapid(0, 0);",
        "did you mean `[45, 0, 0]`?",
    ),
    ("translate((20, 20)) rapid(0, 0);", "square brackets"),
    ("translate([20 20]) rapid(0, 0);", "did you mean `20, 20`?"),
    ("translate([20, 20]); rapid(0, 0);", "take away the `;`"),
    ("pocket(3) square(30, 20);", "did you mean `[30, 20]`?"),
    ("pocket(3) rectangle(30, 20);", "did you mean `square`?"),
    ("pocket(3) circle(diameter = 20);", "did you mean `d`?"),
    (
        "pocket(3) square(30).translate([1, 1]);",
        "stands before its shape",
    ),
    ("pocket(3) shape;", "`module shape() square(30);`"),
    ("pocket(square(30));", "follows its operation"),
    ("pocket(depth: 3) square(30);", "did you mean `=`?"),
    ("pocket(depth = \"3\") square(30);", "no quotes"),
    ("pocket(3, doc = 1) square(30);", "did you mean `stepdown`?"),
    (
        "pocket(3, tool = 102) square(30);",
        "`toolchange(201, 16000);`",
    ),
    (
        "pocket(3, feed = 500) square(30);",
        "`feeds(feed = 900, plunge = 300);`",
    ),
    ("contour(3) square(30);", "did you mean `profile`?"),
    (
        "profile(3, side = outside) square(30);",
        "did you mean `\"outside\"`?",
    ),
    ("profile(3, tabs = true) square(30);", "`tabs = 4`"),
    ("profile(\"through\") square(30);", "the stock's thickness"),
    (
        "drill(3, at = [10, 10, 20, 20]);",
        "`at = [[10, 20], [30, 20]]`",
    ),
    ("engrave(1) text(Hello);", "write `\"Hello\"`"),
    ("toolchange(6.35, 16000);", "`tool(1, \"square\", 6.35);`"),
    ("toolchange(201, 16);", "`16000`"),
    ("tool(1, \"endmill\", 6);", "did you mean \"square\"?"),
    ("tool(1, \"v\", 12, 60);", "`angle = 60`"),
    (
        "setupstock(100, 40, 40, \"Center\");",
        "`stock() translate(",
    ),
    ("material(\"lignum vitae\");", "like = \"hardwood\""),
    ("wrap(12) rapid(0, 0);", "pivot = [0, 40, -6]"),
    (
        "use <joinery.cam>\ncounterbore(\"M5\", at = [20, 20]);",
        "hides the built-in",
    ),
    ("tool(1, 6);", "such as \"square\""),
    ("tool(1, \"square\", 0.25);", "write `0.25in`"),
    ("setupstock(4, 2, 0.5);", "`setupstock(4in, 2in, 0.5in)`"),
    (
        "setupstock(96, 48, 0.75);",
        "`setupstock(96in, 48in, 0.75in)`",
    ),
    ("setupstock([120, 80, 12]);", "without the square brackets"),
    (
        "stock(120, 80, 12);",
        "`setupstock(length, width, thickness);`",
    ),
];

#[test]
fn each_message_says_what_to_type() {
    let mut unhelpful = String::new();
    for (mistake, advice) in MISTAKES {
        let said = rendered(&check(&format!("{SETUP}{mistake}\n")));
        if !said.contains(advice) {
            unhelpful += &format!("{mistake}\nshould say {advice}\n{said}\n");
        }
    }
    assert!(unhelpful.is_empty(), "{unhelpful}");
}

#[test]
fn what_only_looks_like_a_mistake_gets_no_message() {
    for sound in [
        "w = 20 - 1/2in; v = 20.5-1/2in;",
        "#rapid(1, 1);",
        "tool(1, \"square\", 0.25mm);",
        "tool(1, \"square\", 0.5); tool(2, \"square\", 0.3);",
        "setupstock(10mm, 10, 1);",
        "setupstock(100, 70, 1.6);",
    ] {
        clean(&format!("{SETUP}{sound}\n"));
    }
}

#[test]
fn a_bare_word_on_the_command_line_is_shown_with_its_quotes() {
    let options = Options {
        defines: vec!["word=ash".into()],
        ..Options::default()
    };
    let files = Memory::default().with("part.cam", "echo(word);");
    let said = rendered(&Job::build("part.cam".as_ref(), &options, &files));
    assert!(said.contains("`-D 'word=\"ash\"'`"), "{said}");
}

#[test]
fn a_file_that_is_no_script_is_sent_to_its_own_command() {
    for (file, text, advice) in [
        ("lid.STEP", "ISO-10303-21;", "`camscript plan lid.STEP`"),
        ("lid.nc", "G0 X1 Y1", "`camscript sim lid.nc`"),
    ] {
        let files = Memory::default().with(file, text);
        let said = rendered(&Job::build(file.as_ref(), &Options::default(), &files));
        assert!(said.contains(advice), "{said}");
    }
    let files = Memory::default().with("lid.cam", SETUP);
    let said = rendered(&Job::build("lid".as_ref(), &Options::default(), &files));
    assert!(said.contains("the script is `lid.cam`"), "{said}");
}

#[test]
fn what_the_operator_is_told_is_in_the_machines_units() {
    let job = clean(
        "use <workholding.cam>
        machine(units = \"inch\");
        material(\"cherry\");
        setupstock(2in, 1in, 1/2in);
        toolchange(201);
        face(depth = 0.01in);
        flip() {
            vice(grip = 1/8in) in_stock() cube([2in, 1in, 1/2in]);
            face(depth = 0.01in);
        }",
    );
    let comments = job.blanks[0]
        .program
        .moves
        .iter()
        .filter_map(|step| match &step.action {
            Action::Comment(text) => Some(&**text),
            _ => None,
        });
    let comments = Vec::from_iter(comments).join("\n");
    for line in [
        "Stock is now 2 x 1 x 0.49 in",
        "the lowest 0.125 in",
        "fixed jaw is at Y1 in",
    ] {
        assert!(comments.contains(line), "{comments}");
    }
}

#[test]
fn a_tool_with_no_name_is_asked_for_by_what_is_written_on_it() {
    let job = clean(&format!(
        "{SETUP}machine(units = \"inch\"); tool(1, \"v\", 1/4in, angle = 30); toolchange(1, 16000); rapid(5, 5);"
    ));
    let tool = job.blanks[0].program.tools.last().unwrap();
    assert_eq!(
        tool_for_operator(tool, Units::Inches),
        "0.25 in v, 30 degrees"
    );
    assert_eq!(
        tool_for_operator(tool, Units::Millimetres),
        "6.35 mm v, 30 degrees"
    );
}
