//! Full disks, closed pipes, Ctrl-C and memory caps.

use std::process::Stdio;
use std::time::Duration;

use super::{Folder, run_expecting};

/// A folder with a column and a row, whose product is quick to compute and slow to write.
fn with_outer_product() -> Folder {
    let folder = Folder::empty();
    folder.write("column.csv", &"0.123456789\n".repeat(4000));
    folder.write("row.csv", &"0.987654321,".repeat(4000));
    folder.write("kept.csv", "old");
    folder
}

/// Checks that the output file has its old contents, and that no temporary file is left beside it.
fn assert_untouched(folder: &Folder) {
    let mut names: Vec<_> =
        folder.0.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["column.csv", "kept.csv", "row.csv"]);
    assert!(folder.read("kept.csv") == "old");
}

fn assert_shell_fails(folder: &Folder, line: &str, clue: &str) {
    let (_, message) = run_expecting(&mut folder.shell(line), 1);
    assert!(message.contains(clue), "{line}: {message}");
}

#[test]
fn a_write_that_fails_leaves_the_old_file() {
    let folder = with_outer_product();
    assert_shell_fails(&folder, "matmult mul row.csv column.csv >/dev/full", "No space");
    let line = "trap '' XFSZ; ulimit -f 100; matmult mul column.csv row.csv -o kept.csv";
    assert_shell_fails(&folder, line, "kept.csv: File too large");
    assert_untouched(&folder);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = with_outer_product();
    for (line, summary_lines) in [
        ("mul column.csv row.csv", 1),
        ("mul row.csv column.csv --json", 0),
        ("scheme show pan-cancel:20", 0),
        ("completions bash", 0),
    ] {
        // The reading end is closed before the command starts, so even its first write fails.
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let (_, message) = run_expecting(folder.matmult(line).stdout(writer), 0);
        assert!(message.lines().count() == summary_lines && !message.contains("error"), "{line}: {message}");
    }
}

#[test]
fn an_interrupt_leaves_no_partial_file() {
    let folder = with_outer_product();
    let mut child =
        folder.matmult("mul column.csv row.csv -o kept.csv").stderr(Stdio::null()).spawn().unwrap();
    let is_writing = || {
        let mut files = folder.0.path().read_dir().unwrap().filter_map(|entry| entry.ok()?.metadata().ok());
        files.any(|file| file.len() > 1 << 20)
    };
    while !is_writing() {
        assert_eq!(child.try_wait().unwrap(), None, "the command ended before it could be interrupted");
        std::thread::sleep(Duration::from_millis(2));
    }
    run_expecting(&mut folder.shell(&format!("kill -INT {}", child.id())), 0);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_untouched(&folder);
}

#[test]
fn a_memory_cap_gives_a_message() {
    let folder = Folder::empty();
    folder.write("large.mtx", "%%MatrixMarket matrix coordinate real general\n20000 20000 1\n1 1 1\n");
    for line in [
        "mul large.mtx large.mtx --threads 2",
        "inverse large.mtx --threads 2",
        "paths large.mtx --threads 2",
        "scheme check pan-cancel:100",
    ] {
        assert_shell_fails(&folder, &format!("ulimit -v 500000; matmult {line}"), "memory");
    }
    assert_shell_fails(&folder, "ulimit -v 2000000; matmult det /dev/zero", "limit");
}
