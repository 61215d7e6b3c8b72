//! Runs `camscript new`, `plan`, `fmt`, `doc`, `lsp`, `completions` and `man`.

use crate::support::{Folder, SHOP_TOOLS, SQUARE_SVG};

#[test]
fn a_new_script_builds_and_weaves_and_is_never_written_over() {
    let folder = Folder::new();
    folder.succeed(&["new", "my tray"]);
    assert_eq!(
        folder
            .succeed(&["build", "my tray.cam", "--emit", "nc"])
            .stderr,
        ""
    );
    folder.succeed(&["fmt", "--check", "."]);
    folder.succeed(&["doc", "my tray.cam"]);
    assert_eq!(
        folder.list("out"),
        ["my tray-1.png", "my tray.md", "my tray.nc"]
    );
    assert_eq!(
        folder
            .write("mine.cam", "x = 1;")
            .run(&["new", "mine.cam"])
            .status,
        1
    );
    assert_eq!(folder.read("mine.cam"), "x = 1;");
}

#[test]
fn fmt_keeps_line_ends_and_leaves_a_broken_script_alone() {
    let folder = Folder::new();
    folder
        .write("lib/a.CAM", "\u{feff}x=1;// é\r\n")
        .write("broken.cam", "y=(1;")
        .write("notes.txt", "a=1;");
    assert_eq!(folder.run(&["fmt", "--check", "lib"]).status, 1);
    assert_eq!(folder.read("lib/a.CAM"), "\u{feff}x=1;// é\r\n");
    let run = folder.run(&["fmt", "."]);
    assert!(
        run.status == 1 && run.stderr.contains("broken.cam:1"),
        "{run:?}"
    );
    assert_eq!(
        ["lib/a.CAM", "broken.cam", "notes.txt"].map(|name| folder.read(name)),
        ["\u{feff}x = 1; // é\r\n", "y=(1;", "a=1;"]
    );
    folder.succeed(&["fmt", "--check", "lib"]);
}

#[test]
fn help_comes_in_every_form() {
    let folder = Folder::new();
    assert!(
        folder
            .succeed(&["doc", "pocket"])
            .stdout
            .contains("stepover")
    );
    assert!(folder.succeed(&["doc"]).stdout.contains("use <timber.cam>"));
    assert_eq!(folder.run(&["doc", "poket"]).status, 1);
    assert!(
        folder
            .succeed(&["completions", "bash"])
            .stdout
            .contains("--no-check")
    );
    assert!(folder.succeed(&["man"]).stdout.contains(".SH BUILD"));
}

#[test]
#[ignore = "needs nvim"]
fn neovim_is_served() {
    let folder = Folder::new();
    let editors = concat!(env!("CARGO_MANIFEST_DIR"), "/editors");
    folder.write(
        "pärt one.cam",
        "use <math.cam>\ndepth=lerp(1, 3, 0.5);\necho(\"😀\", dpeth);\n",
    );
    let run = std::process::Command::new("nvim")
        .args([
            "--headless",
            "--clean",
            "--cmd",
            &format!("set runtimepath^={editors}/vim"),
        ])
        .args([
            "--cmd",
            concat!(
                "let g:camscript_command = '",
                env!("CARGO_BIN_EXE_camscript"),
                "'"
            ),
        ])
        .args([
            "pärt one.cam",
            "-c",
            &format!("luafile {editors}/vim/test/client.lua"),
        ])
        .current_dir(folder.path(""))
        .env("XDG_CACHE_HOME", folder.path("cache"))
        .output()
        .unwrap();
    assert!(
        run.status.success() && String::from_utf8_lossy(&run.stdout).contains("served"),
        "{run:?}"
    );
}

#[test]
fn a_plan_keeps_this_folders_machine_and_changes_no_other_scripts() {
    let folder = Folder::new();

    folder
        .write("top.svg", SQUARE_SVG)
        .write(
            "camscript.toml",
            "material = 'mdf'\n[machine]\nunits = 'inch'",
        )
        .write("others/old.cam", "");

    let plan = |out: &str| {
        let flags = [
            "--sheet=120x120x3",
            "--material=mdf",
            "--resolution=1",
            "--emit=nc",
        ];
        folder.succeed(
            &[
                &["plan", "top.svg", "--tools", SHOP_TOOLS, "-o", out],
                &flags[..],
            ]
            .concat(),
        )
    };
    let is_in_inches = |out: &str| {
        let name = folder
            .list(out)
            .into_iter()
            .find(|name| name.ends_with(".nc"));
        folder
            .read(&format!("{out}/{}", name.unwrap()))
            .contains("G20")
    };
    plan("jobs/top");
    assert!(is_in_inches("jobs/top"));
    folder.succeed(&["build", "jobs/top/top.cam", "--resolution=1", "--emit=nc"]);
    assert!(is_in_inches("out"));

    assert!(
        plan("others")
            .stderr
            .contains("based_on = \"../camscript.toml\"")
    );
    assert!(!is_in_inches("others"));
}
