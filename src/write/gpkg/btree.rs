//! Bulk loading of SQLite tables, by writing their b-trees as <https://sqlite.org/fileformat2.html>
//! lays them out.
//!
//! It covers only what a mesh needs: tables that SQLite created and left empty, whose first column
//! is the `INTEGER PRIMARY KEY`, with no index, and with rows that are small beside a page.
//!
//! A page is a header, the offsets of its cells in key order, free space, and the cells. A leaf's
//! cell is a row. An interior cell is a child page and the last key under it; the last child goes
//! in the header. Leaves refer to no other page, so they can be made in parallel.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

pub const PAGE: usize = 16384;

const LEAF: u8 = 13;
const INTERIOR: u8 = 5;
/// The page that holds byte 2³⁰ is reserved for file locks.
const LOCK_PAGE: u32 = (1 << 30) / PAGE as u32 + 1;
/// Where the file's header keeps the number of pages.
const PAGE_COUNT_AT: usize = 28;
/// The most that SQLite opens, before version 3.45.
const MOST_PAGES: usize = (1 << 30) - 1;
/// So many children fit an interior page, with keys of any size.
const CHILDREN: usize = (PAGE - 12) / (2 + 4 + 9);
/// A table's first leaves get their page last, so that one can still be put before them.
const HEAD: usize = CHILDREN - 1;

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Integer(u64),
    /// NaN is stored as null, as SQLite does.
    Real(f64),
    Blob(&'a [u8]),
}

impl Value<'_> {
    /// The serial type, and the size of the stored value.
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

/// Fills a cell from its start.
struct Cell<'a>(&'a mut [u8]);

impl Cell<'_> {
    #[inline(always)]
    fn put(&mut self, bytes: &[u8]) {
        self.0.split_off_mut(..bytes.len()).expect("the cell was measured").copy_from_slice(bytes);
    }

    /// Seven bits a byte, highest first, with the top bit set on all but the last.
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
    bytes: Vec<u8>,
    last_keys: Vec<u64>,
    /// Of the last page: how many cells it has, and where they start.
    cells: usize,
    content: usize,
}

impl Leaves {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.last_keys.clear();
        self.content = 0;
    }

    /// The only one.
    pub fn into_page(self) -> Vec<u8> {
        debug_assert_eq!(self.bytes.len(), PAGE);
        self.bytes
    }

    /// Adds a row: its key, and the columns after the key.
    #[inline(always)]
    pub fn push(&mut self, key: u64, values: &[Value]) {
        // A record is its header's size, each column's type, and the values. The key's is null.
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
    page: u32,
    last_key: u64,
}

fn interior(children: &[Child]) -> [u8; PAGE] {
    let (last, others) = children.split_last().expect("a page has children");
    let (mut page, mut content) = ([0; PAGE], PAGE);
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

/// A database file: the image that SQLite made, then appended pages. The image is written last,
/// so a file that was cut short is never taken for a database.
pub struct Database<'a> {
    file: &'a mut File,
    pages: u32,
}

impl<'a> Database<'a> {
    /// Leaves room for an image of so many bytes.
    pub fn new(file: &'a mut File, image: usize) -> io::Result<Self> {
        file.seek(SeekFrom::Start(image as u64))?;
        Ok(Self { file, pages: (image / PAGE) as u32 })
    }

    /// Writes one page for each key.
    fn append(
        &mut self,
        mut bytes: &[u8],
        last_keys: &[u64],
        to: &mut Vec<Child>,
    ) -> io::Result<()> {
        if self.pages as usize + last_keys.len() >= MOST_PAGES {
            return Err(io::Error::other("a GeoPackage holds 17 TB; split the area with --bbox"));
        }
        let mut written_from = to.len();
        for &last_key in last_keys {
            self.pages += 1;
            if self.pages == LOCK_PAGE {
                let (before, after) = bytes.split_at((to.len() - written_from) * PAGE);
                self.file.write_all(before)?;
                self.file.write_all(&[0; PAGE])?;
                (bytes, written_from, self.pages) = (after, to.len(), LOCK_PAGE + 1);
            }
            to.push(Child { page: self.pages, last_key });
        }
        self.file.write_all(bytes)
    }

