//! Lays a diagram out, and draws it as SVG. All lengths are in pixels.

use maud::{Markup, html};
use tenon_lang::text::{abridged, one_line};
use tenon_proto::model::Time;

use super::content::{Content, ROWS_AT_EACH_END, Row};
use crate::timeline::Moment;

/// It has the times.
const LEFT_MARGIN: usize = 70;
/// For the text of the last lane, which may be wider than the lane.
const RIGHT_MARGIN: usize = 60;
/// It has the lanes' names.
const TOP_MARGIN: usize = 34;
const LANE_WIDTH: usize = 170;
const ROW_HEIGHT: usize = 28;

/// An SVG element. Times are given from `start`; `link` may give a target for the arrow of the nth
/// moment.
pub fn draw(moments: &[Moment], start: Time, link: impl Fn(usize) -> Option<String>) -> Markup {
    // Only this call is compiled anew for each caller's closure.
    draw_moments(moments, start, &link)
}

fn draw_moments(moments: &[Moment], start: Time, link: &dyn Fn(usize) -> Option<String>) -> Markup {
    let content = Content::of(moments);
    if content.rows.is_empty() {
        return html! { p.quiet { "Nothing has been delivered." } };
    }

    let height = content.y(content.rows.len());
    html! {
        svg.diagram xmlns="http://www.w3.org/2000/svg" width=(content.width()) height=(height)
            role="group" aria-label="Sequence diagram"
        {
            @for lane in &content.lanes {
                @let x = content.x(lane);
                line.lane x1=(x) x2=(x) y1=(TOP_MARGIN - 6) y2=(height) {}
                text.head x=(x) y=(TOP_MARGIN - 14) text-anchor="middle" {
                    (one_line(&abridged(lane, 20)))
                }
            }
            @for (position, row) in content.rows.iter().enumerate() {
                @let drawing = content.draw_row(row, content.y(position), start);
                @match row.from.and_then(|_| link(row.index)) {
                    Some(target) => a href=(target) { (drawing) },
                    None => (drawing),
                }
            }
            @if let Some(gap) = &content.gap {
                @let y = content.y(ROWS_AT_EACH_END - 1) + ROW_HEIGHT - 4;
                text.head x=(LEFT_MARGIN) y=(y) { (gap) }
            }
        }
    }
}

impl Content<'_> {
    fn width(&self) -> usize {
        LEFT_MARGIN + LANE_WIDTH * self.lanes.len() + RIGHT_MARGIN
    }

    /// The middle of a lane.
    fn x(&self, lane: &str) -> usize {
        let own = self.lanes.iter().position(|name| *name == lane);
        let column = own.unwrap_or(self.lanes.len() - 1);
        LEFT_MARGIN + LANE_WIDTH * column + LANE_WIDTH / 2
    }

    /// The baseline of the row at `position`. The gap takes the height of one row.
    fn y(&self, position: usize) -> usize {
        let is_after_gap = self.gap.is_some() && position >= ROWS_AT_EACH_END;
        TOP_MARGIN + ROW_HEIGHT * (1 + position + usize::from(is_after_gap))
    }

    fn draw_row(&self, row: &Row<'_>, y: usize, start: Time) -> Markup {
        let text = one_line(&row.text);
        let x = self.x(row.lane);
        let top = y - ROW_HEIGHT + 8;
        let ms = row.at.saturating_sub(start).as_millis();

        html! {
            g class={ "row " (row.tone.class()) } {
                title { (row.tooltip) }
                rect.band x="0" y=(top) width=(self.width()) height=(ROW_HEIGHT) fill-opacity="0.6" {}
                text.quiet x=(LEFT_MARGIN - 8) y=(y) text-anchor="end" { (ms) " ms" }
                @match row.from {
                    Some(from) => (draw_arrow(self.x(from), x, y, &text)),
                    None => text x=(x) y=(y - 2) text-anchor="middle" { (text) },
                }
            }
        }
    }
}

fn draw_arrow(from: usize, to: usize, y: usize, text: &str) -> Markup {
    // The tip is drawn from its point backwards.
    let back = if from < to { -8 } else { 8 };

    html! {
        @if from == to {
            // A loop, out to the right and back.
            path.arrow d={ "M" (to) " " (y - 12) "h24v12h-24" } {}
            text x=(to + 30) y=(y - 2) { (text) }
        } @else {
            line.arrow x1=(from) x2=(to) y1=(y) y2=(y) {}
            text x=((from + to) / 2) y=(y - 6) text-anchor="middle" { (text) }
        }
        path.tip d={ "M" (to) " " (y) "l" (back) " -4v8z" } {}
    }
}
