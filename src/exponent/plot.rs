//! The history of the bound as a picture.

use plotters::prelude::*;

use super::Bound;
use crate::support::svg::{self, FONT, GREY};

const BLUE: RGBColor = RGBColor(0, 80, 160);

/// The best bound by year, with a dot for each bound that was computed and a ring for each that is quoted.
pub fn to_svg(bounds: &[Bound]) -> String {
    svg::draw((900, 560), |page| {
        svg::write(page, "Upper bounds on the exponent of matrix multiplication", (24, 16), 26, BLACK)?;
        svg::write(
            page,
            "Dots are computed, and rings are quoted. The schoolbook has 3, and nothing can go below 2.",
            (24, 48),
            17,
            GREY,
        )?;
        let (years, exponents) = (
            (0..5).map(|decade| 1970.0 + 10.0 * f64::from(decade)),
            (23..=30).map(|tenths| f64::from(tenths) / 10.0),
        );
        let area = page.margin(76, 8, 12, 24);
        let mut chart =
            ChartBuilder::on(&area).x_label_area_size(36).y_label_area_size(50).build_cartesian_2d(
                svg::Ticks(1966.0..2018.0, years.collect()),
                svg::Ticks(2.3..3.02, exponents.collect()),
            )?;
        let mut mesh = chart.configure_mesh();
        mesh.bold_line_style(RGBColor(228, 228, 228)).light_line_style(TRANSPARENT).label_style((FONT, 16));
        mesh.x_label_formatter(&|year| format!("{year:.0}"))
            .y_label_formatter(&|bound| format!("{bound:.1}"))
            .draw()?;
        let (mut steps, mut best, mut labelled) = (vec![(1966.0, 3.0)], 3.0, 3.0);
        for Bound { authors, year, bound, source, .. } in bounds {
            let point = (f64::from(*year), *bound);
            chart.draw_series([Circle::new(
                point,
                4,
                if source.is_some() { BLUE.filled() } else { BLUE.stroke_width(1) },
            )])?;
            if *bound < best {
                steps.extend([(point.0, std::mem::replace(&mut best, *bound)), point]);
                // Labels must not overlap.
                if labelled - bound > 0.02 {
                    labelled = *bound;
                    chart.draw_series([EmptyElement::at(point)
                        + Text::new(format!("{bound:.4}  {authors}"), (10, -14), (FONT, 16))])?;
                }
            }
        }
        if let Some(last) = bounds.iter().rfind(|bound| bound.source.is_some()) {
            let label = Text::new(format!("{:.4}  {}", last.bound, last.authors), (-130, 12), (FONT, 16));
            chart.draw_series([EmptyElement::at((f64::from(last.year), last.bound)) + label])?;
        }
        chart
            .draw_series(LineSeries::new(steps.into_iter().chain([(2018.0, best)]), BLUE.stroke_width(2)))
            .map(drop)
    })
}
