//! The entities of a drawing's model space, by layer, with the contents of its blocks in their place.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use tin_mesh::Point;

use super::blocks::{Entity, InsertKind, MOST_COPIES, Placement, is_too_deep, too_deep};
use super::entities::{Shape, shape};
use super::records::{Record, Records};
use super::sections::{Definitions, FROZEN, count_objects, each_entity};
use super::text::height_in;
use crate::error::Result;
use crate::formats::read::batch::{self, Place};
use crate::formats::read::drawing::{Drawing, Layer, Spot};
use crate::formats::read::input::Input;
use crate::formats::read::lines::Line;
use crate::formats::read::{faces, heights};

/// Reads the entities of the model space into layers. `z_fields` names where heights are taken
/// from, in order of preference: `Text`, `Layer`, or the tag of a block's attribute.
pub fn parse(input: &Input, z_fields: &[&str]) -> Result<Drawing> {
    input.verify()?;
    let records = Records::new(&input.start()?, input.reader()?);
    let mut records = records.map_err(|error| input.unreadable(error))?;
    let mut reader = Reader { z_fields, is_text: records.is_text(), ..Reader::default() };
    reader.read(&mut records).map_err(|problem| input.error(problem))?;
    if !z_fields.is_empty() && reader.drawing.height_field.is_none() {
        let fields = ["Text", "Layer"].into_iter().chain(reader.tags.iter().map(String::as_str));
        reader.drawing.other_fields = Some(fields.collect::<Vec<_>>().join(", "));
    }
    Ok(reader.drawing)
}

#[derive(Default)]
struct Reader<'a> {
    z_fields: &'a [&'a str],
    is_text: bool,
    drawing: Drawing,
    /// The tags of the blocks' attributes.
    tags: BTreeSet<String>,
    /// The name of the last entity's layer, kept so that the next entity can share the string.
    layer: Arc<str>,
    /// The number of entities that have been added to the drawing.
    count: u64,
    /// The number of entities that copies of blocks have added, or may add.
    copied: u64,
    /// Whether the contents of some block have been read in their place.
    has_read_a_block: bool,
}

/// The INSERTs through which an entity of a block comes into the drawing. There are none for an
/// entity of the drawing itself.
#[derive(Clone, Default)]
struct Nesting {
    /// The placement of each block, the outermost first.
    placements: Vec<Placement>,
    /// The layer of the innermost INSERT, which the block's entities on layer 0 take as their own.
    layer: Option<Arc<str>>,
    /// Whether that layer is frozen. All the block's entities are then hidden with it, and so count
    /// as on it.
    is_frozen: bool,
}

