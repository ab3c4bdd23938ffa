//! Speed against size, for square products on the CPU.

use std::path::Path;

use plotters::prelude::*;

use crate::Result;
use crate::cases::{Field, Type};
use crate::race::Outcome;

const LINES: [(&str, RGBColor); 4] = [
    ("matmult", RGBColor(213, 94, 0)),
    ("OpenBLAS", RGBColor(0, 114, 178)),
    ("faer", RGBColor(0, 158, 115)),
    ("gemm", RGBColor(120, 120, 120)),
];

/// The contestant's speed in its best setting.
fn speed(outcome: &Outcome, name: &str) -> f64 {
    let settings = outcome.ours.iter().chain(&outcome.peers).filter(|times| times.name.starts_with(name));
    settings.map(|times| outcome.case.operations() / times.median() / 1e9).fold(0.0, f64::max)
}

pub fn draw(outcomes: &[Outcome], threads: usize, path: &Path) -> Result<()> {
    let page = SVGBackend::new(path, (960, 400)).into_drawing_area();
    page.fill(&WHITE)?;
    for (panel, entry) in page.split_evenly((1, 2)).iter().zip([Type::F32, Type::F64]) {
        let is_shown = |Outcome { case, .. }: &&Outcome| {
            case.field == Field::Cpu && case.entry == entry && case.is_plain_square()
        };
        let shown: Vec<&Outcome> = outcomes.iter().filter(is_shown).collect();
        let top =
            shown.iter().flat_map(|outcome| LINES.map(|(name, _)| speed(outcome, name))).fold(1.0, f64::max);
        let mut chart = ChartBuilder::on(panel)
            .caption(format!("{}, {threads} threads", entry.name()), ("sans-serif", 20))
            .margin(16)
            .x_label_area_size(40)
            .y_label_area_size(50)
            .build_cartesian_2d(4.0..13.0, 0.0..1.05 * top)?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .max_light_lines(0)
            .label_style(("sans-serif", 14))
            .x_desc("n")
            .y_desc("GFLOP/s, counted as 2n³ / time")
            .x_label_formatter(&|power: &f64| format!("{}", power.exp2()))
            .y_label_formatter(&|speed| format!("{speed:.0}"))
            .draw()?;
        for (name, colour) in LINES {
            let points =
                shown.iter().map(|outcome| ((outcome.case.shape.n as f64).log2(), speed(outcome, name)));
            let style = colour.stroke_width(if name == "matmult" { 3 } else { 2 });
            chart
                .draw_series(LineSeries::new(points, style))?
                .label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .label_font(("sans-serif", 14))
            .background_style(WHITE)
            .draw()?;
    }
    Ok(page.present()?)
}
