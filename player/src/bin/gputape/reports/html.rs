//! One page that needs no other file, and runs no script.

use base64::{Engine, prelude::BASE64_STANDARD};
use gputape_replay::check::Status;

use super::{markup, preamble, remarks, sanitized, tally};
use crate::outcome::{Outcome, Pictures};

const PLOT: [f64; 2] = [640.0, 110.0];

pub fn page(title: &str, body: &str) -> String {
    let policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
    format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">\n\
         <title>{title}</title><style>\n{}</style>\n<h1>{title}</h1>\n{body}</html>\n",
        include_str!("page.css"),
    )
}

pub fn preformatted(text: &str) -> String {
    format!("<pre>{}</pre>\n", markup(text))
}

/// Milliseconds over frames or rounds, from 0.
pub fn plot(caption: &str, series: &[(&str, Vec<f64>)]) -> String {
    let ([width, height], values) = (PLOT, series.iter().flat_map(|(_, values)| values));
    let top = values.copied().fold(f64::MIN_POSITIVE, f64::max);
    let last = series.iter().map(|(_, values)| values.len()).max().unwrap_or(0).saturating_sub(1);
    let lines = series.iter().enumerate().map(|(index, (name, values))| {
        let points = values
            .iter()
            .enumerate()
            .map(|(at, ms)| (width * at as f64 / last.max(1) as f64, height * (1.0 - ms / top)));
        let line: String = points.clone().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        let dots = points
            .filter(|_| last < 60)
            .map(|(x, y)| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"2\"/>"));
        let legend = format!(
            "<text x=\"{}\" y=\"{}\">{}</text>",
            40 + 300 * index,
            height + 18.0,
            markup(name)
        );
        format!(
            "<g class=\"series-{}\"><polyline points=\"{line}\"/>{}{legend}</g>",
            index % 2,
            dots.collect::<String>()
        )
    });
    let label = |x: f64, y: f64, text: String| {
        format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"end\">{text}</text>")
    };
    format!(
        "<figure><svg role=\"img\" viewBox=\"-75 -10 {} {}\"><path class=\"axis\" fill=\"none\" d=\"M0 0V{height}H{width}\"/>\
         {}{}{}{}</svg><figcaption>{caption}</figcaption></figure>\n",
        width + 85.0,
        height + 34.0,
        label(-6.0, 5.0, format!("{top:.2} ms")),
        label(-6.0, height + 4.0, "0".into()),
        label(width, height + 18.0, last.to_string()),
        lines.collect::<String>(),
    )
}

fn pictures(pictures: &Pictures) -> String {
    let figures = ["Expected", "Actual", "Difference"].iter().zip(pictures).map(|(name, png)| {
        let source = format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png));
        format!(
            "<figure><img alt=\"{name}\" src=\"{source}\"><figcaption>{name}</figcaption></figure>"
        )
    });
    format!("<div class=\"pictures\">{}</div>\n", figures.collect::<String>())
}

fn status(status: Status) -> String {
    let class = match status {
        Status::Passed | Status::Blessed => "good",
        _ if status.is_failure() => "bad",
        _ => "odd",
    };
    format!("<span class=\"{class}\">{}</span>", status.words())
}

fn section(index: usize, it: &Outcome) -> String {
    let mut html = format!(
        "<h2 id=\"trace-{index}\">{}: {}</h2>\n",
        markup(&it.trace),
        status(it.checked.status)
    );
    html.extend(preamble(it).iter().map(|text| format!("<p>{}</p>\n", markup(text))));
    for (difference, shown) in it.differences().zip(&it.pictures) {
        html += &preformatted(&difference.to_string());
        html.extend(shown.as_ref().map(pictures));
    }
    html.extend(sanitized::paragraphs(it, usize::MAX).iter().map(|text| preformatted(text)));
    html.extend(remarks(it).map(|text| preformatted(text)));
    if it.checked.frame_ms.len() > 1 {
        let times = it.checked.frame_ms.iter().map(|&ms| ms.into()).collect();
        html += &plot(
            "Time to replay and read back each frame. The first includes set-up.",
            &[("", times)],
        );
    }
    html
}

pub fn render_gate(verb: &str, outcomes: &[Outcome]) -> String {
    let mut order: Vec<_> = outcomes.iter().enumerate().collect();
    order.sort_by_key(|(_, it)| !it.checked.status.is_failure());
    let rows = order.iter().map(|(index, it)| {
        let adapter = markup(&it.adapter.as_ref().map(|it| it.title()).unwrap_or_default());
        let link = format!("<a href=\"#trace-{index}\">{}</a>", markup(&it.trace));
        format!(
            "<tr><td>{link}<td>{}<td>{adapter}<td>{:.1} s\n",
            status(it.checked.status),
            it.seconds
        )
    });
    let table = format!(
        "<table><tr><th>Trace<th>Result<th>Adapter<th>Time\n{}</table>\n",
        rows.collect::<String>()
    );
    let sections: String = order.iter().map(|(index, it)| section(*index, it)).collect();
    page(&format!("gputape {verb}"), &format!("<p>{}</p>\n{table}{sections}", tally(outcomes)))
}
