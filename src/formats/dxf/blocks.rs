//! The blocks of a drawing: which are mere symbols, and where the contents of the others belong.
//!
//! An INSERT places a copy of a block. Most blocks are symbols, such as a point's marker or a tree,
//! and then the insertion point is the surveyed point. Others hold a whole survey, and their
//! insertion point means nothing.

use std::collections::{HashMap, HashSet};

use libm::{cos, sin};
use tin_mesh::{Bounds, Point, height_range, joined_ranges};

use super::entities::{Shape, axes_of, shape};
use super::records::Record;

/// The greatest width of a symbol, in the drawing's unit.
const WIDEST_SYMBOL: f64 = 30.0;
/// The greatest depth to which blocks may be inserted in each other.
const DEEPEST: usize = 32;
/// The greatest number of entities that the copies of all the blocks may add to a drawing.
pub const MOST_COPIES: u64 = 5_000_000;

/// An entity, with the vertices or attributes that follow it in the file.
#[derive(Clone, Default)]
pub struct Entity {
    pub record: Record,
    pub followers: Vec<Record>,
}

impl Entity {
    /// Returns the name, in upper case, of the block that the entity inserts, if it is an INSERT.
    pub fn inserted_block(&self) -> Option<String> {
        self.record.text(2).filter(|_| self.record.kind == "INSERT").map(str::to_uppercase)
    }

    /// Returns the numbers of columns and of rows in the array of copies that an INSERT makes.
    fn array(&self) -> [u64; 2] {
        [70, 71].map(|code| (self.record.number(code) as u64).max(1))
    }

    /// Returns the number of copies of its block that an INSERT makes.
    pub fn copies(&self) -> u64 {
        let [columns, rows] = self.array();
        columns.saturating_mul(rows)
    }

    /// Lists, for each copy that an INSERT makes, the placement of a block whose base point is `base`.
    pub fn placements(&self, base: Point) -> impl Iterator<Item = Placement> {
        let record = &self.record;
        let axes = axes_of(record);
        let scale = [41, 42, 43].map(|code| record.all(code).next().unwrap_or(1.0));
        let angle = record.number(50).to_radians();
        let turned = move |[x, y, z]: Point| {
            [x * cos(angle) - y * sin(angle), x * sin(angle) + y * cos(angle), z]
        };
        let along = |axis: usize| {
            let mut step = [0.0; 3];
            step[axis] = scale[axis];
            axes.in_world(turned(step))
        };
        let block_axes = [0, 1, 2].map(along);
        let [columns, rows] = self.array();
        let cells = (0..rows).flat_map(move |row| (0..columns).map(move |column| [column, row]));
        cells.map(move |[column, row]| {
            let shift =
                turned([column as f64 * record.number(44), row as f64 * record.number(45), 0.0]);
            let first = record.point(10);
            let origin = axes.in_world([0, 1, 2].map(|axis| first[axis] + shift[axis]));
            Placement { base, axes: block_axes, origin }
        })
    }
}

/// The way from a block's own coordinates to those of the drawing or block that it is inserted in.
#[derive(Clone, Copy)]
pub struct Placement {
    base: Point,
    /// The block's x, y and z axes, turned and scaled.
    axes: [Point; 3],
    /// The insertion point, where the block's base point comes to lie.
    pub origin: Point,
}

impl Placement {
    pub fn apply(&self, point: Point) -> Point {
        // A block that is inserted where it was drawn keeps every digit.
        if self.base == self.origin
            && self.axes == [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
        {
            return point;
        }
        let [u, v, w] = [0, 1, 2].map(|axis| point[axis] - self.base[axis]);
        let [x, y, z] = self.axes;
        [0, 1, 2].map(|axis| self.origin[axis] + (u * x[axis] + v * y[axis] + w * z[axis]))
    }
}

/// The definition of a block.
#[derive(Default)]
pub struct Block {
    /// The point of the block that an INSERT puts at its insertion point.
    pub base: Point,
    /// The path of the other drawing that holds the block's contents, if it is an outside reference.
    pub outside: Option<String>,
    pub entities: Vec<Entity>,
}

/// The extent of a block's geometry in its own coordinates, with that of the blocks in it.
#[derive(Clone, Copy)]
struct Extent {
    bounds: Bounds,
    heights: [f64; 2],
    /// The number of entities that one copy of the block has, with those of the blocks in it.
    entities: u64,
    /// The number of POINT entities in the block, with those of the blocks in it.
    points: u64,
    /// Whether the block holds something that could be terrain and cannot be read.
    has_unreadable: bool,
}

/// What an INSERT stands for.
#[derive(PartialEq)]
pub enum InsertKind {
    /// A symbol, whose insertion point is the surveyed point.
    Symbol,
    /// A symbol by its place and its use, whose block nevertheless could be a piece of terrain.
    DoubtfulSymbol,
    /// The contents of its block, which are read in their place.
    Contents,
}

/// All the blocks of a drawing.
#[derive(Default)]
pub struct Blocks {
    /// The definitions, by their names in upper case.
    pub definitions: HashMap<String, Block>,
    /// The number of copies that the INSERTs of the file make of each block, by its name.
    pub uses: HashMap<String, u64>,
    extents: HashMap<String, Extent>,
}

impl Blocks {
    /// Counts the copies that `entity` makes, if it is an INSERT.
    pub fn count_use(&mut self, entity: &Entity) {
        if let Some(name) = entity.inserted_block() {
            let uses = self.uses.entry(name).or_default();
            *uses = uses.saturating_add(entity.copies());
        }
    }

