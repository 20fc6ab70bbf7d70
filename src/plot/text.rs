//! Lettering in the embedded DejaVu Sans, and numbers as a reader likes them.

use std::sync::Once;

use plotters::style::{FontDesc, FontFamily, FontStyle, register_font};

use super::Colour;
use super::canvas::Canvas;

fn font(size: f64) -> FontDesc<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| drop(register_font("antiplane", FontStyle::Normal, dejavu::sans::regular())));
    FontDesc::new(FontFamily::Name("antiplane"), size, FontStyle::Normal)
}

/// No picture has room for more characters in a line.
const LONGEST: usize = 400;
/// Half the height of a digit, over the size.
const HALF_DIGIT: f64 = 0.315;

/// Which point of a text's width lies on its anchor.
#[derive(Clone, Copy)]
pub(super) enum Align {
    Start,
    Middle,
    End,
}

/// One line of text, laid out.
pub(super) struct Text {
    words: String,
    size: f64,
    pub width: f64,
}

impl Text {
    /// `size` is the height of the line in pixels.
    pub fn new(words: &str, size: f64) -> Self {
        let words: String = words.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
        Self { width: font(size).box_size(&words).map_or(0, |size| size.0).into(), words, size }
    }

    /// Text no wider than `room`: a little smaller if that is enough, and otherwise cut short too.
    pub fn fitted(words: &str, size: f64, room: f64) -> Self {
        let whole = Self::new(words, size);
        if whole.width <= room {
            return whole;
        }
        let size = size * (0.999 * room / whole.width).max(0.75);
        let smaller = Self::new(words, size);
        if smaller.width <= room {
            return smaller;
        }
        let kept = (smaller.words.chars().count() as f64 * (room - size) / smaller.width) as usize;
        Self::new(&words.chars().take(kept.saturating_sub(1)).chain(['…']).collect::<String>(), size)
    }

    /// Draws with the middle of the digits at the anchor's height.
    pub fn draw(&self, canvas: &mut Canvas, [x, y]: [f64; 2], align: Align) {
        let start = (x - self.before_anchor(align)).round() as i32;
        let baseline = (y + HALF_DIGIT * self.size).round() as i32;
        self.rasterise(|along, down, coverage| canvas.blend(start + along, baseline + down, Colour::INK, coverage));
    }

    /// Draws from the bottom up, centred on the anchor.
    pub fn draw_upward(&self, canvas: &mut Canvas, [x, y]: [f64; 2]) {
        let start = (y + self.width / 2.0).round() as i32;
        let baseline = (x + HALF_DIGIT * self.size).round() as i32;
        self.rasterise(|along, down, coverage| canvas.blend(baseline + down, start - along, Colour::INK, coverage));
    }

    fn before_anchor(&self, align: Align) -> f64 {
        match align {
            Align::Start => 0.0,
            Align::Middle => self.width / 2.0,
            Align::End => self.width,
        }
    }

    fn rasterise(&self, mut cover: impl FnMut(i32, i32, f32)) {
        let _ = font(self.size).draw(&self.words, (0, -(self.size / 2.0) as i32), |x, y, coverage| {
            cover(x, y, coverage);
            Ok::<(), ()>(())
        });
    }
}

/// `value` with `decimals` places and a true minus sign, which a zero never has.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    if value < 0.0 && digits.bytes().any(|digit| digit > b'0') { format!("−{digits}") } else { digits }
}

/// Such as `10⁻⁹`.
pub(super) fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |character: char| character.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

/// `value` to at most `digits` significant digits, for a label: `0.25`, `3460` or `3.5×10⁻⁹`.
pub(crate) fn number(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits.max(1) - 1);
    let parts = scientific.split_once('e').map(|(mantissa, exponent)| (mantissa.parse::<f64>(), exponent.parse()));
    let text = match (parts, scientific.parse::<f64>()) {
        (Some((Ok(mantissa), Ok(exponent))), _) if !(-3..6).contains(&exponent) => {
            format!("{mantissa}×{}", power_of_ten(exponent))
        }
        (_, Ok(rounded)) => (rounded + 0.0).to_string(),
        _ => scientific,
    };
    text.replace('-', "−")
}
