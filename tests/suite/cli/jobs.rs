//! The commands for graphs, linear systems, covariance, schemes and tuning.

use serde_json::json;

use super::Folder;

#[test]
fn graph_commands_keep_node_names_and_explain_bad_input() {
    let folder = Folder::new();
    folder.write("g.edges", "from,to,weight\n\"=a, b\",c,2\nc,c,9\nc,<d>,-1\nc,<d>,5\n");
    let report = folder.json("paths g.edges --route c <d> --verify -o d.csv");
    assert_eq!((&report["nodes"], &report["route"]), (&json!(["=a, b", "c", "<d>"]), &json!(["c", "<d>"])));
    assert_eq!(folder.read("d.csv"), "0.0,2.0,1.0\ninf,0.0,-1.0\ninf,inf,0.0\n");
    assert_eq!(folder.run("closure g.edges --strict --backend gpu", 0).0, "0,1,1\n0,1,1\n0,0,0\n");
    folder.assert_fails("paths g.edges --undirected", 1, &["negative cycle", "<d>"]);
    folder.assert_fails("paths g.edges --route c z", 1, &["no node \"z\""]);
    folder.write("m.csv", "0,0\n3,0\n");
    folder.assert_fails("paths m.csv", 1, &["--zero"]);
    assert_eq!(
        ["edge", "none"].map(|zero| folder.run(&format!("paths m.csv --zero {zero}"), 0).0),
        ["0.0,0.0\n3.0,0.0\n", "0.0,inf\n3.0,0.0\n"]
    );
}

#[test]
fn a_graph_s_rows_and_columns_list_the_nodes_in_one_order() {
    let folder = Folder::new();
    folder.write("same.csv", ",p,q\np,0,1\nq,0,0\n");
    folder.write("crossed.csv", ",q,p\np,1,0\nq,0,0\n");
    folder.write("generic.csv", ",V1,V2\np,0,1\nq,0,0\n");
    for file in ["same.csv", "generic.csv"] {
        assert_eq!(folder.run(&format!("closure {file}"), 0).0, "1,1\n0,1\n");
    }
    folder.assert_fails("closure crossed.csv", 1, &["node 1 is \"p\" in the rows but \"q\"", "--skip-rows"]);
    assert_eq!(folder.json("closure crossed.csv --skip-rows 1")["nodes"], json!(["p", "q"]));
}

#[test]
fn a_flag_that_cannot_apply_gives_an_error_or_a_note() {
    let folder = Folder::new();
    folder.write("whole.csv", "3,0\n0,3\n");
    for exact in ["i64", "bigint"] {
        folder.assert_fails(&format!("inverse whole.csv --type {exact}"), 1, &["no division", "--type f64"]);
        assert_eq!(folder.json(&format!("det whole.csv --type {exact}"))["value"], "9");
    }
    assert_eq!(folder.json("inverse whole.csv")["type"], "f64");
    folder.run("power a.csv 1 -o a.npy", 0);
    assert!(folder.run("cov a.npy --drop-columns 1", 0).1.contains("no column is dropped"));
}

#[test]
fn elimination_reports_singular_matrices_and_huge_determinants() {
    let folder = Folder::new();
    folder.write("singular.csv", "1,2,3\n4,5,6\n7,8,9\n");
    folder.write("near.csv", "1,1\n1,1.000000000000001\n");
    folder.write("huge.csv", "0,1e300\n2e300,0\n");
    folder.assert_fails("inverse singular.csv", 1, &["is singular"]);
    folder.assert_fails("inverse singular.csv --type mod:15", 1, &["not prime"]);
    assert_eq!(folder.json("det singular.csv")["value"], "0");
    assert!(folder.run("solve near.csv a.csv", 0).1.contains("nearly singular"));
    let report = folder.json("det huge.csv");
    assert_eq!((&report["value"], &report["sign"]), (&json!("-2.000000000e600"), &json!(-1.0)));
}

#[test]
fn cov_names_its_columns() {
    let folder = Folder::new();
    folder.write("x.csv", "id;\"a \"\"b\"\"\";c\nr;1,5;2\ns;2,5;2\n");
    assert_eq!(folder.json("cov x.csv")["columns"], json!(["a \"b\"", "c"]));
}

#[test]
fn a_wrong_scheme_fails_its_check_and_does_not_run() {
    let folder = Folder::new();
    folder.write("wrong.exp", "a11*b11*c11\n(a12+a11)*b21*c11\n");
    folder.assert_fails("scheme check wrong.exp", 3, &["a11 b21 c11"]);
    folder.assert_fails("mul a.csv a.csv --scheme wrong.exp", 1, &["is wrong", "a11 b21 c11"]);
    assert_eq!(
        folder.json("mul a.csv a.csv --scheme winograd --levels 1 --backend gpu --type f32")["leaves"]["gpu"],
        7
    );
}

#[test]
fn a_profile_is_used_and_a_damaged_one_is_kept_until_forced() {
    const TUNE: &str = "WGPU_ADAPTER_NAME=no-such-adapter tune";
    const FROM_A_NEWER_RELEASE: &str = r#"{"format": "matmult profile", "version": 99}"#;
    let folder = Folder::new();
    folder.write("profile.json", FROM_A_NEWER_RELEASE);
    assert!(folder.run("mul a.csv a.csv", 0).1.contains("newer"));
    folder.assert_fails(TUNE, 1, &["--force"]);
    assert_eq!(folder.read("profile.json"), FROM_A_NEWER_RELEASE);
    assert_eq!(folder.json(&format!("{TUNE} --force"))["version"], 2);
    folder.write("m.mtx", "%%MatrixMarket matrix coordinate real general\n900 900 1\n1 1 2\n");
    let predicted = |profile| {
        let plan = folder.json(&format!("MATMULT_PROFILE={profile} mul m.mtx m.mtx --explain"));
        plan["candidates"][0]["seconds"].as_f64().unwrap()
    };
    assert_ne!(predicted("profile.json"), predicted("none.json"));
}
