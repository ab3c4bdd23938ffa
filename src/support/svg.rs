//! What the plots share.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

pub(crate) const FONT: &str = "sans-serif";
pub(crate) const GREY: RGBColor = RGBColor(90, 90, 90);

pub(crate) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

pub(crate) fn draw(
    size: (u32, u32),
    contents: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Drawn,
) -> String {
    let mut text = String::new();
    let page = SVGBackend::with_string(&mut text, size).into_drawing_area();
    page.fill(&WHITE)
        .and_then(|()| contents(&page))
        .and_then(|()| page.present())
        .expect("drawing into a string");
    drop(page);
    text
}

/// The backend escapes markup, but XML has no way to write a control character.
pub(crate) fn write(
    page: &DrawingArea<SVGBackend<'_>, Shift>,
    text: &str,
    place: (i32, i32),
    size: u32,
    colour: RGBColor,
) -> Drawn {
    page.draw_text(&text.replace(char::is_control, " "), &(FONT, size).into_font().color(&colour), place)
}

/// A linear axis with labels at these places.
pub(crate) struct Ticks(pub Range<f64>, pub Vec<f64>);

impl Ranged for Ticks {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.1.clone()
    }

    fn range(&self) -> Range<f64> {
        self.0.clone()
    }
}
