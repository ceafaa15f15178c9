//! Bulk loading of SQLite tables, by writing their b-trees as <https://sqlite.org/fileformat2.html>
//! lays them out.
//!
//! It covers only what a mesh needs: tables that SQLite created and left empty, whose first column
//! is the `INTEGER PRIMARY KEY`, with no index, and with rows that are small beside a page.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use super::page::{CHILDREN, Child, Leaves, PAGE, interior};
use crate::formats::read::filter::BBOX;
use crate::formats::write::destination::refusal;
use crate::message::message;

/// The number of the page that holds byte 2³⁰, which SQLite reserves for file locks.
const LOCK_PAGE: u32 = (1 << 30) / PAGE as u32 + 1;
/// Where the file's header keeps the number of pages.
const PAGE_COUNT_AT: usize = 28;
/// The most pages in a database that SQLite opens, before version 3.45.
const MOST_PAGES: usize = (1 << 30) - 1;
/// The number of leaf pages at the start of an SQLite table whose parent page is not written until
/// the table is finished. That parent has room for one more child, so that a leaf with lower keys
/// can still be put before them.
const HEAD: usize = CHILDREN - 1;

/// A database file: the image that SQLite made, then appended pages. The image is written last,
/// so a file that was cut short is never taken for a database.
pub struct Database<'a> {
    file: &'a mut File,
    pages: u32,
}

impl<'a> Database<'a> {
    /// Starts writing an SQLite database to `file`. The first `image` bytes are left free for the
    /// small database that SQLite itself made, with the schema and the metadata, which `finish`
    /// writes there.
    pub fn new(file: &'a mut File, image: usize) -> io::Result<Self> {
        file.seek(SeekFrom::Start(image as u64))?;
        Ok(Self { file, pages: (image / PAGE) as u32 })
    }

    /// Appends the pages in `bytes` to the database file. `last_keys` has the greatest row key
    /// under each page, and each page's number and key are added to `to`. The page that SQLite
    /// reserves for file locks is filled with zeros and passed over.
    fn append(
        &mut self,
        mut bytes: &[u8],
        last_keys: &[u64],
        to: &mut Vec<Child>,
    ) -> io::Result<()> {
        if self.pages as usize + last_keys.len() >= MOST_PAGES {
            return Err(refusal(message!["a GeoPackage holds 17 TB; split the area with ", BBOX]));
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

    /// Writes the leaf pages `leaves` to the database file without making them part of a table yet.
    /// Their page numbers and last keys are added to `to`, for a table to [adopt](Table::adopt)
    /// later.
    pub fn set_aside(&mut self, leaves: &Leaves, to: &mut Vec<Child>) -> io::Result<()> {
        self.append(&leaves.bytes, &leaves.last_keys, to)
    }

    /// Writes an interior b-tree page that points to the pages `children`, and adds its page number
    /// and last key to `to`.
    fn append_above(&mut self, children: &[Child], to: &mut Vec<Child>) -> io::Result<()> {
        self.append(&interior(children), &[children[children.len() - 1].last_key], to)
    }

    /// Completes the database by writing `image`, the pages that SQLite itself made, at the start
    /// of the file. The count of pages and the tables' root pages are filled in first. Each of
    /// `roots` is a page number and that page's bytes. A table whose bytes are empty stays empty.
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

/// The b-tree of an SQLite table, which is written straight to the database file from rows in the
/// order of their keys. It must get at least one row.
#[derive(Default)]
pub struct Table {
    /// The bytes and the last row key of the table's leaf page, while it has only one. That page is
    /// not written yet, because it becomes the root of the table's b-tree if no other follows.
    only: Option<(Vec<u8>, u64)>,
    /// The leaf pages of the table's b-tree that are written but have no parent page yet: the first
    /// `HEAD` of them and the latest ones.
    leaves: Vec<Child>,
    /// The interior pages written so far, which are the parents of all the table's leaf pages that
    /// are no longer in `leaves`.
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

    /// Adds `children`, which are leaf pages that are already in the database file, to the end of
    /// the table's b-tree. Parent pages are written as enough leaves gather.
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

    /// Puts the leaf page `leaf`, whose row keys are below all others, first in the table. Then
    /// finishes the table's b-tree and returns the bytes of its root page. This lets the root node
    /// of an R-tree, which has key 1 but is known last, be stored.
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

    /// Writes the remaining interior pages of the table's b-tree to `database`, and returns the
    /// bytes of the root page, which the caller must store.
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
