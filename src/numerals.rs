//! Numbers and times as a person would write them.

/// Formats `value` to about `digits` significant digits, but keeps every digit before the point.
pub(crate) fn rounded(value: f64, digits: i32) -> String {
    if value.abs() < 5e-7 {
        return "0".into();
    }
    let magnitude = value.abs().log10().floor() as i32;
    format!("{:.*}", (digits - 1).saturating_sub(magnitude).clamp(0, 6) as usize, value)
}

/// Formats `value` to four significant digits, with an exponent if it is very small or large.
pub(crate) fn significant(value: f64) -> String {
    if value == 0.0 || (1e-3..1e9).contains(&value.abs()) {
        rounded(value, 4)
    } else {
        format!("{value:.3e}")
    }
}

/// The unit that suits a duration of this length, and the size of that unit in seconds.
pub(crate) fn unit_of_time(seconds: f64) -> (&'static str, f64) {
    match seconds.abs() {
        ..600.0 => ("s", 1.0),
        ..7200.0 => ("min", 60.0),
        ..864_000.0 => ("h", 3600.0),
        _ => ("d", 86400.0),
    }
}

/// Formats a duration with its unit, such as `36 h`.
pub(crate) fn span(seconds: f64) -> String {
    let (name, size) = unit_of_time(seconds);
    let number = rounded(seconds / size, 4);
    let number = if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        &number
    };
    format!("{number} {name}")
}
