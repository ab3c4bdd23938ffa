//! A sweep's findings as a picture.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::{Crossover, Row};
use crate::plan::Backend;
use crate::support::svg::{self, Drawn, FONT, GREY};

/// Backend, whether it recurses, and a colour that colour-blind eyes tell from the others.
const LINES: [(Backend, bool, RGBColor); 4] = [
    (Backend::Cpu, false, RGBColor(86, 180, 233)),
    (Backend::Cpu, true, RGBColor(0, 80, 160)),
    (Backend::Gpu, false, RGBColor(230, 170, 0)),
    (Backend::Gpu, true, RGBColor(200, 60, 0)),
];

impl Crossover {
    /// Speed against size, with the quartiles, the crossovers and the hardware.
    pub fn to_svg(&self) -> String {
        svg::draw((900, 664), |page| {
            let title = format!("matmult: CPU against {} in {}", self.gpu_word(), self.type_name);
            svg::write(page, &title, (24, 16), 26, BLACK)?;
            svg::write(page, &format!("CPU: {}", self.cpu), (24, 48), 17, GREY)?;
            svg::write(
                page,
                &self.gpu_line(),
                (24, 68),
                17,
                if self.is_software() { LINES[3].2 } else { GREY },
            )?;
            for (line, sentence) in (0..).zip(self.verdict()) {
                svg::write(page, &sentence, (24, 592 + 21 * line), 17, BLACK)?;
            }
            self.draw_legend(page)?;
            self.draw_chart(&page.margin(140, 80, 12, 32))
        })
    }

    /// Above the chart, since any corner of it may hold a line.
    fn draw_legend(&self, page: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
        for (backend, recurses, colour) in LINES {
            if self.fastest(|row| (row.backend, row.levels > 0) == (backend, recurses)).next().is_none() {
                continue;
            }
            let (place, x) = if backend == Backend::Cpu { ("CPU", 82) } else { (self.gpu_word(), 420) };
            let (method, y) = if recurses { ("Strassen at its best depth", 118) } else { ("schoolbook", 98) };
            page.draw(&PathElement::new([(x, y + 6), (x + 20, y + 6)], colour.stroke_width(2)))?;
            svg::write(page, &format!("{place}, {method}"), (x + 28, y), 16, BLACK)?;
        }
        Ok(())
    }

    fn draw_chart(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Drawn {
        let point = |row: &Row, time| ((row.n as f64).log2(), row.speed(time).log10());
        let corners = self
            .rows
            .iter()
            .filter(|row| row.is_verified)
            .flat_map(|row| row.quartiles.map(|time| point(row, time)));
        let Some([(left, bottom), (right, top)]) =
            corners.map(|corner| [corner; 2]).reduce(|[low, high], [(x, y), _]| {
                [(low.0.min(x), low.1.min(y)), (high.0.max(x), high.1.max(y))]
            })
        else {
            return Ok(());
        };
        let (left, right, bottom, top) = (left - 0.2, right + 0.2, bottom - 0.15, top + 0.35);
        let sizes = (left.ceil() as i32..=right as i32).map(f64::from).collect();
        let speeds = (-9..9).flat_map(|power| [1f64, 2.0, 5.0].map(|digit| f64::from(power) + digit.log10()));
        let mut chart =
            ChartBuilder::on(area).x_label_area_size(48).y_label_area_size(70).build_cartesian_2d(
                svg::Ticks(left..right, sizes),
                svg::Ticks(bottom..top, speeds.filter(|speed| (bottom..top).contains(speed)).collect()),
            )?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(228, 228, 228))
            .light_line_style(TRANSPARENT)
            .label_style((FONT, 16))
            .x_desc("n, for n by n matrices")
            .y_desc("GFLOP/s, counted as 2n³ / time")
            .x_label_formatter(&|power| format!("{}", power.exp2()))
            .y_label_formatter(&|power| format!("{}", 10f64.powf(*power) as f32))
            .draw()?;
        for (backend, recurses, colour) in LINES {
            let rows: Vec<&Row> =
                self.fastest(|row| (row.backend, row.levels > 0) == (backend, recurses)).collect();
            if rows.is_empty() {
                continue;
            }
            let edge = |quartile: usize| rows.iter().map(move |row| point(row, row.quartiles[quartile]));
            chart.draw_series([Polygon::new(
                edge(0).chain(edge(1).rev()).collect::<Vec<_>>(),
                colour.mix(0.2),
            )])?;
            let (medians, style) = (rows.iter().map(|row| point(row, row.time)), colour.stroke_width(2));
            chart.draw_series(medians.clone().map(|median| Circle::new(median, 3, colour.filled())))?;
            chart.draw_series(LineSeries::new(medians, style))?;
        }
        let marks = [
            (self.gpu_wins_from(), format!("{} wins", self.gpu_word()), BLACK),
            (self.strassen_pays_from(Backend::Cpu), "Strassen pays".to_owned(), LINES[1].2),
            (self.strassen_pays_from(Backend::Gpu), "Strassen pays".to_owned(), LINES[3].2),
        ];
        for (line, (n, words, colour)) in
            (0..).zip(marks).filter_map(|(line, (n, words, colour))| Some((line, (n?, words, colour))))
        {
            let (x, label) = ((n as f64).log2(), format!("{words} from {n}"));
            chart.draw_series(DashedLineSeries::new([(x, bottom), (x, top)], 6, 4, colour.into()))?;
            let shift = if x > (left + right) / 2.0 { -7 * label.len() as i32 - 8 } else { 6 };
            chart.draw_series([EmptyElement::at((x, top))
                + Text::new(label, (shift, 16 * line - 10), (FONT, 16).into_font().color(&colour))])?;
        }
        Ok(())
    }
}
