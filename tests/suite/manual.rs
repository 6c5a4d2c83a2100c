//! The README and the manual say what the program does.

use std::path::{Path, PathBuf};

use crate::support::{self, ROOT, Sandbox, bcmc, finish};

fn pages() -> Vec<(PathBuf, String)> {
    let manual = std::fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let paths =
        manual.map(|entry| entry.unwrap().path()).chain([Path::new(ROOT).join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// The contents of the fenced blocks in `language`, on all pages.
fn blocks(language: &str) -> Vec<String> {
    let of_page = |(_, text): (_, String)| -> Vec<_> {
        let fenced = text.split("```").skip(1).step_by(2);
        fenced.filter_map(|block| Some(block.strip_prefix(language)?[1..].into())).collect()
    };
    let blocks: Vec<String> = pages().into_iter().flat_map(of_page).collect();
    assert!(!blocks.is_empty());
    blocks
}

#[test]
fn the_readme_s_command_accepts_incompatible_stacks() {
    let commands = blocks("sh").concat();
    let line = commands.lines().find_map(|line| line.strip_suffix("# run it")).unwrap();
    let run = bcmc(line.strip_prefix("cargo run --release -- ").unwrap().trim_end());
    assert!(run.status == 0 && run.out.contains("stacks of height 1 and 2"), "{run:?}");
}

#[test]
fn each_transcript_is_what_the_command_prints() {
    for block in blocks("console") {
        let (command, output) = block.split_once('\n').unwrap();
        // A formula is in single quotes, and comes last.
        let mut parts = command.strip_prefix("$ bcmc ").unwrap().split('\'');
        let words = parts.next().unwrap().split_whitespace().chain(parts.next());
        let run = finish(support::command(Path::new(ROOT)).args(words));
        assert_eq!(run.out, output, "{command}");
    }
}

#[test]
fn each_model_passes() {
    for model in blocks("yaml") {
        let sandbox = Sandbox::new();
        sandbox.write("m.yaml", &model);
        let is_plain = model.contains("\nstates:");
        let run = sandbox.run(if is_plain {
            "check m.yaml --ltl true"
        } else {
            "verify m.yaml --policy jvm"
        });
        assert_eq!(run.status, 0, "{run:?}");
    }
}

#[test]
fn each_flag_is_in_the_manual() {
    let manual = std::fs::read_to_string(Path::new(ROOT).join("docs/commands.md")).unwrap();
    for command in ["verify", "types", "check", "export", "repair", "certify"] {
        let help = bcmc(&format!("{command} -h")).out;
        let flags = help.split([' ', '\n', ']', '`']).filter(|word| word.starts_with("--"));
        for flag in flags.filter(|&flag| flag != "--help") {
            assert!(manual.contains(flag), "{flag}");
        }
    }
}

#[test]
fn links_and_source_paths_lead_somewhere() {
    for (page, text) in pages() {
        for rest in text.split("](").skip(1) {
            let target = rest.split([')', '#']).next().unwrap();
            assert!(page.with_file_name(target).exists(), "{}: {target}", page.display());
        }
        let is_path = |word: &&str| {
            ["src/", "tests/", "kripke/", "ltl/"].iter().any(|top| word.starts_with(top))
        };
        for path in text.split('`').filter(is_path) {
            assert!(Path::new(ROOT).join(path).exists(), "{}: {path}", page.display());
        }
    }
}

#[test]
fn the_readme_s_picture_is_what_export_draws() {
    let drawn = bcmc("export models/wrong-operand.yaml --method pick --to svg").out;
    assert_eq!(std::fs::read_to_string(Path::new(ROOT).join("docs/pick.svg")).unwrap(), drawn);
}