impl Reader<'_> {
    fn read(&mut self, records: &mut Records) -> Result<(), String> {
        let mut definitions = Definitions::default();
        if !definitions.read(records)? {
            return Ok(());
        }
        // Whether a block is a symbol depends on how often it is used, so INSERTs wait for the end.
        let mut inserts = Vec::new();
        each_entity(records, |entity| match &*entity.record.kind {
            _ if entity.record.number(67) == 1.0 => {
                self.drawing.passed_over.note("entities on sheets", 1)
            }
            "INSERT" => inserts.push(entity.clone()),
            _ => self.add(entity, &Nesting::default(), &definitions),
        })?;
        inserts.iter().for_each(|insert| definitions.blocks.count_use(insert));
        for insert in &inserts {
            let name = insert.inserted_block().unwrap_or_default();
            match definitions.blocks.measure(&name, &mut HashSet::new()) {
                Ok(size) if size > MOST_COPIES => self.refuse(insert, &too_many(), &definitions),
                Ok(_) => self.add(insert, &Nesting::default(), &definitions),
                Err(problem) => self.refuse(insert, &problem, &definitions),
            }
        }
        self.drawing.template_unit = definitions.unit;
        let [locations, clippings] = count_objects(records, ["GEODATA", "SPATIAL_FILTER"]);
        self.drawing.passed_over.note("its geographic location, which is not applied", locations);
        if self.has_read_a_block {
            let advice = "blocks are read whole, so explode and trim any that holds terrain";
            self.drawing.passed_over.warn("the clipping of blocks", clippings, advice);
        }
        Ok(())
    }

    /// Returns the place of `record` in the file, and makes `self.layer` the name of its layer.
    fn place_of(&mut self, record: &Record, nesting: &Nesting) -> Place {
        let own = record.text(8).map_or("0", str::trim);
        let inherited = nesting.layer.as_deref().filter(|_| own == "0" || nesting.is_frozen);
        let name = inherited.unwrap_or(own);
        if *self.layer != *name {
            self.layer = name.into();
        }
        Place::Entity(batch::Entity {
            layer: self.layer.clone(),
            handle: record.text(5).and_then(|hex| u64::from_str_radix(hex.trim(), 16).ok()),
            position: record.position,
            is_line: self.is_text,
        })
    }

    /// Returns the layer that `self.layer` names, and adds it to the drawing if it is new.
    fn current_layer(&mut self, definitions: &Definitions) -> &mut Layer {
        let count = self.drawing.layer_count();
        self.drawing.layer(&self.layer);
        let is_new = self.drawing.layer_count() > count;
        let layer = self.drawing.layer(&self.layer);
        if is_new {
            layer.hidden_as = definitions.hidden_layers.get(&layer.name.to_lowercase()).copied();
        }
        layer
    }

    /// Marks the layer of an `entity` of the drawing itself as damaged by this `problem`.
    fn refuse(&mut self, entity: &Entity, problem: &str, definitions: &Definitions) {
        let place = self.place_of(&entity.record, &Nesting::default());
        self.mark_as_damaged(&place, &entity.record, problem, definitions);
    }

    fn mark_as_damaged(
        &mut self,
        place: &Place,
        record: &Record,
        problem: &str,
        definitions: &Definitions,
    ) {
        self.current_layer(definitions).fault.get_or_insert_with(|| {
            format!(
                "{place}, a {}, {problem}; correct or delete it, or name the other layers",
                record.kind
            )
        });
    }

    /// Adds `entity` to its layer, or notes there why it is left out.
    fn add(&mut self, entity: &Entity, nesting: &Nesting, definitions: &Definitions) {
        let record = &entity.record;
        let place = self.place_of(record, nesting);
        let added = if record.number(60) == 1.0 {
            let advice = "if they are ground, make them visible in CAD";
            let hidden = &mut self.current_layer(definitions).hidden;
            // The states of a dynamic block that are not chosen are invisible too.
            match nesting.placements.is_empty() {
                true => hidden.warn("invisible entities", 1, advice),
                false => hidden.note("invisible entities", 1),
            }
            Ok(())
        } else if let Some(name) = entity.inserted_block() {
            self.add_insert(entity, &name, &place, nesting, definitions)
        } else {
            shape(record, &entity.followers)
                .map_err(str::to_owned)
                .and_then(|shape| self.add_shape(shape, entity, &place, nesting, definitions))
        };
        if let Err(problem) = added {
            self.place_of(record, nesting);
            self.mark_as_damaged(&place, record, &problem, definitions);
        }
    }

    /// Adds each copy that `insert` makes of the block called `name`: as a point if the block is a
    /// symbol, and else as the block's contents.
    fn add_insert(
        &mut self,
        insert: &Entity,
        name: &str,
        place: &Place,
        nesting: &Nesting,
        definitions: &Definitions,
    ) -> Result<(), String> {
        let block = definitions.blocks.definitions.get(name);
        let entities = block.map_or(&[][..], |block| &block.entities);
        if let Some(path) = block.and_then(|it| it.outside.as_ref()).filter(|_| entities.is_empty())
        {
            let what = format!("the outside reference {name} to {path}");
            let advice = "bind it in CAD, or save that drawing as DXF and give it as an input too";
            self.current_layer(definitions).not_understood.warn(&what, 1, advice);
            return Ok(());
        }
        let kind = definitions.blocks.kind_of(name, insert);
        if nesting.placements.is_empty() {
            let each =
                if kind == InsertKind::Contents { definitions.blocks.size_of(name) } else { 1 };
            // A single symbol adds no more to the drawing than to the file.
            self.copied = self.copied.saturating_add(each.saturating_mul(insert.copies()) - 1);
            if self.copied > MOST_COPIES {
                return Err(too_many());
            }
        }
        if kind == InsertKind::DoubtfulSymbol {
            let what = format!("the contents of the block {name}");
            let advice = "it is taken for a symbol that marks its insertion point, so if it is terrain, explode it in CAD";
            self.current_layer(definitions).passed_over.warn(&what, 1, advice);
        }
        let layer = self.layer.clone();
        let is_frozen = nesting.is_frozen
            || definitions.hidden_layers.get(&layer.to_lowercase()) == Some(&FROZEN);
        for placement in insert.placements(definitions.blocks.base_of(name)) {
            if kind != InsertKind::Contents {
                self.add_shape(
                    Shape::Point(placement.origin),
                    insert,
                    place,
                    nesting,
                    definitions,
                )?;
                continue;
            }
            self.has_read_a_block = true;
            let mut inner = Nesting { layer: Some(layer.clone()), is_frozen, ..nesting.clone() };
            inner.placements.push(placement);
            if is_too_deep(inner.placements.len()) {
                return Err(too_deep());
            }
            entities.iter().for_each(|entity| self.add(entity, &inner, definitions));
        }
        Ok(())
    }

    /// Adds the `shape` of `entity` to the current layer, in the drawing's coordinates.
    fn add_shape(
        &mut self,
        mut shape: Shape,
        entity: &Entity,
        place: &Place,
        nesting: &Nesting,
        definitions: &Definitions,
    ) -> Result<(), String> {
        let (height, field) = self.height(&shape, &entity.followers);
        for point in shape.points_mut() {
            *point = nesting.placements.iter().rev().fold(*point, |point, it| it.apply(point));
            point[2] = height.filter(|z| z.is_finite()).unwrap_or(point[2]);
            if !point.iter().all(|x| x.is_finite()) {
                return Err("is too large".to_owned());
            }
        }
        let feature = self.count;
        self.count += 1;
        let line = |vertices: Vec<Point>| Line { feature, ..Line::new(vertices, place.clone()) };
        let spot = |point| Spot { point, place: place.clone(), codes: None };
        let layer = self.current_layer(definitions);
        layer.height_field = layer.height_field.take().or(field);
        match shape {
            Shape::Point(_) if height.is_some_and(f64::is_nan) => layer.blanks.push(place.clone()),
            Shape::Point(point) => layer.points.push(spot(point)),
            Shape::Text(point, _) if height.is_some() => layer.points.push(spot(point)),
            Shape::Line(vertices) if vertices.is_empty() => {}
            Shape::Line(vertices) => layer.lines.push(line(vertices)),
            Shape::Outlines(rings) => layer.outlines.extend(rings.into_iter().map(line)),
            Shape::Faces(faces) => {
                if entity.record.kind == "MESH" && entity.record.number(91) > 0.0 {
                    let advice = "only its unsmoothed faces are used, so refine it in CAD first";
                    layer.not_understood.warn("the smoothing of a mesh", 1, advice);
                }
                let triangles = faces.into_iter().flat_map(faces::triangles);
                layer.faces.extend(triangles.map(|triangle| (triangle, place.clone())));
            }
            Shape::Text(..) | Shape::Annotation => layer.annotations += 1,
            Shape::CurvedHatch => {
                layer.annotations += 1;
                layer.unread_outline.get_or_insert(place.clone());
            }
            Shape::Unreadable(advice) => {
                let kind: String = entity.record.kind.chars().take(40).collect();
                layer.not_understood.warn(&format!("entities of the kind {kind}"), 1, advice);
            }
        }
        Ok(())
    }

    /// Returns the height of an entity on the current layer from the first of `self.z_fields` that
    /// it has, and the name of a field that seems to hold a height. The height is NaN if the
    /// attribute is not a number.
    fn height(&mut self, shape: &Shape, attributes: &[Record]) -> (Option<f64>, Option<String>) {
        let mut fields: Vec<(&str, Option<f64>)> = Vec::new();
        match shape {
            Shape::Text(_, text) => fields.extend(height_in(text).map(|z| ("Text", Some(z)))),
            Shape::Point(_) | Shape::Line(_) if !self.z_fields.is_empty() => {
                fields.extend(height_in(&self.layer).map(|z| ("Layer", Some(z))))
            }
            _ => {}
        }
        for attribute in attributes.iter().filter(|record| record.kind == "ATTRIB") {
            let tag = attribute.text(2).unwrap_or_default();
            fields.push((tag, attribute.text(1).and_then(height_in)));
            if self.tags.len() < 50 && !self.tags.contains(tag) {
                self.tags.insert(tag.to_owned());
            }
        }
        let named = |name: &&str| fields.iter().find(|field| field.0.eq_ignore_ascii_case(name));
        let chosen = self.z_fields.iter().find_map(named);
        if let Some((name, _)) = chosen.filter(|_| self.drawing.height_field.is_none()) {
            self.drawing.height_field = Some((*name).to_owned());
        }
        let with_heights = fields.iter().filter(|field| field.1.is_some_and(|z| z != 0.0));
        let names: Vec<String> = with_heights.map(|field| field.0.to_owned()).collect();
        let likeliest = heights::likeliest(&names).or(names.iter().find(|name| *name == "Text"));
        (chosen.map(|field| field.1.unwrap_or(f64::NAN)), likeliest.cloned())
    }
}

/// Returns the problem of blocks that make too many copies, worded to follow an entity's name.
fn too_many() -> String {
    format!(
        "repeats blocks to more than {} entities, which is the limit",
        crate::report::words::grouped(MOST_COPIES)
    )
}
