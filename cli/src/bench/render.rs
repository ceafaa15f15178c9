//! Benchmark tables as text, JSON and a web page.

use maud::{Markup, html};
use serde_json::{Value, json};
use tin::__private::html::{bar, page};
use tin_suites::{MeasuredBy, ResultCell, ResultTable};

/// The results of `tin bench`: the name and the tables of each suite of benchmarks that was run.
type SuiteResults = [(&'static str, Vec<ResultTable>)];

/// The note on how times are measured, which the JSON and HTML reports carry.
const METHOD: &str = "One thread, unless a row says otherwise. Contenders take turns after a round to warm up. A time is the \
    median of the rounds, ± half the distance between their quartiles.";

/// Formats `table` for the terminal: its title, its aligned columns and its note.
pub fn text(table: &ResultTable) -> String {
    let headings = table.columns.iter().map(|column| column.name.as_str());
    let mut grid = crate::table::TextTable::new(1, [""].into_iter().chain(headings));
    for row in &table.rows {
        grid.row(
            [row.label.clone()].into_iter().chain(row.cells.iter().map(ResultCell::to_string)),
        );
    }
    format!("{}\n\n{grid}\n{}\n\n\n", table.title, textwrap::fill(&table.note, 100))
}

/// Formats `results` as the JSON report.
pub fn json(results: &SuiteResults) -> String {
    let suites: Value =
        results.iter().map(|(name, tables)| json!({"name": name, "tables": tables})).collect();
    format!("{:#}\n", json!({"format_version": 1, "method": METHOD, "suites": suites}))
}

/// Formats `results` as a web page, with a section for each table.
pub fn html(results: &SuiteResults) -> String {
    let content = html! {
        p.note { (METHOD) " Shorter bars are quicker. Figures in italics are the paper's, from its authors' machine." }
        @for table in results.iter().flat_map(|(_, tables)| tables) { (chart(table)) }
    };
    page("Benchmarks", "Exact predicates, beside their papers", &content)
}

/// Renders `table` as HTML, with a bar for each time. The longest time in a column has a full bar.
fn chart(table: &ResultTable) -> Markup {
    let time = |cell: &ResultCell| {
        if let ResultCell::Time { median, .. } = *cell { Some(median) } else { None }
    };
    let longest = |column: usize| {
        table.rows.iter().filter_map(|row| time(&row.cells[column])).fold(0.0, f64::max)
    };
    let timed_columns = (0..table.columns.len()).filter(|&column| longest(column) > 0.0).count();
    // A lone column of times has room for its bars beside it.
    let is_wide = |column: usize| timed_columns == 1 && longest(column) > 0.0;
    html! {
        section {
            h2 { (table.title) }
            p.note { (table.note) }
            .scroll { table {
                thead { tr { th {} @for (index, column) in table.columns.iter().enumerate() {
                    th.paper[column.source == MeasuredBy::Paper] colspan=[(is_wide(index)).then_some(2)] { (column.name) }
                } } }
                @for row in &table.rows {
                    tr {
                        th { (row.label) }
                        @for (index, (cell, column)) in row.cells.iter().zip(&table.columns).enumerate() {
                            @match time(cell) {
                                time if is_wide(index) => { td.chart { (bar(time.unwrap_or(0.0) / longest(index))) } td { (cell) } },
                                Some(time) => td.timed { (cell) (bar(time / longest(index))) },
                                None => td.paper[column.source == MeasuredBy::Paper] { (cell) },
                            }
                        }
                    }
                }
            } }
        }
    }
}