    /// Measures the block called `name` and all the blocks in it, and returns the number of its
    /// entities. `within` holds the names of the blocks that lead to it. An error is worded to
    /// follow an entity's name in a sentence.
    pub fn measure(&mut self, name: &str, within: &mut HashSet<String>) -> Result<u64, String> {
        if let Some(known) = self.extents.get(name) {
            return Ok(known.entities);
        }
        if !within.insert(name.to_owned()) {
            return Err(format!("has the block {name}, which is inserted in itself"));
        }
        if within.len() > DEEPEST {
            return Err(too_deep());
        }
        let inner = self
            .definitions
            .get(name)
            .iter()
            .flat_map(|block| &block.entities)
            .filter_map(Entity::inserted_block)
            .collect::<Vec<_>>();
        for inner in &inner {
            self.measure(inner, within)?;
        }
        within.remove(name);
        let extent = self.extent_of(name);
        self.extents.insert(name.to_owned(), extent);
        Ok(extent.entities)
    }

    /// Returns the extent of the block called `name`, whose inner blocks have been measured.
    fn extent_of(&self, name: &str) -> Extent {
        let mut extent = Extent {
            bounds: Bounds::EMPTY,
            heights: height_range([]),
            entities: 1,
            points: 0,
            has_unreadable: false,
        };
        extent.has_unreadable = self.definitions.get(name).is_some_and(|it| it.outside.is_some());
        for entity in self.definitions.get(name).iter().flat_map(|block| &block.entities) {
            let mut points: Vec<Point> = Vec::new();
            let inner =
                entity.inserted_block().map(|name| (self.base_of(&name), self.extents[&name]));
            if let Some((
                base,
                Extent { bounds, heights, entities, points: count, has_unreadable },
            )) = inner
            {
                extent.points = extent.points.saturating_add(count);
                extent.has_unreadable |= has_unreadable;
                let first = entity.placements(base).next().expect("there is one copy");
                let corners =
                    heights.map(|z| bounds.corners().map(|[x, y]| first.apply([x, y, z])));
                points = if heights[0] <= heights[1] {
                    corners.concat()
                } else if has_unreadable {
                    Vec::new()
                } else {
                    vec![first.origin]
                };
                extent.entities =
                    extent.entities.saturating_add(entities.saturating_mul(entity.copies()));
            } else if let Ok(mut shape) = shape(&entity.record, &entity.followers) {
                extent.points =
                    extent.points.saturating_add((entity.record.kind == "POINT").into());
                extent.has_unreadable |= matches!(shape, Shape::Unreadable(_));
                points = shape.points_mut().into_iter().map(|point| *point).collect();
                extent.entities = extent.entities.saturating_add(1 + points.len() as u64 / 8);
            }
            extent.bounds = extent.bounds.union(Bounds::of(&points));
            extent.heights = joined_ranges(extent.heights, height_range(&points));
        }
        extent
    }

    /// Returns the number of entities in one copy of the block called `name`, which must have been
    /// measured. An entity with many vertices counts as several.
    pub fn size_of(&self, name: &str) -> u64 {
        self.extents[name].entities
    }

    /// Returns the base point of the block called `name`, or the origin if it is not defined.
    pub fn base_of(&self, name: &str) -> Point {
        self.definitions.get(name).map_or([0.0; 3], |block| block.base)
    }

    /// Decides what `insert` stands for. Its block, called `name`, must have been measured.
    ///
    /// A symbol is drawn round its base point. Of the blocks that are, one holds terrain if it has
    /// several points at different heights. So does one that is used once and without attributes,
    /// if it is too wide for a symbol, or has heights and was drawn in its place on the map.
    pub fn kind_of(&self, name: &str, insert: &Entity) -> InsertKind {
        let Extent {
            bounds: Bounds { min, max },
            heights: [low, high],
            points,
            has_unreadable,
            ..
        } = self.extents[name];
        let is_alone = self.uses.get(name) == Some(&1) && insert.followers.is_empty();
        if low > high {
            return if has_unreadable && is_alone {
                InsertKind::Contents
            } else {
                InsertKind::Symbol
            };
        }
        let [x, y, _] = self.base_of(name);
        let width = (max[0] - min[0]).max(max[1] - min[1]);
        let scale = insert.record.all(41).next().unwrap_or(1.0).abs();
        let gap = (min[0] - x).max(x - max[0]).max(min[1] - y).max(y - max[1]);
        let is_wide = width * scale > WIDEST_SYMBOL;
        let is_on_the_map = x.abs().max(y.abs()) > WIDEST_SYMBOL;
        match () {
            () if gap * scale > WIDEST_SYMBOL => InsertKind::Contents,
            () if (points >= 3 && low < high) || (is_alone && is_wide) => InsertKind::Contents,
            () if low == high && !(is_alone && has_unreadable) => InsertKind::Symbol,
            () if is_alone && is_on_the_map => InsertKind::Contents,
            () if is_alone || is_wide => InsertKind::DoubtfulSymbol,
            () => InsertKind::Symbol,
        }
    }
}

/// Returns the problem of blocks that are nested too deeply, worded to follow an entity's name.
pub fn too_deep() -> String {
    format!("has blocks within blocks to a depth of more than {DEEPEST}, which is the limit")
}

/// Tells whether blocks that are nested `depth` deep are beyond the limit.
pub fn is_too_deep(depth: usize) -> bool {
    depth > DEEPEST
}
