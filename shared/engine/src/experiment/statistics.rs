//! Shares and means with 95% confidence intervals. They are kept as integers, whose sums are exact.

/// The 97.5th percentile of the normal distribution.
const Z: f64 = 1.959_964;

/// A value, and the ends of its interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// How many of some trials had a property.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Share {
    pub count: u64,
    pub of: u64,
}

impl Share {
    /// A single trial.
    pub fn one(counts: bool) -> Share {
        Share {
            count: counts.into(),
            of: 1,
        }
    }

    pub fn plus(self, other: Share) -> Share {
        Share {
            count: self.count + other.count,
            of: self.of + other.of,
        }
    }

    /// Wilson's interval, which stays honest at 0 and at 1.
    pub fn estimate(self) -> Option<Estimate> {
        if self.of == 0 {
            return None;
        }
        let n = self.of as f64;
        let value = self.count as f64 / n;

        let middle = value + Z * Z / (2.0 * n);
        let margin = Z * (value * (1.0 - value) / n + Z * Z / (4.0 * n * n)).sqrt();
        let scale = 1.0 + Z * Z / n;

        // Rounding could put an end just on the wrong side of the value.
        Some(Estimate {
            value,
            low: ((middle - margin) / scale).clamp(0.0, value),
            high: ((middle + margin) / scale).clamp(value, 1.0),
        })
    }
}

/// The sums from which the mean and the variance of some samples follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mean {
    count: u128,
    sum: u128,
    squares: u128,
}

impl Mean {
    pub fn one(sample: u128) -> Mean {
        Mean {
            count: 1,
            sum: sample,
            squares: sample.saturating_mul(sample),
        }
    }

    pub fn plus(self, other: Mean) -> Mean {
        Mean {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares.saturating_add(other.squares),
        }
    }

    /// The normal interval. One sample has no variance, and so gives none.
    pub fn estimate(self) -> Option<Estimate> {
        if self.count < 2 {
            return None;
        }
        let n = self.count as f64;
        let value = self.sum as f64 / n;

        let variance = (self.squares as f64 / n - value * value).max(0.0);
        let margin = Z * (variance / (n - 1.0)).sqrt();
        Some(Estimate {
            value,
            low: (value - margin).max(0.0),
            high: value + margin,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rounded(Estimate { low, high, .. }: Estimate) -> [f64; 2] {
        [low, high].map(|bound| (bound * 1e4).round() / 1e4)
    }

    #[test]
    fn wilson_intervals() {
        assert_eq!(
            Share { count: 50, of: 100 }.estimate().map(rounded),
            Some([0.4038, 0.5962])
        );
        assert_eq!(
            Share { count: 0, of: 100 }.estimate().map(rounded),
            Some([0.0, 0.037])
        );
        assert_eq!(Share::default().estimate(), None);
    }

    #[test]
    fn the_interval_of_a_mean() {
        let mean = [2, 4, 6]
            .map(Mean::one)
            .into_iter()
            .fold(Mean::default(), Mean::plus);
        assert_eq!(mean.estimate().map(rounded), Some([1.7368, 6.2632]));
    }
}
