//! What the pages of `build` and `bench` share: one file, with no script and nothing to fetch.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// A whole page. Text is escaped wherever it goes.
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

/// A bar that fills a share of its track.
pub fn bar(share: f64) -> Markup {
    html! { span.track { @if share > 0.0 { span.bar style=(format!("width:{:.1}%", 100.0 * share.min(1.0))) {} } } }
}
