//! The command, as a user runs it.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const NO_ADAPTER: &str = "WGPU_ADAPTER_NAME=no-such-adapter";

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("a.csv", "1.5,2\n3,4\n");
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Runs a line such as `NAME=value mul a b` with `a.csv` on standard input, and gives both outputs.
    fn run(&self, line: &str, code: i32) -> (String, String) {
        let (variables, words): (Vec<&str>, Vec<&str>) = line.split(' ').partition(|word| word.contains('='));
        let mut command = Command::new(env!("CARGO_BIN_EXE_matmult"));
        command
            .current_dir(self.0.path())
            .args(words)
            .envs(variables.iter().filter_map(|word| word.split_once('=')));
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that does not read it may have ended already.
        let _ = child.stdin.take().unwrap().write_all(self.read("a.csv").as_bytes());
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{line}: {err}");
        (out, err)
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"), 0).0).unwrap()
    }

    fn assert_fails(&self, line: &str, code: i32, clues: &[&str]) {
        let (out, message) = self.run(line, code);
        assert!(out.is_empty() && clues.iter().all(|clue| message.contains(clue)), "{line}: {message}");
    }
}

#[test]
fn the_product_goes_to_standard_output_and_the_summary_to_standard_error() {
    let (out, summary) = Folder::new().run("mul - a.csv --verify", 0);
    assert_eq!(out, "8.25,11.0\n16.5,22.0\n");
    assert!(
        summary.starts_with("2x2x2 f64: schoolbook")
            && summary.contains("verified")
            && summary.lines().count() == 1
    );
}

#[test]
fn the_report_describes_a_hybrid_product() {
    let folder = Folder::new();
    let report = folder
        .json("mul a.csv a.csv --type f32 --backend gpu --algorithm winograd --levels 1 --verify -o c.csv");
    let expected = json!({"type": "f32", "shape": [2, 2, 2], "algorithm": "winograd", "levels": 1, "backend": "gpu",
        "kernel": "tiny-2x2", "leaves": {"cpu": 0, "gpu": 7}, "gpu_submissions": 1, "fallback": null, "verified": true});
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(report.get(field), Some(value), "{field}"));
    assert!(
        ["read", "setup", "multiply", "verify", "write"]
            .iter()
            .all(|stage| report["seconds"][stage].as_f64().unwrap() > 0.0)
    );
    assert_eq!(folder.read("c.csv"), "8.25,11.0\n16.5,22.0\n");
}

#[test]
fn explaining_multiplies_nothing() {
    let folder = Folder::new();
    let (plan, _) = folder.run("mul a.csv a.csv --levels 1 --explain -o c.npy", 0);
    assert!(plan.contains("matmult, 1 level") && !folder.0.path().join("c.npy").exists());
    assert_eq!(folder.json("mul a.csv a.csv --explain")["algorithm"], "schoolbook");
}

#[test]
fn without_an_adapter_auto_says_why_and_gpu_fails() {
    let folder = Folder::new();
    folder.write("big.mtx", "%%MatrixMarket matrix coordinate real general\n2048 2048 1\n1 1 2\n");
    let plan = folder.json(&format!("{NO_ADAPTER} mul big.mtx big.mtx --type f32 --explain"));
    assert!(plan["backend"] == "cpu" && plan["fallback"].as_str().unwrap().contains("no-such-adapter"));
    folder.assert_fails(&format!("{NO_ADAPTER} mul a.csv a.csv --backend gpu"), 1, &["adapter"]);
}

#[test]
fn failures_name_their_cause_and_keep_the_output() {
    let folder = Folder::new();
    folder.write("kept.csv", "old");
    folder.write("wide.csv", "1,2,3\n");
    folder.write("inf.csv", "1,2\n3,inf\n");
    folder.write("large.csv", "94906267\n");
    folder.write("huge.mtx", "%%MatrixMarket matrix coordinate real general\n3000000 3000000 0\n");
    let failures: [(&str, i32, &[&str]); 11] = [
        ("mul a.csv wide.csv", 1, &["a.csv", "wide.csv", "2x2", "1x3"]),
        ("mul a.csv absent.npy", 1, &["absent.npy"]),
        ("mul huge.mtx huge.mtx", 1, &["memory", "3000000x3000000"]),
        ("mul large.csv large.csv", 1, &["--type f64"]),
        ("mul - -", 1, &["standard input"]),
        ("mul a.csv a.csv --algorithm winograd --levels 1 --memory 10", 1, &["10 bytes", "at least"]),
        ("mul a.csv a.csv --gpu-kernel best", 1, &["tiny-2x2"]),
        ("MATMULT_SIMD=mmx mul a.csv a.csv", 1, &["MATMULT_SIMD", "portable"]),
        ("mul a.csv a.csv --levels 1 --cutoff 1", 2, &["--cutoff"]),
        ("mul a.csv a.csv --threads 0", 2, &["--threads"]),
        ("mul inf.csv inf.csv --algorithm strassen --levels 1 --verify", 3, &["row 1"]),
    ];
    for (line, code, clues) in failures {
        folder.assert_fails(&format!("{line} -o kept.csv"), code, clues);
        assert_eq!(folder.read("kept.csv"), "old");
    }
    folder.assert_fails("mul a.csv a.csv -o c.xlsx", 1, &["c.xlsx", ".npy"]);
    folder.assert_fails("mul a.csv a.csv -o absent/c.npy", 1, &["absent/c.npy"]);
}

#[test]
fn verify_tells_right_from_wrong() {
    let folder = Folder::new();
    folder.run("mul a.csv a.csv -o c.mtx.gz", 0);
    assert_eq!(folder.json("verify a.csv a.csv c.mtx.gz")["verified"], true);
    folder.write("wrong.csv", "8.25,11\n16.5,22.000001\n");
    folder.assert_fails("verify a.csv a.csv wrong.csv", 3, &["row 2, column 2"]);
    folder.run("verify a.csv a.csv wrong.csv --type f32", 0);
    folder.write("short.csv", "8.25,11\n");
    folder.assert_fails("verify a.csv a.csv short.csv", 1, &["2x2", "1x2"]);
}

#[test]
fn devices_lists_the_cpu_and_an_adapter() {
    let devices = Folder::new().json("MATMULT_SIMD=portable devices");
    assert!(devices["cpu"]["simd"] == "portable" && devices["adapters"][0]["software"].is_boolean());
}
