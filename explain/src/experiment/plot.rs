//! The plots of a sweep. Each policy has a marker and a dash pattern of its own, so colour is not needed.

use anyhow::anyhow;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::series::DashedLineSeries;
use tenon_engine::experiment::{Estimate, Knob, PolicyTally};
use tenon_lang::verdict::Policy;

use super::results::{MICROSECONDS, PERCENT, Point, Results};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type DrawingError = <SVGBackend<'static> as DrawingBackend>::ErrorType;
type Drawn = Result<(), DrawingAreaErrorKind<DrawingError>>;

/// In pixels, as are all lengths here.
const PICTURE_SIZE: (u32, u32) = (1_000, 720);
const LEGEND_HEIGHT: u32 = 40;
const FONT: &str = "sans-serif";

/// What one of the four plots shows.
struct Measure {
    label: &'static str,
    estimate: fn(&PolicyTally) -> Option<Estimate>,
    /// The factor to the unit that the label names.
    scale: f64,
}

const MEASURES: [Measure; 4] = [
    Measure {
        label: "cases accepted (%)",
        estimate: |tally| tally.accepted.estimate(),
        scale: PERCENT,
    },
    Measure {
        label: "diverged from static linking (%)",
        estimate: |tally| tally.diverged.estimate(),
        scale: PERCENT,
    },
    Measure {
        label: "link errors (%)",
        estimate: |tally| tally.link_errors.estimate(),
        scale: PERCENT,
    },
    Measure {
        label: "time per verdict (µs)",
        estimate: |tally| tally.verdict_time.estimate(),
        scale: MICROSECONDS,
    },
];

/// One point of a line with its confidence interval, in the units of the axes.
struct Sample {
    x: f64,
    y: f64,
    low: f64,
    high: f64,
}

impl Measure {
    /// The line of one policy. It leaves out the points at which there was nothing to count.
    fn samples(&self, policy: Policy, knob: Knob, points: &[Point]) -> Vec<Sample> {
        let mut samples = Vec::new();
        for point in points {
            if let Some(estimate) = point.tally.policies.get(&policy).and_then(self.estimate) {
                samples.push(Sample {
                    x: knob.get(point.knobs),
                    y: estimate.value * self.scale,
                    low: estimate.low * self.scale,
                    high: estimate.high * self.scale,
                });
            }
        }
        samples
    }
}

/// How the line of one policy is drawn.
struct Pen {
    colour: RGBColor,
    dash: u32,
    gap: u32,
    /// A path around the point.
    marker: &'static [(i32, i32)],
}

impl Pen {
    /// The markers are open and of different shapes, so that those of equal values stay visible.
    fn of(policy: Policy) -> Pen {
        match policy {
            Policy::Hiding => Pen {
                colour: RGBColor(0, 90, 181),
                dash: 1_000,
                gap: 0,
                marker: &[(-6, -6), (6, -6), (6, 6), (-6, 6), (-6, -6)],
            },
            Policy::HidingLocal => Pen {
                colour: RGBColor(190, 90, 0),
                dash: 9,
                gap: 5,
                marker: &[(-4, -4), (4, 4), (0, 0), (4, -4), (-4, 4)],
            },
            Policy::Constraint => Pen {
                colour: BLACK,
                dash: 2,
                gap: 4,
                marker: &[(0, -7), (6, 5), (-6, 5), (0, -7)],
            },
            Policy::Hybrid => Pen {
                colour: RGBColor(0, 130, 90),
                dash: 16,
                gap: 6,
                marker: &[(0, -8), (8, 0), (0, 8), (-8, 0), (0, -8)],
            },
        }
    }

    fn stroke(&self) -> ShapeStyle {
        self.colour.stroke_width(2)
    }

    fn marker(&self) -> PathElement<(i32, i32)> {
        PathElement::new(self.marker, self.stroke())
    }
}

/// One SVG element with all four plots, if a knob was swept.
pub fn plots(results: &Results) -> anyhow::Result<Option<String>> {
    let Some(knob) = results.plan.swept() else {
        return Ok(None);
    };
    let mut svg = String::new();
    draw_picture(&mut svg, knob, &results.points)
        .map_err(|error| anyhow!("cannot draw the plots: {error}"))?;
    Ok(Some(svg))
}

fn draw_picture(svg: &mut String, knob: Knob, points: &[Point]) -> Drawn {
    let picture = SVGBackend::with_string(svg, PICTURE_SIZE).into_drawing_area();
    picture.fill(&WHITE)?;

    let (legend, plots) = picture.split_vertically(LEGEND_HEIGHT);
    draw_legend(&legend)?;
    for (area, measure) in plots.split_evenly((2, 2)).iter().zip(&MEASURES) {
        draw_plot(area, measure, knob, points)?;
    }
    picture.present()
}

fn draw_legend(area: &Area<'_>) -> Drawn {
    let mut left = 80;
    for policy in Policy::ALL {
        let pen = Pen::of(*policy);
        let ends = [(left, 22), (left + 70, 22)];
        let line = DashedPathElement::new(ends, pen.dash, pen.gap, pen.stroke());
        area.draw(&line)?;
        area.draw(&(EmptyElement::at((left + 35, 22)) + pen.marker()))?;
        area.draw(&Text::new(policy.word(), (left + 80, 14), (FONT, 20)))?;
        left += 220;
    }
    Ok(())
}

fn draw_plot(area: &Area<'_>, measure: &Measure, knob: Knob, points: &[Point]) -> Drawn {
    let lines: Vec<_> = Policy::ALL
        .iter()
        .map(|policy| measure.samples(*policy, knob, points))
        .collect();

    // Each axis has some length even if all values are equal, and a margin that keeps markers off the frame.
    let highs = lines.iter().flatten().map(|sample| sample.high);
    let top = highs.fold(0.1, f64::max);
    let first = points.first().map_or(0.0, |point| knob.get(point.knobs));
    let last = points.last().map_or(0.0, |point| knob.get(point.knobs));
    let margin = ((last - first) * 0.05).max(0.05);

    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(48)
        .y_label_area_size(64)
        .build_cartesian_2d(first - margin..last + margin, -0.04 * top..1.06 * top)?;
    chart
        .configure_mesh()
        .x_desc(knob.description())
        .y_desc(measure.label)
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 18))
        .x_labels(8)
        .y_labels(6)
        .x_label_formatter(&tick_label)
        .y_label_formatter(&tick_label)
        .max_light_lines(0)
        .draw()?;

    for (policy, samples) in Policy::ALL.iter().zip(&lines) {
        let pen = Pen::of(*policy);
        let middles: Vec<_> = samples.iter().map(|sample| (sample.x, sample.y)).collect();
        let line = DashedLineSeries::new(middles.clone(), pen.dash, pen.gap, pen.stroke());
        chart.draw_series(line)?;

        let interval = |&Sample { x, low, high, .. }: &Sample| {
            PathElement::new([(x, low), (x, high)], pen.colour)
        };
        chart.draw_series(samples.iter().map(interval))?;

        let marker = |middle| EmptyElement::at(middle) + pen.marker();
        chart.draw_series(middles.into_iter().map(marker))?;
    }
    Ok(())
}

fn tick_label(value: &f64) -> String {
    // Adding zero turns -0 into 0.
    ((value * 1e3).round() / 1e3 + 0.0).to_string()
}
