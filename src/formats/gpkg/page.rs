//! The pages of an SQLite table.
//!
//! A page is a header, the offsets of its cells in key order, free space, and the cells. A leaf's
//! cell is a row. An interior cell is a child page and the last key under it; the last child goes
//! in the header. Leaves refer to no other page, so they can be made in parallel.

pub const PAGE: usize = 16384;
/// The number of child pages that an interior page of an SQLite b-tree can point to, however large
/// their row keys are.
pub const CHILDREN: usize = (PAGE - 12) / (2 + 4 + 9);

const LEAF: u8 = 13;
const INTERIOR: u8 = 5;

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Integer(u64),
    /// A floating-point number. NaN is stored as null, as SQLite does.
    Real(f64),
    Blob(&'a [u8]),
}

impl Value<'_> {
    /// Returns the value's SQLite serial type, and its stored size in bytes.
    #[inline(always)]
    fn kind(self) -> (u64, usize) {
        match self {
            Self::Integer(n) if n < 1 << 23 => (3, 3),
            Self::Integer(_) => (6, 8),
            Self::Real(x) if x.is_nan() => (0, 0),
            Self::Real(_) => (7, 8),
            Self::Blob(bytes) => (12 + 2 * bytes.len() as u64, bytes.len()),
        }
    }
}

#[inline(always)]
fn varint_size(n: u64) -> usize {
    (n | 1).ilog2() as usize / 7 + 1
}

/// The bytes of an SQLite cell that are still to be written. A cell is one entry in a b-tree page,
/// a row or a pointer to a child page, and is filled from its start.
struct Cell<'a>(&'a mut [u8]);

impl Cell<'_> {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        self.0.split_off_mut(..bytes.len()).expect("the cell was measured").copy_from_slice(bytes);
    }

    /// Writes `n` as a varint: seven bits a byte, highest first, with the top bit set on all bytes
    /// but the last.
    #[inline(always)]
    fn put_varint(&mut self, n: u64) {
        debug_assert!(n < 1 << 56, "a ninth byte has another form");
        (1..varint_size(n)).rev().for_each(|place| self.put(&[(n >> (7 * place)) as u8 | 0x80]));
        self.put(&[n as u8 & 0x7f]);
    }
}

/// Rows of an SQLite table, encoded in memory as leaf pages of its b-tree and ready to be appended
/// to the database file. The rows must be added in rising order of key.
#[derive(Default)]
pub struct Leaves {
    pub bytes: Vec<u8>,
    pub last_keys: Vec<u64>,
    /// The number of rows (cells, in SQLite's terms) in the last page, which is being filled.
    cells: usize,
    /// The offset in the last page at which its rows start. SQLite fills a page from the end, so
    /// the next row goes just before this offset.
    content: usize,
}

impl Leaves {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.last_keys.clear();
        self.content = 0;
    }

    /// Returns the bytes of the single leaf page that holds all the rows, for use as the root page
    /// of a small table. There must be exactly one page.
    pub fn into_page(self) -> Vec<u8> {
        debug_assert_eq!(self.bytes.len(), PAGE);
        self.bytes
    }

    /// Adds a row with the key `key`. `values` are the columns after the key.
    #[inline(always)]
    pub fn push(&mut self, key: u64, values: &[Value]) {
        // A record is its header's size, each column's type, and the values. The key's column is
        // stored as null.
        let header = 2 + values.iter().map(|value| varint_size(value.kind().0)).sum::<usize>();
        let record = header + values.iter().map(|value| value.kind().1).sum::<usize>();
        let mut cell = self.cell(key, varint_size(record as u64) + varint_size(key) + record);
        cell.put_varint(record as u64);
        cell.put_varint(key);
        cell.put(&[header as u8, 0]);
        values.iter().for_each(|value| cell.put_varint(value.kind().0));
        for &value in values {
            match (value, value.kind().1) {
                (Value::Integer(n), 3) => cell.put(&n.to_be_bytes()[5..]),
                (Value::Integer(n), _) => cell.put(&n.to_be_bytes()),
                (Value::Real(x), size) => cell.put(&x.to_be_bytes()[..size]),
                (Value::Blob(bytes), _) => cell.put(bytes),
            }
        }
    }

    #[inline(always)]
    fn cell(&mut self, key: u64, size: usize) -> Cell<'_> {
        debug_assert!(size < PAGE / 2, "a large row needs overflow pages");
        if 8 + 2 * (self.cells + 1) + size > self.content {
            self.bytes.resize(self.bytes.len() + PAGE, 0);
            self.last_keys.push(key);
            (self.cells, self.content) = (0, PAGE);
        }
        *self.last_keys.last_mut().expect("there is a page") = key;
        let page = self.bytes.last_chunk_mut().expect("there is a page");
        self.cells += 1;
        self.content -= size;
        add_cell(page, LEAF, self.cells, self.content);
        Cell(&mut page[self.content..][..size])
    }
}

/// Records a new cell (a row, or a pointer to a child page) at `offset` in an SQLite b-tree page.
/// `cells` is the number of cells with the new one, and `kind` is `LEAF` or `INTERIOR`. Only the
/// page's header and its list of cell offsets are written.
#[inline(always)]
fn add_cell(page: &mut [u8; PAGE], kind: u8, cells: usize, offset: usize) {
    let header = if kind == LEAF { 8 } else { 12 };
    page[0] = kind;
    for (at, number) in [(3, cells), (5, offset), (header + 2 * (cells - 1), offset)] {
        page[at..at + 2].copy_from_slice(&(number as u16).to_be_bytes());
    }
}

/// A reference to a page of an SQLite b-tree, as its parent page needs it: the page's number, from
/// 1, and the greatest row key in or below that page.
#[derive(Clone, Copy)]
pub struct Child {
    pub page: u32,
    pub last_key: u64,
}

pub fn interior(children: &[Child]) -> [u8; PAGE] {
    let (last, others) = children.split_last().expect("a page has children");
    let mut page = [0; PAGE];
    let mut content = PAGE;
    for (index, child) in others.iter().enumerate() {
        content -= 4 + varint_size(child.last_key);
        add_cell(&mut page, INTERIOR, index + 1, content);
        let mut cell = Cell(&mut page[content..]);
        cell.put(&child.page.to_be_bytes());
        cell.put_varint(child.last_key);
    }
    page[8..12].copy_from_slice(&last.page.to_be_bytes());
    page
}
