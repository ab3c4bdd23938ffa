//! `mul`, `verify`, `power` and the textbook's commands.

use serde_json::json;

use super::Folder;

const NO_ADAPTER: &str = "WGPU_ADAPTER_NAME=no-such-adapter";

#[test]
fn the_product_goes_to_standard_output_and_the_summary_to_standard_error() {
    let (out, summary) = Folder::new().run("mul - a.csv --verify", 0);
    assert_eq!(out, "8.25,11.0\n16.5,22.0\n");
    assert!(summary.starts_with("2x2x2 f64: schoolbook") && summary.contains("; verified"), "{summary}");
    assert_eq!(summary.lines().count(), 1);
}

#[test]
fn the_report_describes_a_hybrid_product() {
    let folder = Folder::new();
    let report = folder
        .json("mul a.csv a.csv --type f32 --backend gpu --algorithm winograd --levels 1 --verify -o c.csv");
    let expected = json!({"type": "f32", "shape": [2, 2, 2], "algorithm": "winograd", "levels": 1, "backend": "gpu",
        "kernel": "tiny-2x2", "leaves": {"cpu": 0, "gpu": 7}, "gpu_submissions": 1,
        "gpu_bytes": {"up": 56, "down": 28}, "workgroups": 1, "fallback": null, "verified": true});
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(report.get(field), Some(value), "{field}");
    }
    for stage in ["read", "setup", "multiply", "verify", "write"] {
        assert!(report["seconds"][stage].as_f64().unwrap() > 0.0, "{stage}");
    }
    assert_eq!(folder.read("c.csv"), "8.25,11.0\n16.5,22.0\n");
}

#[test]
fn explaining_multiplies_nothing() {
    let folder = Folder::new();
    let (plan, _) = folder.run("mul a.csv a.csv --levels 1 --explain -o c.npy", 0);
    assert!(plan.contains("matmult, 1 level") && !folder.path("c.npy").exists());
    assert_eq!(folder.json("mul a.csv a.csv --explain")["algorithm"], "schoolbook");
}

#[test]
#[cfg(any(target_os = "macos", feature = "openblas"))]
fn the_plan_and_the_report_name_the_blas() {
    let folder = Folder::new();
    let library = if cfg!(target_os = "macos") { "accelerate" } else { "openblas" };
    assert!(folder.run("mul a.csv a.csv --cpu-kernel blas --explain", 0).0.contains(library));
    assert_eq!(folder.json("mul a.csv a.csv --cpu-kernel blas --verify")["kernel"], library);
    assert_ne!(folder.json("mul a.csv a.csv --cpu-kernel builtin")["kernel"], library);
}

