//! The command, as a user runs it.

mod jobs;
#[cfg(unix)]
mod manual;
#[cfg(target_os = "linux")]
mod mishaps;
mod products;

use std::fs::File;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const MATMULT: &str = env!("CARGO_BIN_EXE_matmult");

/// A temporary working directory in which to run the command.
struct Folder(TempDir);

impl Folder {
    fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds the 2x2 matrix `a.csv`.
    fn new() -> Self {
        let folder = Self::empty();
        folder.write("a.csv", "1.5,2\n3,4\n");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Prepares `program` to run in this folder, with the folder's tuning profile instead of the user's.
    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("MATMULT_PROFILE", "profile.json");
        command
    }

    /// Prepares the command from a line such as `NAME=value mul a.csv b.csv`.
    fn matmult(&self, line: &str) -> Command {
        let variables: Vec<_> = line.split(' ').map_while(|word| word.split_once('=')).collect();
        let mut command = self.command(MATMULT);
        command.args(line.split(' ').skip(variables.len())).envs(variables);
        command
    }

    /// Prepares a line of Bash in which `matmult` is the command. A pipeline fails if any part of it does.
    #[cfg(unix)]
    fn shell(&self, line: &str) -> Command {
        let mut command = self.command("bash");
        command.args(["-o", "pipefail", "-c", &format!("matmult() {{ \"$0\" \"$@\"; }}; {line}"), MATMULT]);
        command
    }

    /// Runs the command with `a.csv` on standard input, checks its exit code, and returns (stdout, stderr).
    fn run(&self, line: &str, code: i32) -> (String, String) {
        run_expecting(self.matmult(line).stdin(File::open(self.path("a.csv")).unwrap()), code)
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"), 0).0).unwrap()
    }

    /// Checks that the command prints nothing on standard output, and an error that contains every clue.
    fn assert_fails(&self, line: &str, code: i32, clues: &[&str]) {
        let (out, message) = self.run(line, code);
        assert!(out.is_empty() && clues.iter().all(|clue| message.contains(clue)), "{line}: {message}");
    }
}

/// Runs `command`, checks its exit code, and returns (stdout, stderr).
fn run_expecting(command: &mut Command, code: i32) -> (String, String) {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(code), "{command:?}: {err}");
    (out, err)
}
