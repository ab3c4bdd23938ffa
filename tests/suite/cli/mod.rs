//! The command, as a user runs it.

mod jobs;
#[cfg(unix)]
mod manual;
#[cfg(target_os = "linux")]
mod mishaps;
mod products;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub struct Folder(pub TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("a.csv", "1.5,2\n3,4\n");
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// With a profile of its own, and not the user's.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("MATMULT_PROFILE", "profile.json");
        command
    }

    /// For a line of the shell in which `matmult` is the command.
    #[cfg(unix)]
    pub fn shell(&self, line: &str) -> Command {
        let mut command = self.command("sh");
        let line = format!("matmult() {{ exec \"$0\" \"$@\"; }}; {line}");
        command.args(["-c", &line, env!("CARGO_BIN_EXE_matmult")]);
        command
    }

    /// Runs a line such as `NAME=value mul a b` with `a.csv` on standard input, and gives both outputs.
    pub fn run(&self, line: &str, code: i32) -> (String, String) {
        let (variables, words): (Vec<&str>, Vec<&str>) = line.split(' ').partition(|word| word.contains('='));
        let mut command = self.command(env!("CARGO_BIN_EXE_matmult"));
        command.args(words).envs(variables.iter().filter_map(|word| word.split_once('=')));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that does not read it may have ended already.
        let _ = child.stdin.take().unwrap().write_all(self.read("a.csv").as_bytes());
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{line}: {err}");
        (out, err)
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"), 0).0).unwrap()
    }

    pub fn assert_fails(&self, line: &str, code: i32, clues: &[&str]) {
        let (out, message) = self.run(line, code);
        assert!(out.is_empty() && clues.iter().all(|clue| message.contains(clue)), "{line}: {message}");
    }
}
