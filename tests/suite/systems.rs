//! What differs between Linux, Windows and macOS: open files, case, names and paths.

use std::fs;
use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Folder, SETUP, SHOP_TOOLS, SQUARE_SVG};

/// Builds `part.cam` quickly, to G-code alone.
const BUILD: [&str; 4] = ["build", "part.cam", "--emit=nc", "--no-check"];

/// A slot as far as X = `end`.
fn slot(end: u32) -> String {
    format!("rapid(10, 10); cut(z = -2); cut(x = {end});\n")
}

/// A blank of this name, with a slot in it.
fn blank(name: &str, end: u32) -> String {
    let setup = SETUP.replace("12)", &format!("12, name = \"{name}\")"));
    format!("{setup}{}", slot(end))
}

/// Whether the scratch folders are on a disk that ignores case.
fn disk_ignores_case() -> bool {
    Folder::new().write("probe", "").path("PROBE").exists()
}

/// The name and bytes of each file in `out`, hidden ones included.
#[cfg(windows)]
fn snapshot(folder: &Folder) -> std::collections::BTreeMap<std::path::PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder.path("out"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .map(|path| (path.clone(), fs::read(path).unwrap()))
        .collect()
}

#[test]
#[cfg(windows)]
fn a_sender_that_holds_a_file_leaves_the_whole_old_set() {
    use std::os::windows::fs::OpenOptionsExt;
    // A sender lets others read its file, but not rename or delete it.
    const FILE_SHARE_READ: u32 = 1;

    let script = |end: u32, tools: &[u32]| {
        let cuts = tools
            .iter()
            .map(|tool| format!("toolchange({tool}, 16000); {}", slot(end)));
        format!("{SETUP}{}", cuts.collect::<String>())
    };
    let split = [&BUILD[..], &["--split-tools"]].concat();
    // The rebuild replaces the first two, and has no more use for the third.
    let names = ["part.1-T201.nc", "part.2-T102.nc", "part.3-T101.nc"];
    let cases = names.map(|held| (&split[..], held));
    for (build, held) in cases.into_iter().chain([(&BUILD[..], "part.nc")]) {
        let folder = Folder::new();
        folder
            .write("part.cam", script(50, &[201, 102, 101]))
            .succeed(build);
        let before = snapshot(&folder);
        let sender = fs::OpenOptions::new()
            .read(true)
            .share_mode(FILE_SHARE_READ)
            .open(folder.path("out").join(held))
            .unwrap();

        let run = folder.write("part.cam", script(60, &[201, 102])).run(build);
        let expected = [
            &format!("cannot write `out\\{held}`"),
            "close it there",
            "stale",
        ];
        assert!(
            run.status == 1 && expected.iter().all(|words| run.stderr.contains(words)),
            "{run:?}"
        );
        assert!(snapshot(&folder) == before, "{held}");

        drop(sender);
        folder.succeed(build);
        for name in folder.list("out") {
            assert!(
                folder.read(&format!("out/{name}")).contains("X60"),
                "{name}"
            );
        }
    }
}

#[test]
fn a_blank_whose_name_changes_only_its_case_keeps_its_output() {
    let folder = Folder::new();
    for (name, end) in [("lid", 50), ("LID", 60)] {
        folder.write("part.cam", blank(name, end)).succeed(&BUILD);
        let file = format!("part.{name}.nc");
        assert!(
            folder
                .read(&format!("out/{file}"))
                .contains(&format!("X{end}"))
        );
        assert_eq!(folder.list("out"), [file]);
    }
}

#[test]
fn a_script_whose_name_changes_only_its_case_keeps_its_output() {
    let folder = Folder::new();
    let two_sides = format!("{SETUP}{0}flip() {{ {0} }}", slot(50));
    folder.write("part.cam", two_sides).succeed(&BUILD);
    fs::remove_file(folder.path("part.cam")).unwrap();
    folder.write("Part.cam", format!("{SETUP}{}", slot(60)));
    for typed in ["Part", "PART"] {
        if !folder.path(&format!("{typed}.cam")).exists() {
            continue;
        }
        folder.succeed(&["build", &format!("{typed}.cam"), "--emit=nc", "--no-check"]);
        assert!(folder.read(&format!("out/{typed}.nc")).contains("X60"));
        // Where case counts, the two sides are another script's files.
        if disk_ignores_case() {
            assert_eq!(folder.list("out"), [format!("{typed}.nc")]);
        }
    }
}

