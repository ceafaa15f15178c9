//! The pages of an SQLite table.
//!
//! A page is a header, the offsets of its cells in key order, free space, and the cells. A leaf's
//! cell is a row. An interior cell is a child page and the last key under it; the last child goes
//! in the header. Leaves refer to no other page, so they can be made in parallel.

pub const PAGE: usize = 16384;
/// The number of children that fit in an interior page, with keys of any size.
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

/// The part of a cell that is still to be written. A cell is filled from its start.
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

/// Leaf pages of rows with rising keys.
#[derive(Default)]
pub struct Leaves {
    pub bytes: Vec<u8>,
    pub last_keys: Vec<u64>,
    /// The number of cells in the last page.
    cells: usize,
    /// The offset at which the cells of the last page start.
    content: usize,
}

impl Leaves {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.last_keys.clear();
        self.content = 0;
    }

    /// Returns the bytes of the only page. There must be exactly one.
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

/// Records in the page's header that it has `cells` cells, the latest at `offset`.
#[inline(always)]
fn add_cell(page: &mut [u8; PAGE], kind: u8, cells: usize, offset: usize) {
    let header = if kind == LEAF { 8 } else { 12 };
    page[0] = kind;
    for (at, number) in [(3, cells), (5, offset), (header + 2 * (cells - 1), offset)] {
        page[at..at + 2].copy_from_slice(&(number as u16).to_be_bytes());
    }
}

/// A page's number, from 1, and the last key under it.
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
