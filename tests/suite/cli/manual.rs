//! Runs the examples in the README, the manual and the help pages, and compares what they print.
//!
//! Every `console` block in `README.md` and `docs/*.md` is a transcript, under these rules:
//!
//! - A line that starts with `$ ` is a Bash command. The blocks of a page run in order, in one folder that
//!   starts empty.
//! - The lines after a command are all of its standard output, and then either all of its standard error
//!   or none of it.
//! - `...` stands for what varies, such as a time or a device's name. Within a line it matches any text, and
//!   as a line of its own it matches any number of lines. All else must match exactly.
//! - A command must exit with 0, or with N if its line ends in the comment `# exits with N`.
//! - `$ cat FILE` creates the file from the lines after it. If a command wrote the file, they are compared.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Folder, run_expecting};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The commands in a page's `console` blocks, each with the output that is shown for it.
fn transcript(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut steps: Vec<(&str, Vec<&str>)> = Vec::new();
    let mut lines = page.lines();
    while lines.any(|line| line == "```console") {
        for line in lines.by_ref().take_while(|line| *line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => steps.push((command, Vec::new())),
                None => steps.last_mut().expect("a block starts with a command").1.push(line),
            }
        }
    }
    steps
}

/// Whether the lines `actual` are the lines `shown`, where a line `...` stands for any number of lines.
fn lines_match(shown: &[&str], actual: &[&str]) -> bool {
    match (shown, actual) {
        (["...", rest @ ..], _) => (0..=actual.len()).any(|skipped| lines_match(rest, &actual[skipped..])),
        ([first, rest @ ..], [line, more @ ..]) => line_matches(first, line) && lines_match(rest, more),
        _ => shown.is_empty() && actual.is_empty(),
    }
}

/// Whether `actual` is the line `shown`, where each `...` stands for any text.
fn line_matches(shown: &str, actual: &str) -> bool {
    let Some((before, after)) = shown.split_once("...") else { return shown == actual };
    let Some(rest) = actual.strip_prefix(before) else { return false };
    (0..=rest.len()).filter_map(|skipped| rest.get(skipped..)).any(|tail| line_matches(after, tail))
}

/// Runs a page's transcript, and returns a description of each output that is not as shown.
fn mismatches(page: &str) -> Vec<String> {
    let folder = Folder::empty();
    let mut inputs = BTreeSet::new();
    let mut mismatches = Vec::new();
    for (line, shown) in transcript(page) {
        if let Some(name) = line.strip_prefix("cat ")
            && (inputs.contains(name) || !folder.path(name).exists())
        {
            folder.write(name, &(shown.join("\n") + "\n"));
            inputs.insert(name);
            continue;
        }
        let code = line.split_once("# exits with ").map_or(0, |(_, code)| code.parse().unwrap());
        let (out, err) = run_expecting(&mut folder.shell(line), code);
        let is_shown = |text: &str| lines_match(&shown, &text.lines().collect::<Vec<_>>());
        if !is_shown(&out) && !is_shown(&format!("{out}{err}")) {
            let shown = shown.join("\n");
            mismatches.push(format!("$ {line}\n-- shown:\n{shown}\n-- stdout:\n{out}-- stderr:\n{err}"));
        }
    }
    mismatches
}

#[test]
fn the_worked_examples_print_what_they_show() {
    let root = Path::new(ROOT);
    let docs = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    let mut report = String::new();
    for path in docs.chain([root.join("README.md")]).filter(|path| path.extension() == Some("md".as_ref())) {
        let page = std::fs::read_to_string(&path).unwrap();
        commands += transcript(&page).iter().filter(|(line, _)| line.starts_with("matmult ")).count();
        report.extend(mismatches(&page).iter().map(|mismatch| format!("{}: {mismatch}\n", path.display())));
    }
    assert!(report.is_empty(), "{report}");
    assert!(commands >= 10, "only {commands} examples were found");
}

#[test]
fn every_example_in_the_help_prints_what_it_should() {
    let folder = Folder::new();
    let (overview, _) = folder.run("--help", 0);
    let listing = overview.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<&str> = listing.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.len() > 15);
    let mut pages = overview.clone();
    // `help` and `devices` have no examples. `tune` takes long, and has a test of its own.
    for name in names.into_iter().filter(|name| !["help", "devices", "tune"].contains(name)) {
        let (page, _) = folder.run(&format!("{name} --help"), 0);
        assert!(page.contains(&format!("Examples:\n  matmult {name} ")), "{page}");
        pages += &page;
    }
    let expected = std::fs::read_to_string(format!("{ROOT}/tests/suite/cli/help_examples.md")).unwrap();
    let steps = transcript(&expected);
    for example in pages.lines().filter(|line| line.starts_with("  matmult ")) {
        assert!(steps.iter().any(|(line, _)| *line == example.trim()), "help_examples.md lacks {example}");
    }
    let report = mismatches(&expected).join("\n");
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_transcript_that_shows_the_wrong_output_is_caught() {
    let is_accepted = |shown: &str| {
        mismatches(&format!("```console\n$ printf '1,2\\n3,4\\n'; echo in 5ms >&2\n{shown}```\n")).is_empty()
    };
    for right in ["1,2\n3,4\n", "1,2\n3,4\nin ...\n", "...\n3,4\n", "1,...\n...\n3,4\n"] {
        assert!(is_accepted(right), "{right}");
    }
    for wrong in ["", "1,2\n", "1,2\n3,5\n", "1,...4\n", "...\n4\n", "1,2\n3,4\nat ...\n", "in 5ms\n"] {
        assert!(!is_accepted(wrong), "{wrong}");
    }
}
