//! Full disks, closed pipes, Ctrl-C and memory caps.

use std::process::Stdio;
use std::time::Duration;

use super::Folder;

const BANNER: &str = "%%MatrixMarket matrix coordinate real general\n";

/// Its product takes no time to compute, and long to write.
fn with_wide_product() -> Folder {
    let folder = Folder::new();
    folder.write("column.csv", &"0.123456789\n".repeat(4000));
    folder.write("row.csv", &"0.987654321,".repeat(4000));
    folder.write("kept.csv", "old");
    folder
}

fn has_temporary(folder: &Folder) -> bool {
    folder
        .0
        .path()
        .read_dir()
        .unwrap()
        .any(|entry| entry.unwrap().file_name().to_string_lossy().starts_with('.'))
}

fn refusal(folder: &Folder, line: &str) -> String {
    let output = folder.shell(line).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{line}: {message}");
    message
}

#[test]
fn a_write_that_fails_leaves_the_old_file() {
    let folder = with_wide_product();
    assert!(refusal(&folder, "matmult mul a.csv a.csv >/dev/full").contains("No space"));
    let message = refusal(&folder, "trap '' XFSZ; ulimit -f 100; matmult mul column.csv row.csv -o kept.csv");
    assert!(
        message.contains("kept.csv") && folder.read("kept.csv") == "old" && !has_temporary(&folder),
        "{message}"
    );
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = with_wide_product();
    for line in ["mul column.csv row.csv", "scheme show pan-cancel:20", "completions bash"] {
        let output = folder.shell(&format!("matmult {line} | true")).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(!message.contains("panic") && !message.contains("error"), "{line}: {message}");
    }
}

#[test]
fn an_interrupt_leaves_no_partial_file() {
    let folder = with_wide_product();
    let mut child =
        folder.shell("matmult mul column.csv row.csv -o kept.csv").stderr(Stdio::null()).spawn().unwrap();
    let is_writing = || {
        let mut sizes = folder.0.path().read_dir().unwrap().filter_map(|entry| entry.ok()?.metadata().ok());
        sizes.any(|file| file.len() > 1 << 20)
    };
    while !is_writing() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    folder.shell(&format!("kill -INT {}", child.id())).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(folder.read("kept.csv") == "old" && !has_temporary(&folder));
}

#[test]
fn a_memory_cap_gives_a_message() {
    let folder = Folder::new();
    folder.write("large.mtx", &format!("{BANNER}20000 20000 1\n1 1 1\n"));
    for line in
        ["mul large.mtx large.mtx", "inverse large.mtx", "paths large.mtx", "scheme check pan-cancel:100"]
    {
        let threads = if line.starts_with("scheme") { "" } else { "--threads 2" };
        let message = refusal(&folder, &format!("ulimit -v 500000; matmult {line} {threads}"));
        assert!(message.contains("memory"), "{line}: {message}");
    }
    assert!(refusal(&folder, "ulimit -v 2000000; matmult det /dev/zero").contains("limit"));
}
