//! Arithmetic on times, so that three steps of 0.1 and one of 0.3 are the same instant.

/// Times that differ by less than this share of their size are one instant.
const RESOLUTION: f64 = 1e-13;

/// A sum with this has no fraction.
const ROUNDER: f64 = (3_u64 << 51) as f64;

const POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];

/// The last time that still belongs to the instant `time`.
#[inline]
pub fn end_of(time: f64) -> f64 {
    time + RESOLUTION * time.abs()
}

#[inline]
pub fn same(a: f64, b: f64) -> bool {
    b <= end_of(a) && a <= end_of(b)
}

/// The first instant after `time`.
pub fn next(time: f64) -> f64 {
    time + (4.0 * RESOLUTION * time.abs()).max(1e-100)
}

/// `from + delay`, moved onto a decimal of ten digits if only rounding keeps it off one. That
/// stops errors from adding up, and lets `time = 0.3` be true.
#[inline]
pub fn after(from: f64, delay: f64) -> f64 {
    let time = from + delay;
    let size = if from.abs() > delay.abs() { from.abs() } else { delay.abs() };
    let binary_exponent = (size.to_bits() >> 52) as i32 - 1023;
    let digits = 9 - ((binary_exponent * 1233) >> 12);
    let Some(scale) = POWERS.get(digits as usize) else { return time };
    let scaled = time * scale;
    let whole = (scaled + ROUNDER) - ROUNDER;
    if (scaled - whole).abs() <= 2e-14 * size * scale { whole / scale } else { time }
}

/// The time after `turns` periods. Twelfths are counted as such, so that `time * 12` is never
/// a hair below the number of the month.
#[inline]
pub fn after_periods(from: f64, turns: f64, period: f64) -> f64 {
    if turns > 1.0 {
        let parts = (1.0 / period + ROUNDER) - ROUNDER;
        if 1.0 / parts == period {
            let lapse = turns / parts;
            return after(from, if lapse * parts < turns { lapse.next_up() } else { lapse });
        }
    }
    after(from, turns * period)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_steps_never_drift() {
        let mut time = -5.0;
        for step in -49..100_000 {
            time = after(time, 0.1);
            assert_eq!(time, f64::from(step) / 10.0);
        }
    }

    #[test]
    fn fractions_of_a_year_add_up_to_years() {
        for parts in [3, 7, 12, 52, 365] {
            let time = (0..parts * 50).fold(0.0, |time, _| after(time, 1.0 / f64::from(parts)));
            assert!(same(time, 50.0), "{parts} parts give {time}");
        }
    }
}