#[test]
fn without_an_adapter_auto_says_why_and_gpu_fails() {
    let folder = Folder::new();
    folder.write("big.mtx", "%%MatrixMarket matrix coordinate real general\n8192 8192 1\n1 1 2\n");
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
    folder.write("large.csv", "3037000500\n");
    folder.write("huge.mtx", "%%MatrixMarket matrix coordinate real general\n3000000 3000000 0\n");
    let failures: [(&str, i32, &[&str]); 11] = [
        ("mul a.csv wide.csv", 1, &["a.csv", "wide.csv", "2x2", "1x3"]),
        ("mul a.csv absent.npy", 1, &["absent.npy"]),
        ("mul huge.mtx huge.mtx", 1, &["memory", "3000000x3000000"]),
        ("mul large.csv large.csv", 1, &["row 1, column 1", "bigint"]),
        ("mul - -", 1, &["standard input", "only one"]),
        ("mul a.csv a.csv --algorithm winograd --levels 1 --memory 10", 1, &["10 bytes", "at least"]),
        ("mul a.csv a.csv --gpu-kernel best", 1, &["tiny-2x2"]),
        ("MATMULT_SIMD=mmx mul a.csv a.csv", 1, &["MATMULT_SIMD", "portable"]),
        ("mul a.csv a.csv --levels 1 --cutoff 1", 2, &["--cutoff", "cannot be used with"]),
        ("mul a.csv a.csv --threads 0", 2, &["invalid value '0'", "--threads"]),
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

#[test]
fn the_type_follows_the_files_unless_it_is_named() {
    let folder = Folder::new();
    folder.write("whole.csv", "3037000499,-1\n0,2\n");
    folder.write("complex.csv", "1.5-2j,0\n(0+1j),2\n");
    folder
        .write("edges.mtx", "%%MatrixMarket matrix coordinate integer general\n2 2 3\n1 1 0\n1 2 5\n1 2 3\n");
    for (line, name, product) in [
        ("whole.csv whole.csv", "i64", "9223372030926249001,-3037000501\n0,4\n"),
        ("whole.csv a.csv", "f64", "4555500745.5,6074000994.0\n6.0,8.0\n"),
        ("a.csv complex.csv", "complex128", "2.25-1j,4+0j\n4.5-2j,8+0j\n"),
        ("whole.csv whole.csv --type mod:10", "mod:10", "1,9\n0,4\n"),
        ("whole.csv whole.csv --type wrap32", "wrap32", "-1633559511,1257966795\n0,4\n"),
        ("whole.csv a.csv --type bool", "bool", "1,1\n1,1\n"),
        ("edges.mtx edges.mtx --type min-plus", "min-plus", "0.0,3.0\ninf,inf\n"),
        ("edges.mtx edges.mtx --type max-plus", "max-plus", "0.0,5.0\n-inf,-inf\n"),
    ] {
        let report = folder.json(&format!("mul {line} --verify -o c.csv"));
        assert_eq!((report["type"].as_str().unwrap(), folder.read("c.csv").as_str()), (name, product));
        assert_eq!(report["verified"], true);
        folder.run(&format!("verify {line} c.csv"), 0);
    }
    folder.assert_fails("mul a.csv a.csv --type i64", 1, &["a.csv", "'1.5'", "whole"]);
    folder.assert_fails("mul whole.csv whole.csv --type i32", 1, &["3037000499", "bigint"]);
    folder.assert_fails("mul complex.csv a.csv --type f64", 1, &["imaginary"]);
    folder.assert_fails("mul a.csv a.csv --type max-plus --levels 1", 1, &["subtraction"]);
    folder.assert_fails("mul a.csv a.csv --type mod:1", 2, &["modulus"]);
    folder.assert_fails("verify whole.csv whole.csv whole.csv", 3, &["expected 9223372030926249001"]);
}

#[test]
fn the_shaders_of_each_algebra_match_the_cpu_on_each_graphics_api() {
    let folder = Folder::new();
    let entry = |row: u32, col: u32| if (row + col) % 9 < 2 { (row * 70 + col).pow(2) % 23_189 } else { 0 };
    let row = |row| (0..70).map(|col| entry(row, col).to_string()).collect::<Vec<_>>().join(",") + "\n";
    folder.write("m.csv", &(0..70).map(row).collect::<String>());
    let apis: &[&str] = if cfg!(target_os = "linux") { &["vulkan", "gl"] } else { &["vulkan,metal,dx12"] };
    folder.run("mul m.csv m.csv --type f32 -o m.npy", 0);
    for (name, file) in [
        ("wrap32", "m.csv"),
        ("mod:23169", "m.csv"),
        ("mod:2", "m.csv"),
        ("bool", "m.csv"),
        ("max-plus", "m.npy"),
    ] {
        let line = format!("mul {file} {file} --type {name}");
        let (expected, _) = folder.run(&format!("{line} --backend cpu"), 0);
        for api in apis {
            for kernel in ["workgroup-4x4", "register-4x4"] {
                let on_gpu = format!("WGPU_BACKEND={api} {line} --backend gpu --gpu-kernel {kernel}");
                let (found, summary) = folder.run(&on_gpu, 0);
                assert!(found == expected && summary.contains(kernel), "{on_gpu}: {summary}");
            }
        }
    }
    folder.assert_fails(
        "mul m.csv m.csv --type bool --backend gpu --gpu-kernel register-8x8",
        1,
        &["no shader"],
    );
}

#[test]
fn powers_take_any_type() {
    let folder = Folder::new();
    folder.write("f.csv", "1,1\n1,0\n");
    let (fibonacci, _) = folder.run("power f.csv 100 --type bigint", 0);
    assert!(fibonacci.starts_with("573147844013817084101,354224848179261915075\n"));
    assert_eq!(folder.run("power a.csv 0", 0).0, "1.0,0.0\n0.0,1.0\n");
    let report = folder.json("power f.csv 18446744073709551615 --type mod:1000000007 --verify");
    assert!(report["products"] == 126 && report["leaves"]["cpu"] == 126 && report["verified"] == true);
    folder.assert_fails("power f.csv 100", 1, &["power 100", "bigint"]);
    folder.assert_fails("power f.csv 100 --type bigint -o f.npy", 1, &["f.npy", ".csv"]);
    folder.assert_fails("power f.csv -1", 2, &["invalid value '-1'", "EXPONENT"]);
}

#[test]
fn the_exercise_is_exact_and_shows_its_steps() {
    let folder = Folder::new();
    let (out, _) = folder.run("exercise 4 2 1 1 2 3 --trace", 0);
    assert!(
        out.contains("I = (A12 - A22) (B21 + B22)\n-64 -88\n-64 -88\n")
            && out.contains("C22 = II - III + V - VII\n136 178\n172 226\n")
    );
    assert!(out.ends_with("C\n28 46 64 82\n40 70 100 130\n52 94 136 178\n64 118 172 226\n"));
    assert_eq!(folder.json("exercise 3 1 1 1 2 3 --trace")["trace"]["C22"], json!([["76", "0"], ["0", "0"]]));
    let huge = "100000000000000000000";
    assert_eq!(
        folder.run(&format!("exercise 2 1 -{huge} 0 0 {huge}"), 0).0,
        format!("0 0\n0 -2{}\n", "0".repeat(40))
    );
}

#[test]
fn counts_come_by_formula_by_running_and_as_a_table() {
    let folder = Folder::new();
    for (line, method) in [("count 17", "formula"), ("count 17 --run", "run")] {
        let count = folder.json(line);
        assert!(count["total"] == 9473 && count["method"] == method, "{count}");
    }
    assert_eq!(folder.json("count --table")["powers"][10]["strassen"], 1_971_035_287);
    assert!(
        folder.run("count 1099511627776 --algorithm schoolbook", 0).0.contains(&(1u128 << 120).to_string())
    );
    folder.assert_fails("count 1000000 --run", 1, &["--run"]);
}
