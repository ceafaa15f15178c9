//! The tables of results that a suite returns, as plain data.

use std::fmt;

use serde::Serialize;

/// One table of benchmark results, with a row for each method that is compared.
#[derive(Clone, Debug, Serialize)]
pub struct ResultTable {
    /// The table's heading: what is measured, and which table or figure of a paper it repeats.
    pub title: String,
    /// A sentence or two on how to read the table.
    pub note: String,
    /// The headings of the columns, apart from the first column, which holds the rows' labels.
    pub columns: Vec<ResultColumn>,
    /// The results, one row for each method that is compared.
    pub rows: Vec<ResultRow>,
}

/// The heading of one column of a result table.
#[derive(Clone, Debug, Serialize)]
pub struct ResultColumn {
    /// The text of the column's heading, which may name its unit.
    pub name: String,
    /// Whether the column's figures were measured in this run or are quoted from the paper.
    pub source: MeasuredBy,
}

/// Who measured the figures in a column of a result table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum MeasuredBy {
    /// The figures were measured in this run.
    Here,
    /// The figures are quoted from the paper, whose authors measured them on their own machine.
    Paper,
}

/// One row of a result table: the results of one of the methods that are compared.
#[derive(Clone, Debug, Serialize)]
pub struct ResultRow {
    /// The name of the method that the row measures.
    pub label: String,
    /// The row's values, one for each of the table's columns.
    pub cells: Vec<ResultCell>,
}

/// One value in a result table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum ResultCell {
    /// A time that was measured over several rounds, in the column's unit.
    Time {
        /// The median of the rounds' times.
        median: f64,
        /// Half the distance between the lower and upper quartile of the rounds' times.
        spread: f64,
    },
    /// A count, a share or a quoted figure. A whole number is shown in full, and any other with up
    /// to three decimals.
    Number(f64),
    /// A result in words, such as "right" or "about 40".
    Text(String),
    /// The row has no value in this column. It is shown as a dash.
    None,
}

impl ResultTable {
    pub(crate) fn new(title: impl Into<String>, note: impl Into<String>) -> Self {
        Self { title: title.into(), note: note.into(), columns: Vec::new(), rows: Vec::new() }
    }

    /// Gives the table one empty row for each of `labels`. Call it before adding columns.
    pub(crate) fn rows(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.rows = labels
            .into_iter()
            .map(|label| ResultRow { label: label.into(), cells: Vec::new() })
            .collect();
        self
    }

    /// Appends the column `name`, whose `cells` were measured in this run.
    pub(crate) fn column(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = impl Into<ResultCell>>,
    ) -> Self {
        self.add(ResultColumn { name: name.into(), source: MeasuredBy::Here }, cells)
    }

    /// Appends a column headed "paper", whose `cells` are quoted from the paper.
    pub(crate) fn paper(self, cells: impl IntoIterator<Item = impl Into<ResultCell>>) -> Self {
        self.add(ResultColumn { name: "paper".to_owned(), source: MeasuredBy::Paper }, cells)
    }

    /// Appends `column`, and gives each row the next of `cells`. If `cells` runs out, the remaining
    /// rows get [`ResultCell::None`].
    fn add(
        mut self,
        column: ResultColumn,
        cells: impl IntoIterator<Item = impl Into<ResultCell>>,
    ) -> Self {
        self.columns.push(column);
        let mut cells = cells.into_iter().map(Into::into);
        self.rows
            .iter_mut()
            .for_each(|row| row.cells.push(cells.next().unwrap_or(ResultCell::None)));
        self
    }
}

impl From<f64> for ResultCell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for ResultCell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64)
    }
}

impl From<&str> for ResultCell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Self>> From<Option<T>> for ResultCell {
    fn from(cell: Option<T>) -> Self {
        cell.map_or(Self::None, Into::into)
    }
}

impl fmt::Display for ResultCell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let decimals = |x: f64| [100.0, 10.0, 1.0].iter().filter(|&&limit| x.abs() < limit).count();
        match *self {
            Self::Time { median, spread } => {
                write!(f, "{median:.0$} ±{spread:.0$}", decimals(median).min(2))
            }
            Self::Number(x) if x.fract() == 0.0 => write!(f, "{x}"),
            Self::Number(x) => write!(f, "{x:.0$}", decimals(x)),
            Self::Text(ref text) => f.write_str(text),
            Self::None => f.write_str("-"),
        }
    }
}
