//! Helpers and styles for drawing SVG plots with plotters.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

const FONT: &str = "sans-serif";
pub(crate) const LABEL_FONT: (&str, u32) = (FONT, 16);
pub(crate) const BLUE: RGBColor = RGBColor(0, 80, 160);
pub(crate) const GREY: RGBColor = RGBColor(90, 90, 90);
pub(crate) const GRID_COLOUR: RGBColor = RGBColor(228, 228, 228);

pub(crate) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(crate) type DrawResult = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// Draws `contents` on a white page of `size` pixels, and returns the SVG document.
pub(crate) fn draw(size: (u32, u32), contents: impl FnOnce(&Area<'_>) -> DrawResult) -> String {
    let mut document = String::new();
    let page = SVGBackend::with_string(&mut document, size).into_drawing_area();
    let drawn = page.fill(&WHITE).and_then(|()| contents(&page)).and_then(|()| page.present());
    drawn.expect("drawing into a string");
    drop(page);
    document
}

/// Draws one line of text. The backend escapes markup, but XML cannot hold control characters,
/// so they become spaces.
pub(crate) fn text(page: &Area<'_>, text: &str, at: (i32, i32), size: u32, colour: RGBColor) -> DrawResult {
    page.draw_text(&text.replace(char::is_control, " "), &(FONT, size).into_font().color(&colour), at)
}

/// A linear axis with labels at the given ticks.
pub(crate) struct Axis {
    pub range: Range<f64>,
    pub ticks: Vec<f64>,
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
