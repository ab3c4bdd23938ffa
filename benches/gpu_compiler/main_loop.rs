//! Finds the main loop in AMD machine code, and counts its instructions by kind.

use std::collections::HashMap;

#[derive(Clone, Copy, Default)]
pub struct MainLoop {
    /// Multiply-adds of floats.
    pub multiply_adds: usize,
    /// All other arithmetic on vector registers, moves included.
    pub other_vector: usize,
    pub workgroup_memory: usize,
    pub buffer_loads: usize,
}

impl MainLoop {
    /// The loop with the most vector instructions. A loop runs from a label to a later branch back to it.
    pub fn of(assembly: &str) -> Option<Self> {
        let lines: Vec<Vec<&str>> = assembly.lines().map(|line| line.split_whitespace().collect()).collect();
        let mut labels = HashMap::new();
        let mut loops = Vec::new();
        for (at, words) in lines.iter().enumerate() {
            match words[..] {
                [label] if label.ends_with(':') => _ = labels.insert(label.trim_end_matches(':'), at),
                [name, target, ..] if name.contains("branch") => {
                    loops.extend(labels.get(target).map(|&start| Self::count(&lines[start..at])));
                }
                _ => {}
            }
        }
        loops.into_iter().max_by_key(|found| found.multiply_adds + found.other_vector)
    }

    fn count(lines: &[Vec<&str>]) -> Self {
        let mut counts = Self::default();
        for name in lines.iter().filter_map(|words| words.first()) {
            let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
            if starts(&["v_fma", "v_mac_f", "v_mad_f"]) {
                counts.multiply_adds += 1;
            } else if starts(&["v_"]) {
                counts.other_vector += 1;
            } else if starts(&["ds_"]) {
                counts.workgroup_memory += 1;
            } else if starts(&["buffer_load"]) {
                counts.buffer_loads += 1;
            }
        }
        counts
    }

    /// The share of multiply-adds among the vector instructions, in per cent.
    pub fn multiply_add_share(self) -> f64 {
        100.0 * self.multiply_adds as f64 / (self.multiply_adds + self.other_vector).max(1) as f64
    }
}