#[test]
fn no_file_is_lost_to_a_name_in_another_case() {
    let folder = Folder::new();
    let expected_status = i32::from(disk_ignores_case());
    let gcode = "G21 G90\nG0 X10 Y10 Z2\nG1 Z-2 F300\nM2\n";
    let run = folder
        .write("JOB.NC", gcode)
        .run(&["post", "JOB.NC", "-o", "."]);
    assert_eq!(run.status, expected_status, "{run:?}");
    assert_eq!(folder.read("JOB.NC"), gcode);

    let tables = r#"table("Öse", [[1]]); table("öse", [[2]]);"#;
    let run = folder.write("part.cam", tables).run(&["build", "part.cam"]);
    assert_eq!(run.status, expected_status, "{run:?}");
    assert_eq!(
        folder.list("out").len(),
        if run.status == 0 { 2 } else { 0 }
    );
}

#[test]
fn a_script_may_be_named_after_its_library_in_any_case() {
    let folder = Folder::new();
    folder.write("Math.cam", "use <math.cam>\necho(lerp(1, 3, 0.5));");
    assert_eq!(folder.succeed(&["check", "Math.cam"]).stdout, "ECHO: 2\n");
}

#[test]
fn a_project_from_any_system_builds_on_this_one() {
    let folder = Folder::new();
    let absolute = folder.path("far.cam").display().to_string();
    let script =
        format!("\u{feff}include <lib\\sizes.cam>\r\ninclude <{absolute}>\r\necho(near, far);\r\n");
    folder
        .write("Meine Fräse/part.cam", script)
        .write("Meine Fräse/lib/sizes.cam", "include <../near.cam>\r\n")
        .write("Meine Fräse/near.cam", "near = 1;")
        .write("far.cam", "far = 2;");
    let script = folder.path("Meine Fräse/part.cam");
    // On Windows the second begins with `\\?\`.
    for path in [script.clone(), script.canonicalize().unwrap()] {
        let run = folder.succeed(&["check", path.to_str().unwrap()]);
        assert_eq!(run.stdout, "ECHO: 1, 2\n");
    }
}

#[test]
fn the_users_own_settings_are_found() {
    let folder = Folder::new();
    let settings = match cfg!(target_os = "macos") {
        true => "Library/Application Support/camscript/camscript.toml",
        false => ".config/camscript/camscript.toml",
    };
    folder
        .write(settings, "[machine]\r\npost = 'fanuc'\r\n")
        .write("part.cam", format!("{SETUP}{}", slot(50)))
        .succeed(&BUILD);
    assert!(folder.read("out/part.nc").starts_with('%'));
}

