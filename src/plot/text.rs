//! Lettering in the embedded DejaVu Sans, and numbers as a reader likes them.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};

use super::Colour;
use super::canvas::Canvas;

static FONT: LazyLock<FontRef<'static>> =
    LazyLock::new(|| FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is sound"));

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
    glyphs: Vec<Glyph>,
    size: f64,
    pub width: f64,
}

impl Text {
    /// `size` is the height of the line in pixels.
    pub fn new(words: &str, size: f64) -> Self {
        let font = FONT.as_scaled(size as f32);
        let mut glyphs = Vec::<Glyph>::new();
        let mut pen = 0.0;
        for character in words.chars().take(LONGEST) {
            let mut glyph = font.scaled_glyph(if character.is_control() { ' ' } else { character });
            pen += glyphs.last().map_or(0.0, |before| font.kern(before.id, glyph.id));
            glyph.position = point(pen, 0.0);
            pen += font.h_advance(glyph.id);
            glyphs.push(glyph);
        }
        Self { glyphs, size, width: pen.into() }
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
        let kept = smaller.glyphs.partition_point(|glyph| f64::from(glyph.position.x) <= room - size);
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
        for outline in self.glyphs.iter().filter_map(|glyph| FONT.outline_glyph(glyph.clone())) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| cover(corner.x as i32 + x as i32, corner.y as i32 + y as i32, coverage));
        }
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

/// Such as `₁₂`.
pub(crate) fn subscript(index: usize) -> String {
    index.to_string().bytes().filter_map(|digit| char::from_u32(u32::from('₀') + u32::from(digit - b'0'))).collect()
}

/// Such as `t = 2.50`: one of `count` times up to `end`, all with the same digits, and enough to tell them apart.
pub(crate) fn clock(time: f64, end: f64, count: usize) -> String {
    let magnitude = end.log10().floor() as i32;
    let exponent = if (-2..6).contains(&magnitude) { 0 } else { magnitude };
    let last_digit = ((end / count.max(1) as f64).log10().floor() as i32).min(magnitude - 2);
    let digits = fixed(time / 10f64.powi(exponent), (exponent - last_digit).clamp(0, 12) as usize);
    if exponent == 0 { format!("t = {digits}") } else { format!("t = {digits}×{}", power_of_ten(exponent)) }
}
