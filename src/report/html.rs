//! What all pages share. Each is one file, with no script and nothing to fetch.

use std::path::PathBuf;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::relief::{Relief, TINTS};
use crate::system::files::names;

/// The most warnings that an HTML report lists, so that text from the inputs cannot make it large.
const MOST_WARNINGS: usize = 20;
/// The most characters that an HTML report shows of any one text from the inputs, such as a file
/// name or a warning.
const LONGEST_TEXT: usize = 600;

/// Returns a whole web page around `content`, headed by the `kind` of report and its `title`. All
/// text is escaped.
pub fn page(kind: &str, title: &str, content: &Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
                title { (kind) ": " (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                header { p.kind { (kind) } h1 { (title) } }
                (content)
                footer { "Made by tin " (env!("CARGO_PKG_VERSION")) }
            }
        }
    };
    page.into_string()
}

/// Returns a bar that fills `share`, from 0 to 1, of its track.
pub fn bar(share: f64) -> Markup {
    html! { span.track { @if share > 0.0 { span.bar style=(format!("width:{:.1}%", 100.0 * share.min(1.0))) {} } } }
}

pub(crate) fn file_names(paths: &[PathBuf]) -> String {
    let files: Vec<PathBuf> =
        paths.iter().map(|path| path.file_name().unwrap_or(path.as_os_str()).into()).collect();
    clipped(&names(&files))
}

pub(crate) fn warnings(warnings: &[String]) -> Markup {
    html! {
        @if !warnings.is_empty() {
            ul.warnings {
                @for warning in warnings.iter().take(MOST_WARNINGS) { li { (clipped(warning)) } }
                @if let Some(more @ 1..) = warnings.len().checked_sub(MOST_WARNINGS) { li { "and " (more) " more" } }
            }
        }
    }
}

/// Returns a section of an HTML report with the shaded picture of `relief` and a colour legend.
/// `in_words` formats the heights at the two ends of the legend.
pub(crate) fn plate(heading: &str, relief: &Relief, in_words: impl Fn(f64) -> String) -> Markup {
    plate_with(heading, relief, html! {}, in_words)
}

/// Returns the section that [`plate`] does, with a `key` to the picture's marks at the end of its note.
pub(crate) fn plate_with(
    heading: &str,
    relief: &Relief,
    key: Markup,
    in_words: impl Fn(f64) -> String,
) -> Markup {
    html! {
        section {
            h2 { (heading) }
            p.note {
                "Lit from the north-west, with north up. The colours span all but the lowest and the \
                 highest hundredth of the surface."
                (key)
            }
            figure.plate {
                img src=(relief.shaded()) alt="Shaded relief of the surface";
                (legend(&TINTS, &relief.range.map(in_words)))
            }
        }
    }
}

pub(crate) fn timings(parts: &[(&str, f64)]) -> Markup {
    let total = parts.iter().map(|part| part.1).sum();
    let text = |seconds: f64| format!("{seconds:.3} s");
    let taken = parts.iter().filter(|&&(_, part)| part > 0.0);
    let rows: Vec<_> = taken.map(|&(label, part)| (label, part / total, text(part))).collect();
    breakdown("Timings", &rows, ("In all", text(total)))
}

/// Returns a section of an HTML report with a table that breaks a total down. Each of `parts` is a
/// row: a label, the fraction of its bar to fill, and a value. The last row is the label and the
/// value in `total`.
pub(crate) fn breakdown(
    heading: &str,
    parts: &[(&str, f64, String)],
    total: (&str, String),
) -> Markup {
    html! {
        section {
            h2 { (heading) }
            table {
                @for (label, share, text) in parts { tr { th { (label) } td.chart { (bar(*share)) } td { (text) } } }
                tr.total { th { (total.0) } td {} td { (total.1) } }
            }
        }
    }
}

pub(crate) fn legend(colours: &[[u8; 3]], [low, high]: &[String; 2]) -> Markup {
    let stops: Vec<String> =
        colours.iter().map(|[red, green, blue]| format!("rgb({red} {green} {blue})")).collect();
    html! { figcaption { (low) span.ramp style={ "background:linear-gradient(90deg," (stops.join(",")) ")" } {} (high) } }
}

pub(crate) fn clipped(text: &str) -> String {
    match text.char_indices().nth(LONGEST_TEXT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
