//! Plots a sweep's speeds against size, on logarithmic axes.

use plotters::prelude::*;

use super::crossover::Crossover;
use super::row::Row;
use crate::plan::Backend;
use crate::support::svg::{self, Area, Axis, BLUE, DrawResult, GREY, GRID_COLOUR, LABEL_FONT};

const RED: RGBColor = RGBColor(200, 60, 0);

/// Each series has a backend, whether it recurses, and a colour that colour-blind readers can tell apart.
const SERIES: [(Backend, bool, RGBColor); 4] = [
    (Backend::Cpu, false, RGBColor(86, 180, 233)),
    (Backend::Cpu, true, BLUE),
    (Backend::Gpu, false, RGBColor(230, 170, 0)),
    (Backend::Gpu, true, RED),
];

impl Crossover {
    /// An SVG plot of speed against size, with the quartiles, the crossovers and the hardware.
    pub fn to_svg(&self) -> String {
        svg::draw((900, 664), |page| {
            let title = format!("matmult: CPU against {} in {}", self.gpu_label(), self.type_name);
            svg::text(page, &title, (24, 16), 26, BLACK)?;
            svg::text(page, &format!("CPU: {}", self.cpu), (24, 48), 17, GREY)?;
            let gpu_colour = if self.is_software() { RED } else { GREY };
            svg::text(page, &self.gpu_description(), (24, 68), 17, gpu_colour)?;
            for (line, sentence) in (0..).zip(self.verdict()) {
                svg::text(page, &sentence, (24, 592 + 21 * line), 17, BLACK)?;
            }
            self.draw_legend(page)?;
            self.draw_chart(&page.margin(140, 80, 12, 32))
        })
    }

    fn series_rows(&self, backend: Backend, recurses: bool) -> Vec<&Row> {
        self.fastest(|row| row.backend == backend && (row.levels > 0) == recurses).collect()
    }

    /// The legend goes above the chart, because a curve may pass through any corner of the chart.
    fn draw_legend(&self, page: &Area<'_>) -> DrawResult {
        for (backend, recurses, colour) in SERIES {
            if self.series_rows(backend, recurses).is_empty() {
                continue;
            }
            let (device, x) = if backend == Backend::Cpu { ("CPU", 82) } else { (self.gpu_label(), 420) };
            let (method, y) = if recurses { ("Strassen at its best depth", 118) } else { ("schoolbook", 98) };
            page.draw(&PathElement::new([(x, y + 6), (x + 20, y + 6)], colour.stroke_width(2)))?;
            svg::text(page, &format!("{device}, {method}"), (x + 28, y), 16, BLACK)?;
        }
        Ok(())
    }

    /// The chart's coordinates are log2 of the size and log10 of the speed.
    fn draw_chart(&self, area: &Area<'_>) -> DrawResult {
        let point = |row: &Row, time| ((row.n as f64).log2(), row.gflops(time).log10());
        let verified = self.rows.iter().filter(|row| row.is_verified);
        let (xs, ys): (Vec<f64>, Vec<f64>) =
            verified.flat_map(|row| row.quartiles.map(|time| point(row, time))).unzip();
        if xs.is_empty() {
            return Ok(());
        }
        let (left, right) = padded_range(&xs, 0.2, 0.2);
        let (bottom, top) = padded_range(&ys, 0.15, 0.35);
        let sizes = (left.ceil() as i32..=right as i32).map(f64::from);
        let speeds = (-9..9).flat_map(|power| [1f64, 2.0, 5.0].map(|digit| f64::from(power) + digit.log10()));
        let x_axis = Axis { range: left..right, ticks: sizes.collect() };
        let y_axis =
            Axis { range: bottom..top, ticks: speeds.filter(|y| (bottom..top).contains(y)).collect() };
        let mut chart = ChartBuilder::on(area)
            .x_label_area_size(48)
            .y_label_area_size(70)
            .build_cartesian_2d(x_axis, y_axis)?;
        chart
            .configure_mesh()
            .bold_line_style(GRID_COLOUR)
            .light_line_style(TRANSPARENT)
            .label_style(LABEL_FONT)
            .x_desc("n, for n by n matrices")
            .y_desc("GFLOP/s, counted as 2n³ / time")
            .x_label_formatter(&|power| format!("{}", power.exp2()))
            .y_label_formatter(&|power| format!("{}", 10f64.powf(*power) as f32))
            .draw()?;
        for (backend, recurses, colour) in SERIES {
            let rows = self.series_rows(backend, recurses);
            if rows.is_empty() {
                continue;
            }
            let edge = |quartile: usize| rows.iter().map(move |row| point(row, row.quartiles[quartile]));
            let band: Vec<_> = edge(0).chain(edge(1).rev()).collect();
            chart.draw_series([Polygon::new(band, colour.mix(0.2))])?;
            let medians = rows.iter().map(|row| point(row, row.time));
            chart.draw_series(medians.clone().map(|median| Circle::new(median, 3, colour.filled())))?;
            chart.draw_series(LineSeries::new(medians, colour.stroke_width(2)))?;
        }
        let crossovers = [
            (self.gpu_wins_from(), format!("{} wins", self.gpu_label()), BLACK),
            (self.strassen_pays_from(Backend::Cpu), "Strassen pays".to_owned(), BLUE),
            (self.strassen_pays_from(Backend::Gpu), "Strassen pays".to_owned(), RED),
        ];
        for (line, (n, claim, colour)) in (0..).zip(crossovers) {
            let Some(n) = n else { continue };
            let x = (n as f64).log2();
            chart.draw_series(DashedLineSeries::new([(x, bottom), (x, top)], 6, 4, colour.into()))?;
            // The label goes on the side of the marker that has more room.
            let label = format!("{claim} from {n}");
            let shift = if x > (left + right) / 2.0 { -7 * label.len() as i32 - 8 } else { 6 };
            let label = Text::new(label, (shift, 16 * line - 10), LABEL_FONT.into_font().color(&colour));
            chart.draw_series([EmptyElement::at((x, top)) + label])?;
        }
        Ok(())
    }
}

/// The least and the greatest of `values`, moved outwards by the margins.
fn padded_range(values: &[f64], margin_below: f64, margin_above: f64) -> (f64, f64) {
    let min = values.iter().copied().fold(f64::INFINITY, f64::min);
    let max = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    (min - margin_below, max + margin_above)
}
