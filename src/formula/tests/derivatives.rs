use proptest::prelude::*;

use super::super::Formula;
use super::super::operation::Unary;
use super::{VARIABLES, parse, seeded, smooth_formula};

/// Whether `slope` agrees with a fourth-order difference of `formula`.
fn is_slope(formula: &Formula, slope: &Formula, s: f64, mu: f64) -> bool {
    let (step, at) = (1e-4, |offset: f64| formula.eval(&[s + offset, mu]));
    let difference = (8.0 * (at(step) - at(-step)) - (at(2.0 * step) - at(-2.0 * step))) / (12.0 * step);
    (slope.eval(&[s, mu]) - difference).abs() < 1e-7 * (1.0 + difference.abs() + at(0.0).abs())
}

#[test]
fn every_function_has_the_right_slope() {
    let calls = Unary::NAMED.map(|(name, _)| format!("{name}({} + s / 2)", u8::from(name == "acosh")));
    let others = ["min(s, mu)", "max(s, mu)", "abs(-s)", "mu^s", "s^s", "atan2(s, -mu)", "sqrt((-s)^2)", "(-s)^3"];
    for text in calls.iter().map(String::as_str).chain(others) {
        let formula = parse(text);
        let slope = formula.derivative(0);
        assert!(is_slope(&formula, &slope, 0.7, 1.3) && is_slope(&slope, &slope.derivative(0), 0.7, 1.3), "{text}");
    }
    assert_eq!(parse("s * sqrt(s^2)").derivative(0).eval(&[-2.0]), 4.0);
}

#[test]
fn a_polynomial_law_is_as_tight_as_by_hand() {
    let slope = parse("mu*s + M*s^2/2 + A*s^3/3").derivative(0);
    let code = slope.wgsl(&VARIABLES);
    assert_eq!(["*", "+", "/"].map(|symbol| code.matches(symbol).count()), [2, 2, 0], "{code}");
    assert_eq!(slope.eval(&[2.0, 3.0, 5.0, 7.0]), 41.0);
}

#[test]
fn slopes_that_are_finite_at_zero_come_out_so() {
    let cases = [
        ("mu*s + s^1.5", 1, 3.0),
        ("mu*s + s*sqrt(s)", 1, 3.0),
        ("mu*s + sqrt(s)^3", 1, 3.0),
        ("mu*s + (s/width)^1.25", 1, 3.0),
        ("mu*s * (1 + tanh(sqrt(s)))", 1, 3.0),
        ("mu*s / (1 + sqrt(s) / width)", 1, 3.0),
        ("mu*abs(s)", 1, 3.0),
        ("mu*max(0, s)", 1, 3.0),
        ("mu*s^2 + s^2.5", 2, 6.0),
        ("mu*s^2 + s", 3, 0.0),
    ];
    for (text, order, expected) in cases {
        let derivative = (0..order).fold(parse(text), |formula, _| formula.derivative(0));
        assert_eq!(derivative.eval(&[0.0, 3.0]), expected, "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn derivatives_agree_with_differences(text in smooth_formula(), s in 0.6..1.4, mu in 0.5..1.5) {
        let formula = parse(&text);
        let slope = formula.derivative(0);
        prop_assert!(is_slope(&formula, &slope, s, mu));
        prop_assert!(is_slope(&slope, &slope.derivative(0), s, mu));
    }
}
