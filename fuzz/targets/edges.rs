//! Edge lists.

#![no_main]

use matmult::io::{EdgeList, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(graph) = EdgeList::from_reader("fuzzed", bytes, &ReadOptions::new()) {
        let edges = graph.edges().expect("enough memory");
        let weights = graph.weights::<f64>().expect("enough memory");
        let has_weight = weights.as_slice().iter().map(|&weight| weight != f64::INFINITY);
        assert!(has_weight.eq(edges.into_vec()));
    }
});
