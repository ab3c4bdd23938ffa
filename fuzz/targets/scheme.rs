//! The scheme formats in text. Input with two form feeds is PLinOpt's three files.

#![no_main]

use matmult::schemes::Scheme;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let scheme = match bytes.split(|&byte| byte == 0xc).collect::<Vec<_>>()[..] {
        [left, right, result] => {
            let folder = tempfile::tempdir().expect("a temporary folder");
            for (name, text) in [("L.sms", left), ("R.sms", right), ("P.sms", result)] {
                std::fs::write(folder.path().join(name), text).expect("a writable folder");
            }
            Scheme::open(folder.path().join("L.sms"))
        }
        _ => Scheme::from_reader("fuzzed", bytes),
    };
    let Some(scheme) = scheme.ok().filter(|scheme| scheme.rank() < 1000) else { return };
    let _ = (scheme.check(), scheme.trilinear().to_string());
    let json = scheme.to_json();
    assert_eq!(Scheme::from_reader("written", json.as_bytes()).expect("our own output").to_json(), json);
});