#[test]
fn a_backslash_in_a_string_is_explained() {
    for (file, text) in [
        ("camscript.toml", r#"tools = ["C:\Users\me\shop.csv"]"#),
        ("camscript.toml", r#"tools = ["shop\tools.csv"]"#),
        ("part.cam", r#"import("parts\top.dxf");"#),
    ] {
        let folder = Folder::new();
        folder.write("part.cam", "").write(file, text);
        let run = folder.run(&["check", "part.cam"]);
        assert!(run.stderr.contains("begins an escape"), "{run:?}");
    }
}

#[test]
#[cfg(windows)]
fn a_name_that_windows_cannot_have_is_refused() {
    let folder = Folder::new();
    folder.write("part.cam", format!("{SETUP}{}", slot(50)));
    for (arguments, reason) in [
        (&["new", "scale 1:2"][..], "no `:`"),
        (&["new", "12\" tray"], "no `\"`"),
        (&[&BUILD[..], &["-o", "nul"]].concat(), "for a device"),
    ] {
        let run = folder.run(arguments);
        assert!(run.status == 1 && run.stderr.contains(reason), "{run:?}");
    }
    assert_eq!(folder.list(""), ["part.cam"]);

    // Windows 11 allows this one.
    let run = folder.run(&["new", "con"]);
    let was_written = folder.list("").contains(&"con.cam".into());
    assert!(
        was_written || run.stderr.contains("for a device"),
        "{run:?}"
    );
}

#[test]
fn a_planned_script_names_its_files_with_plain_slashes() {
    let folder = Folder::new();

    folder.write("drawings/top.svg", SQUARE_SVG);

    // Windows's shells hand a pattern to the program.
    let model = if cfg!(windows) {
        r"drawings\*.svg"
    } else {
        "drawings/top.svg"
    };
    let flags = [
        "--sheet=120x120x3",
        "--material=mdf",
        "--resolution=1",
        "--emit=nc",
    ];
    folder.succeed(&[&["plan", model, "--tools", SHOP_TOOLS], &flags[..]].concat());
    let script = folder.read("out/top.cam");
    assert!(script.contains("\"../drawings/top.svg\""), "{script}");
    assert!(
        !script.contains('\\') && !script.contains("/?/"),
        "{script}"
    );
}

#[test]
fn the_language_server_takes_this_systems_uris() {
    let folder = Folder::new();
    folder
        .write("my lib/sizes.cam", "depth = 1;")
        .write("my lib/open.cam", "");
    let root = folder.path("").display().to_string().replace('\\', "/");
    let root = format!("file:///{}", root.trim_start_matches('/'));
    // VS Code writes a drive as `c%3A`.
    let escaped_root = match root["file:///".len()..].split_once(':') {
        Some((drive, rest)) => format!("file:///{}%3A{rest}", drive.to_lowercase()),
        None => root,
    };
    let script = format!("{escaped_root}part.cam");
    let unsaved = format!("{escaped_root}my%20lib/open.cam");
    let spelt = if disk_ignores_case() { "OPEN" } else { "open" };
    let text = format!(
        "include <my lib/sizes.cam>\r\ninclude <my lib/{spelt}.cam>\r\necho(depth, width);"
    );

    let open = |uri: &str, text: &str| {
        let document = json!({ "uri": uri, "text": text, "version": 1 });
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } })
    };
    let define = |id: u32, character: u32| {
        let position = json!({ "line": 2, "character": character });
        let params = json!({ "textDocument": { "uri": script }, "position": position });
        json!({ "id": id, "method": "textDocument/definition", "params": params })
    };
    let replies = serve(
        &folder,
        [
            json!({ "id": 0, "method": "initialize", "params": { "capabilities": {} } }),
            json!({ "method": "initialized", "params": {} }),
            open(&unsaved, "width = 2;"),
            open(&script, &text),
            define(1, 6),
            define(2, 13),
            json!({ "id": 3, "method": "shutdown" }),
            json!({ "method": "exit" }),
        ],
    );
    let uri_in = |id: u32| {
        let reply = replies.iter().find(|reply| reply["id"] == id).unwrap();
        reply["result"]["uri"]
            .as_str()
            .unwrap_or_else(|| panic!("{reply}"))
    };
    let on_disk = uri_in(1);
    assert!(
        on_disk.starts_with("file:///") && on_disk.ends_with("/my%20lib/sizes.cam"),
        "{on_disk}"
    );
    assert!(!on_disk.contains("%5C"), "{on_disk}");
    assert_eq!(uri_in(2), unsaved);
}

/// Sends `messages` to `camscript lsp`, and returns all that it sends back.
fn serve(folder: &Folder, messages: impl IntoIterator<Item = Value>) -> Vec<Value> {
    let mut command = folder.command(&["lsp"]);
    let mut server = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut framed = String::new();
    for mut message in messages {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        framed += &format!("Content-Length: {}\r\n\r\n{body}", body.len());
    }
    server
        .stdin
        .take()
        .unwrap()
        .write_all(framed.as_bytes())
        .unwrap();
    let output = String::from_utf8(server.wait_with_output().unwrap().stdout).unwrap();
    let bodies = output
        .split("Content-Length: ")
        .filter_map(|frame| frame.split_once("\r\n\r\n"));
    bodies
        .map(|(_, body)| serde_json::from_str(body).unwrap())
        .collect()
}