    /// Writes leaves that a table will [adopt](Table::adopt) later.
    pub fn set_aside(&mut self, leaves: &Leaves, to: &mut Vec<Child>) -> io::Result<()> {
        self.append(&leaves.bytes, &leaves.last_keys, to)
    }

    /// Writes the page above some children.
    fn append_above(&mut self, children: &[Child], to: &mut Vec<Child>) -> io::Result<()> {
        self.append(&interior(children), &[children[children.len() - 1].last_key], to)
    }

    /// Puts each table's top page where SQLite expects its root. Without one, it stays empty.
    pub fn finish(
        self,
        mut image: Vec<u8>,
        roots: impl Iterator<Item = (u32, Vec<u8>)>,
    ) -> io::Result<()> {
        for (root, top) in roots {
            image[(root as usize - 1) * PAGE..][..top.len()].copy_from_slice(&top);
        }
        image[PAGE_COUNT_AT..][..4].copy_from_slice(&self.pages.to_be_bytes());
        self.file.rewind()?;
        self.file.write_all(&image)
    }
}

/// A table being filled in the order of its keys. It must get at least one row.
#[derive(Default)]
pub struct Table {
    /// A first leaf that came alone waits, with its last key: if it stays alone, it is the root.
    only: Option<(Vec<u8>, u64)>,
    /// The leaves that have no page above them yet, which are the first `HEAD` and the latest, and
    /// the pages above the others.
    leaves: Vec<Child>,
    parents: Vec<Child>,
}

impl Table {
    pub fn append(&mut self, leaves: &Leaves, database: &mut Database) -> io::Result<()> {
        if let ([last_key], None, []) = (&leaves.last_keys[..], &self.only, &self.leaves[..]) {
            self.only = Some((leaves.bytes.clone(), *last_key));
            return Ok(());
        }
        let mut children = Vec::new();
        database.set_aside(leaves, &mut children)?;
        self.adopt(&children, database)
    }

    pub fn adopt(&mut self, children: &[Child], database: &mut Database) -> io::Result<()> {
        if let Some((page, last_key)) = self.only.take_if(|_| !children.is_empty()) {
            database.append(&page, &[last_key], &mut self.leaves)?;
        }
        self.leaves.extend(children);
        while self.leaves.len() > HEAD + 2 * CHILDREN {
            database.append_above(&self.leaves[HEAD..HEAD + CHILDREN], &mut self.parents)?;
            self.leaves.drain(HEAD..HEAD + CHILDREN);
        }
        Ok(())
    }

    /// Finishes with one more leaf, whose keys are below all others.
    pub fn finish_with_first(
        mut self,
        leaf: &Leaves,
        database: &mut Database,
    ) -> io::Result<Vec<u8>> {
        let mut first = Vec::new();
        database.set_aside(leaf, &mut first)?;
        if let Some((page, last_key)) = self.only.take() {
            database.append(&page, &[last_key], &mut first)?;
        }
        self.leaves.splice(..0, first);
        self.finish(database)
    }

    /// Builds the levels above the leaves, and returns the top page.
    pub fn finish(self, database: &mut Database) -> io::Result<Vec<u8>> {
        let Self { only, leaves: mut children, mut parents } = self;
        if let Some((page, _)) = only {
            return Ok(page);
        }
        if !parents.is_empty() {
            let head = children.partition_point(|child| child.last_key < parents[0].last_key);
            database.append_above(&children[..head], &mut parents)?;
            parents.rotate_right(1);
            children.drain(..head);
        }
        while children.len() > CHILDREN {
            // Even shares, because a page may not have just one child.
            let (count, pages) = (children.len(), children.len().div_ceil(CHILDREN));
            for page in 0..pages {
                let share = &children[page * count / pages..(page + 1) * count / pages];
                database.append_above(share, &mut parents)?;
            }
            children = std::mem::take(&mut parents);
        }
        Ok(interior(&children).to_vec())
    }
}
