//! The plots of a sweep. Each policy has a marker and a dash pattern of its own, so colour is not needed.

use anyhow::anyhow;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::series::DashedLineSeries;
use tenon_engine::experiment::{Estimate, Knob, Knobs, PolicyTally, Tally};
use tenon_lang::verdict::Policy;

type Measure = fn(&PolicyTally) -> Option<Estimate>;

/// Each plot's axis label, what it shows, and the factor to its unit.
const PLOTS: [(&str, Measure, f64); 4] = [
    ("cases accepted (%)", |it| it.accepted.estimate(), 100.0),
    (
        "diverged from static linking (%)",
        |it| it.diverged.estimate(),
        100.0,
    ),
    ("link errors (%)", |it| it.link_errors.estimate(), 100.0),
    (
        "time per verdict (µs)",
        |it| it.verdict_time.estimate(),
        1e-3,
    ),
];

struct Look {
    colour: RGBColor,
    /// The length of a dash and of a gap.
    dashes: (u32, u32),
    marker: &'static [(i32, i32)],
}

/// The markers are open and of different shapes, so that those of equal values stay visible.
fn look(policy: Policy) -> Look {
    match policy {
        Policy::Hiding => Look {
            colour: RGBColor(0, 90, 181),
            dashes: (1_000, 0),
            marker: &[(-6, -6), (6, -6), (6, 6), (-6, 6), (-6, -6)],
        },
        Policy::HidingLocal => Look {
            colour: RGBColor(190, 90, 0),
            dashes: (9, 5),
            marker: &[(-4, -4), (4, 4), (0, 0), (4, -4), (-4, 4)],
        },
        Policy::Constraint => Look {
            colour: BLACK,
            dashes: (2, 4),
            marker: &[(0, -7), (6, 5), (-6, 5), (0, -7)],
        },
        Policy::Hybrid => Look {
            colour: RGBColor(0, 130, 90),
            dashes: (16, 6),
            marker: &[(0, -8), (8, 0), (0, 8), (-8, 0), (0, -8)],
        },
    }
}

/// One SVG element with all four plots.
pub fn sweep(knob: Knob, results: &[(Knobs, Tally)]) -> anyhow::Result<String> {
    let mut svg = String::new();
    let draw = |svg: &mut String| -> Result<(), DrawingAreaErrorKind<_>> {
        let root = SVGBackend::with_string(svg, (1_000, 720)).into_drawing_area();
        root.fill(&WHITE)?;
        let (legend, plots) = root.split_vertically(40);
        for (policy, left) in Policy::ALL.iter().zip((80..).step_by(220)) {
            let Look {
                colour,
                dashes: (dash, gap),
                marker,
            } = look(*policy);
            legend.draw(&plotters::element::DashedPathElement::new(
                [(left, 22), (left + 70, 22)],
                dash,
                gap,
                colour.stroke_width(2),
            ))?;
            legend.draw(
                &(EmptyElement::at((left + 35, 22))
                    + PathElement::new(marker, colour.stroke_width(2))),
            )?;
            legend.draw(&Text::new(
                policy.word(),
                (left + 80, 14),
                ("sans-serif", 20),
            ))?;
        }
        plots
            .split_evenly((2, 2))
            .iter()
            .zip(PLOTS)
            .try_for_each(|(area, plot)| one_plot(area, knob, results, plot))?;
        root.present()
    };
    draw(&mut svg).map_err(|error| anyhow!("cannot draw the plots: {error}"))?;
    Ok(svg)
}

fn one_plot<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    knob: Knob,
    results: &[(Knobs, Tally)],
    (label, measure, scale): (&str, Measure, f64),
) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
    let series = |policy: &Policy| {
        results
            .iter()
            .filter_map(|(knobs, it)| Some((knob.get(*knobs), measure(it.policies.get(policy)?)?)))
            .collect::<Vec<_>>()
    };
    let top = Policy::ALL
        .iter()
        .flat_map(series)
        .map(|(_, it)| it.high * scale)
        .fold(0.1, f64::max);
    let [first, last] = [results.first(), results.last()]
        .map(|point| point.map_or(0.0, |(knobs, _)| knob.get(*knobs)));
    let margin = ((last - first) * 0.05).max(0.05);
    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(48)
        .y_label_area_size(64)
        .build_cartesian_2d(first - margin..last + margin, -0.04 * top..1.06 * top)?;
    let number = |value: &f64| ((value * 1e3).round() / 1e3 + 0.0).to_string();
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(knob.words().1)
        .y_desc(label)
        .label_style(("sans-serif", 16))
        .axis_desc_style(("sans-serif", 18));
    mesh.x_labels(8)
        .y_labels(6)
        .x_label_formatter(&number)
        .y_label_formatter(&number)
        .max_light_lines(0)
        .draw()?;
    for policy in Policy::ALL {
        let (
            Look {
                colour,
                dashes: (dash, gap),
                marker,
            },
            points,
        ) = (look(*policy), series(policy));
        let middles = points.iter().map(|(x, it)| (*x, it.value * scale));
        chart.draw_series(DashedLineSeries::new(
            middles.clone().collect::<Vec<_>>(),
            dash,
            gap,
            colour.stroke_width(2),
        ))?;
        chart.draw_series(points.iter().map(|(x, it)| {
            PathElement::new([(*x, it.low * scale), (*x, it.high * scale)], colour)
        }))?;
        chart.draw_series(middles.map(|point| {
            EmptyElement::at(point) + PathElement::new(marker, colour.stroke_width(2))
        }))?;
    }
    Ok(())
}
