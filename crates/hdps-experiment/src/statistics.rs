//! Statistics of replications.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// A statistic of too few values is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    pub mean: Option<f64>,
    /// The sample standard deviation.
    pub sd: Option<f64>,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Moments {
    pub fn of(values: &[f64]) -> Self {
        let Some(&first) = values.first() else { return Self::default() };
        let count = values.len() as f64;
        // Measured from the first, equal values have exactly their own mean and no spread.
        let mean = first + values.iter().map(|it| it - first).sum::<f64>() / count;
        let squares: f64 = values.iter().map(|it| (it - mean).powi(2)).sum();
        Self {
            mean: Some(mean),
            sd: (values.len() > 1).then(|| (squares / (count - 1.0)).sqrt()),
            min: values.iter().copied().reduce(f64::min),
            max: values.iter().copied().reduce(f64::max),
        }
    }
}

/// Interpolates between sorted values, as a spreadsheet's PERCENTILE does. `share` is from 0 to 1.
pub fn percentile(sorted: &[f64], share: f64) -> Option<f64> {
    let place = share * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    Some(below + place.fract() * (above - below))
}

/// How many standard errors a two-sided interval reaches each way, by Student's t.
pub fn critical_value(confidence: f64, degrees_of_freedom: usize) -> Option<f64> {
    let (share, degrees) = (0.5 + confidence / 2.0, degrees_of_freedom as f64);
    if degrees_of_freedom <= 10_000 {
        return Some(StudentsT::new(0.0, 1.0, degrees).ok()?.inverse_cdf(share));
    }
    let z = Normal::standard().inverse_cdf(share);
    Some(z + (z.powi(3) + z) / (4.0 * degrees))
}
