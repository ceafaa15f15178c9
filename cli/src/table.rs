//! Text in aligned columns.

use std::fmt;

pub struct Table {
    /// So many columns, from the first, hold words and align left. The rest align right.
    labels: usize,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(labels: usize, heading: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { labels, rows: Vec::new() };
        table.row(heading);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let cell = |(column, text): (usize, &String)| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            let width = cells.map(|cell| cell.chars().count()).max().unwrap_or(0);
            if column < self.labels { format!("{text:width$}") } else { format!("{text:>width$}") }
        };
        let line =
            |row: &Vec<String>| row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ");
        self.rows.iter().try_for_each(|row| writeln!(f, "{}", line(row).trim_end()))
    }
}
