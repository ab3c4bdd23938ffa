//! Edge lists.

#![no_main]

use matmult::io::{EdgeList, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(graph) = EdgeList::from_reader("fuzzed", bytes, &ReadOptions::new()) {
        let (edges, weights) = (graph.edges().expect("room"), graph.weights::<f64>().expect("room"));
        assert!(
            weights
                .as_slice()
                .iter()
                .map(|&weight| weight != f64::INFINITY)
                .eq(edges.as_slice().iter().copied())
        );
    }
});
