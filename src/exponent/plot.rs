//! Plots the history of the bound on omega.

use plotters::prelude::*;

use super::history::Bound;
use crate::support::svg::{self, Axis, BLUE, GREY, GRID_COLOUR, LABEL_FONT};

/// The labels of two bounds that are closer than this would overlap.
const MIN_LABEL_GAP: f64 = 0.02;

/// An SVG plot of the best bound by year, with a dot for each computed bound and a ring for each quoted one.
pub fn to_svg(bounds: &[Bound]) -> String {
    svg::draw((900, 560), |page| {
        svg::text(page, "Upper bounds on the exponent of matrix multiplication", (24, 16), 26, BLACK)?;
        let key =
            "Dots are computed, and rings are quoted. The schoolbook has 3, and nothing can go below 2.";
        svg::text(page, key, (24, 48), 17, GREY)?;
        let x_axis =
            Axis { range: 1966.0..2018.0, ticks: (1970..=2010).step_by(10).map(f64::from).collect() };
        let y_axis =
            Axis { range: 2.3..3.02, ticks: (23..=30).map(|tenths| f64::from(tenths) / 10.0).collect() };
        let area = page.margin(76, 8, 12, 24);
        let mut chart = ChartBuilder::on(&area)
            .x_label_area_size(36)
            .y_label_area_size(50)
            .build_cartesian_2d(x_axis, y_axis)?;
        let mut mesh = chart.configure_mesh();
        mesh.bold_line_style(GRID_COLOUR).light_line_style(TRANSPARENT).label_style(LABEL_FONT);
        mesh.x_label_formatter(&|year| format!("{year:.0}"))
            .y_label_formatter(&|bound| format!("{bound:.1}"))
            .draw()?;
        let mut staircase = vec![(1966.0, 3.0)];
        let mut best = 3.0;
        let mut last_labelled = 3.0;
        for &Bound { authors, year, bound, ref source, .. } in bounds {
            let point = (f64::from(year), bound);
            let style = if source.is_some() { BLUE.filled() } else { BLUE.stroke_width(1) };
            chart.draw_series([Circle::new(point, 4, style)])?;
            if bound < best {
                staircase.extend([(point.0, best), point]);
                best = bound;
                if last_labelled - bound > MIN_LABEL_GAP {
                    last_labelled = bound;
                    let label = Text::new(format!("{bound:.4}  {authors}"), (10, -14), LABEL_FONT);
                    chart.draw_series([EmptyElement::at(point) + label])?;
                }
            }
        }
        if let Some(last) = bounds.iter().rfind(|bound| bound.source.is_some()) {
            let label = Text::new(format!("{:.4}  {}", last.bound, last.authors), (-130, 12), LABEL_FONT);
            chart.draw_series([EmptyElement::at((f64::from(last.year), last.bound)) + label])?;
        }
        staircase.push((2018.0, best));
        chart.draw_series(LineSeries::new(staircase, BLUE.stroke_width(2))).map(drop)
    })
}
