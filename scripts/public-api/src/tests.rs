//! Edits a small crate, and checks which edits count as breaking it.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::LazyLock;

const RELEASED: &str = "
    mod inner {
        pub trait Sealed: Copy + Send { #[doc(hidden)] fn secret(); }
        pub trait Float: Sealed {}
        pub struct View<'a, T> { entries: &'a [T] }
        impl<'a, T: Clone + Send> View<'a, T> { pub fn rows(&self) -> usize { 0 } }
    }
    pub use inner::{Float, View};
    pub trait Ring { fn add(); }
    pub struct Shape { pub m: usize }
    pub enum Side { Left }
    #[non_exhaustive] pub enum Error { Singular }
    pub fn multiply(size: usize) {}
";

fn promises(source: &str) -> BTreeSet<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sample.rs"), source).unwrap();
    let status = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/unstable-rustdoc"))
        .args(["--output-format=json", "--document-hidden-items"])
        .args(["--edition=2024", "--cap-lints=allow", "sample.rs"])
        .current_dir(&folder)
        .status();
    assert!(status.unwrap().success(), "{source}");
    super::promises(&std::fs::read_to_string(folder.path().join("doc/sample.json")).unwrap()).unwrap()
}

/// The lines that are gone once `old` is replaced with `new`.
fn lost(old: &str, new: &str) -> String {
    static PROMISED: LazyLock<BTreeSet<String>> = LazyLock::new(|| promises(RELEASED));
    assert!(RELEASED.contains(old), "{old}");
    let edited = promises(&RELEASED.replace(old, new));
    PROMISED.difference(&edited).map(|line| format!("{line}\n")).collect()
}

#[test]
fn a_breaking_edit_loses_a_line() {
    for (old, new, line) in [
        ("pub fn multiply", "fn multiply", "pub fn sample::multiply(usize)"),
        ("pub fn multiply", "#[doc(hidden)] pub fn multiply", "pub fn sample::multiply(usize)"),
        ("size: usize", "size: u32", "pub fn sample::multiply(usize)"),
        ("&'a [T]", "&'a [T], calls: std::cell::Cell<u8>", "impl Sync for sample::View"),
        ("Clone + Send", "Clone + Send + Sync", "::rows(&self)"),
        ("Copy + Send", "Copy", "pub trait sample::Float: Send"),
        ("fn add();", "fn add(); fn sub();", "sample::Ring consists of {add}"),
        ("trait Ring", "trait Ring: Sync", "sample::Ring consists of {add}"),
        ("pub m: usize", "pub m: usize, n: usize", "sample::Shape consists of {m}"),
        ("Left", "Left, Right", "sample::Side consists of {Left}"),
    ] {
        let lost = lost(old, new);
        assert!(lost.contains(line), "`{new}` lost only:\n{lost}");
    }
}

#[test]
fn a_compatible_edit_loses_nothing() {
    let by_pointer = "{ start: *const T, borrow: std::marker::PhantomData<&'a T> }
        unsafe impl<T: Sync> Send for View<'_, T> {}
        unsafe impl<T: Sync> Sync for View<'_, T> {}";
    for (old, new) in [
        ("inner", "moved"),
        ("Sealed", "Renamed"),
        ("secret()", "other(argument: u8)"),
        ("Copy + Send", "Send + Sync + Copy"),
        ("{ entries: &'a [T] }", by_pointer),
        ("impl<'a, T: Clone + Send> View<'a, T>", "impl<T: Send> View<'_, T> where T: Clone"),
        ("fn add();", "fn add(); fn double() {}"),
        ("Singular", "Singular, Overflow"),
        ("pub fn multiply(size", "pub const fn multiply(n"),
    ] {
        assert_eq!(lost(old, new), "", "after `{new}`");
    }
}
