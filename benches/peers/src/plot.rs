//! Draws speed against size for square products on the CPU, with one panel for each float type.

use std::collections::BTreeMap;
use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::Result;
use crate::table::Row;

const FONT: &str = "sans-serif";
/// Each library's name and colour. The colours are safe for the colour-blind.
const LIBRARIES: [(&str, RGBColor); 5] = [
    ("matmult", RGBColor(213, 94, 0)),
    ("OpenBLAS", RGBColor(0, 114, 178)),
    ("MKL", RGBColor(204, 121, 167)),
    ("faer", RGBColor(0, 158, 115)),
    ("gemm", RGBColor(120, 120, 120)),
];

pub fn draw(rows: &[Row], path: &Path) -> Result<()> {
    let panels = ["f32", "f64"].map(|float| {
        let is_shown = |row: &&Row| row.case == format!("cpu {float} n={}", row.n);
        (float, rows.iter().filter(is_shown).collect::<Vec<_>>())
    });
    let mut shown = panels.iter().flat_map(|(_, rows)| rows);
    let Row { cpu, threads, .. } = shown.next().ok_or("there is no square product on the CPU to plot")?;
    if shown.any(|row| row.cpu != *cpu || row.threads != *threads) {
        return Err("the rows to plot differ in their CPU or their threads".into());
    }
    let page = SVGBackend::new(path, (960, 440)).into_drawing_area();
    page.fill(&WHITE)?;
    let title = format!("Square products on {cpu}; threads: {threads}");
    let page = page.margin(12, 0, 0, 8).titled(&title, (FONT, 22))?;
    for (panel, (float, rows)) in page.split_evenly((1, 2)).iter().zip(&panels) {
        draw_panel(panel, float, rows)?;
    }
    Ok(page.present()?)
}

/// A library's speed at each size, on its best number of threads.
fn speeds(rows: &[&Row], library: &str) -> BTreeMap<usize, f64> {
    let mut speeds = BTreeMap::new();
    for row in rows.iter().filter(|row| row.contestant.trim_end_matches(" (1 thread)") == library) {
        let best = speeds.entry(row.n).or_default();
        *best = row.gflops.unwrap_or_default().max(*best);
    }
    speeds
}

fn draw_panel(panel: &DrawingArea<SVGBackend, Shift>, title: &str, rows: &[&Row]) -> Result<()> {
    let fastest = rows.iter().filter_map(|row| row.gflops).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(panel)
        .caption(title, (FONT, 22))
        .margin(14)
        .x_label_area_size(46)
        .y_label_area_size(60)
        // The x axis holds log2(n), for n from 16 to 8192.
        .build_cartesian_2d(4.0..13.0, 0.0..1.05 * fastest)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .x_desc("Matrix size n")
        .y_desc("GFLOP/s, counted as 2n³ / time")
        .x_label_formatter(&|log: &f64| format!("{}", log.exp2()))
        .y_label_formatter(&|speed| format!("{speed:.0}"))
        .draw()?;
    for (name, colour) in LIBRARIES {
        let speeds = speeds(rows, name);
        if speeds.is_empty() {
            continue;
        }
        let points = speeds.into_iter().map(|(n, speed)| ((n as f64).log2(), speed));
        let style = colour.stroke_width(if name == "matmult" { 3 } else { 2 });
        chart
            .draw_series(LineSeries::new(points, style))?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerRight)
        .label_font((FONT, 18))
        .background_style(WHITE)
        .draw()?;
    Ok(())
}
