//! The crossover sweep, as a library call.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use matmult::measure::Sweep;
use matmult::{Backend, MinPlus, Multiplier, Ring, Semiring, Usual};

#[test]
fn every_contestant_is_timed_and_verified() {
    let sweep = Sweep::new("<f32>").sizes([65, 20, 65]).budget(Duration::from_secs(10_000));
    let report = sweep.run(&Multiplier::new().unwrap(), &Usual::new(), |bits| bits as i16 as f32).unwrap();
    let ran: Vec<_> =
        report.rows.iter().map(|row| (row.n, row.backend == Backend::Gpu, row.levels)).collect();
    assert_eq!(
        ran,
        [(20, false, 0), (20, true, 0), (65, false, 0), (65, false, 1), (65, true, 0), (65, true, 1)]
    );
    for row in &report.rows {
        assert!(row.is_verified && row.rounds >= 3);
        assert!(row.quartiles[0] <= row.time && row.time <= row.quartiles[1]);
        assert_eq!(row.split.waiting > Duration::ZERO, row.backend == Backend::Gpu);
    }
    assert!(report.to_csv().lines().map(|line| line.split(',').count()).eq([16; 7]));
    let svg = report.to_svg();
    assert!(svg.contains("&lt;f32&gt;") && svg.contains(&report.adapter.unwrap().api));
}

#[test]
fn a_stopped_sweep_keeps_its_measurements() {
    let stop = Arc::new(AtomicBool::new(false));
    let sweep = Sweep::new("min-plus").sizes([64, 70]).budget(Duration::from_secs(10_000));
    let sweep = sweep.stop_when(stop.clone()).on_progress(move |n, _| stop.store(n == 70, Ordering::Relaxed));
    let report =
        sweep.run(&Multiplier::new().unwrap(), &MinPlus::new(), |bits| f32::from(bits as u8)).unwrap();
    assert!(!report.is_complete && report.rows.iter().map(|row| (row.n, row.levels)).eq([(64, 0); 2]));
    assert!(report.verdict()[1].contains("not measured"));
}

/// Its subtraction is not the inverse of its addition.
struct Broken;

impl Semiring for Broken {
    type Element = u8;

    fn zero(&self) -> u8 {
        0
    }

    fn one(&self) -> u8 {
        1
    }

    fn add(&self, left: &u8, right: &u8) -> u8 {
        left.wrapping_add(*right)
    }

    fn mul(&self, left: &u8, right: &u8) -> u8 {
        left.wrapping_mul(*right)
    }
}

impl Ring for Broken {
    fn sub(&self, left: &u8, right: &u8) -> u8 {
        left ^ right
    }
}

#[test]
fn a_wrong_contestant_is_shown_and_wins_nothing() {
    let sweep = Sweep::new("broken").sizes([64, 4096]).budget(Duration::ZERO);
    let report = sweep.run(&Multiplier::new().unwrap(), &Broken, |bits| bits as u8).unwrap();
    assert!(report.rows.iter().map(|row| (row.levels, row.is_verified)).eq([(1, false), (0, true)]));
    assert_eq!((report.strassen_pays_from(Backend::Cpu), report.gpu_wins_from()), (None, None));
    for clue in ["was wrong", "no shader", "time budget"] {
        assert!(report.notes.iter().any(|note| note.contains(clue)), "{report}");
    }
}
