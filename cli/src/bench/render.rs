//! Benchmark tables as text, JSON and a web page.

use maud::{Markup, html};
use serde_json::{Value, json};
use tin::__private::html::{bar, page};
use tin_suites::{Cell, Source, Table};

type Results = [(&'static str, Vec<Table>)];

const METHOD: &str = "One thread, unless a row says otherwise. Contenders take turns after a round to warm up. A time is the \
    median of the rounds, ± half the distance between their quartiles.";

pub fn text(table: &Table) -> String {
    let headings = table.columns.iter().map(|column| column.name.as_str());
    let mut grid = crate::table::Table::new(1, [""].into_iter().chain(headings));
    for row in &table.rows {
        grid.row([row.label.clone()].into_iter().chain(row.cells.iter().map(Cell::to_string)));
    }
    format!("{}\n\n{grid}\n{}\n\n\n", table.title, textwrap::fill(&table.note, 100))
}

pub fn json(results: &Results) -> String {
    let suites: Value =
        results.iter().map(|(name, tables)| json!({"name": name, "tables": tables})).collect();
    format!("{:#}\n", json!({"format_version": 1, "method": METHOD, "suites": suites}))
}

pub fn html(results: &Results) -> String {
    let content = html! {
        p.note { (METHOD) " Shorter bars are quicker. Figures in italics are the paper's, from its authors' machine." }
        @for table in results.iter().flat_map(|(_, tables)| tables) { (chart(table)) }
    };
    page("Benchmarks", "Exact predicates, beside their papers", &content)
}

/// A table in which each time has its bar, to the scale of its column.
fn chart(table: &Table) -> Markup {
    let time =
        |cell: &Cell| if let Cell::Time { median, .. } = *cell { Some(median) } else { None };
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
                    th.paper[column.source == Source::Paper] colspan=[(is_wide(index)).then_some(2)] { (column.name) }
                } } }
                @for row in &table.rows {
                    tr {
                        th { (row.label) }
                        @for (index, (cell, column)) in row.cells.iter().zip(&table.columns).enumerate() {
                            @match time(cell) {
                                time if is_wide(index) => { td.chart { (bar(time.unwrap_or(0.0) / longest(index))) } td { (cell) } },
                                Some(time) => td.timed { (cell) (bar(time / longest(index))) },
                                None => td.paper[column.source == Source::Paper] { (cell) },
                            }
                        }
                    }
                }
            } }
        }
    }
}
