//! The entities of a drawing's model space, by layer.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use encoding_rs::Encoding;
use tin_mesh::{Bounds, Point};

use super::entities::{Shape, shape};
use super::records::{Record, Records};
use crate::error::Result;
use crate::formats::read::batch::{Entity, Place};
use crate::formats::read::drawing::{Drawing, Spot};
use crate::formats::read::input::Input;
use crate::formats::read::lines::Line;
use crate::formats::read::{faces, heights};

/// The greatest width of a symbol, in the drawing's unit. A wider block with three or more
/// different heights is taken to hold a survey.
const WIDEST_SYMBOL: f64 = 30.0;

/// Reads the entities of the model space into layers. `z_fields` names where heights are taken
/// from, in order of preference: `Text`, `Layer`, or the tag of a block's attribute.
pub fn parse(input: &Input, z_fields: &[&str]) -> Result<Drawing> {
    input.verify()?;
    let records = Records::new(&input.start()?, input.reader()?);
    let mut records = records.map_err(|error| input.unreadable(error))?;
    let mut reader = Reader { z_fields, is_text: records.is_text(), ..Reader::default() };
    reader.read(&mut records).map_err(|problem| input.error(problem))?;
    if !z_fields.is_empty() && !reader.has_z_field {
        let fields = ["Text", "Layer"].into_iter().chain(reader.tags.iter().map(String::as_str));
        reader.drawing.other_fields = Some(fields.collect::<Vec<_>>().join(", "));
    }
    Ok(reader.drawing)
}

#[derive(Default)]
struct Reader<'a> {
    z_fields: &'a [&'a str],
    has_z_field: bool,
    is_text: bool,
    drawing: Drawing,
    /// The tags of the blocks' attributes.
    tags: BTreeSet<String>,
    /// The definitions of the blocks, by their names in upper case.
    blocks: HashMap<String, Block>,
    /// The name of the last entity's layer, kept so that the next entity can share the string.
    layer: Arc<str>,
    /// The number of entities that have been added to the drawing.
    count: u64,
}

/// The extent and some heights of a DXF block's definition. They tell whether the block is only a
/// symbol, such as a point's marker, or holds surveyed terrain.
struct Block {
    bounds: Bounds,
    /// The first three different heights among the entities of the DXF block. A block with fewer is
    /// taken to be a symbol, and not surveyed terrain.
    heights: Vec<f64>,
}

impl Reader<'_> {
    fn read(&mut self, records: &mut Records) -> Result<(), String> {
        let mut record = Record::default();
        let mut section = String::new();
        let mut block = String::new();
        // An entity waits for the vertices or attributes that follow it.
        let mut entity = Record::default();
        let mut followers = Vec::new();
        while records.read(&mut record, section == "ENTITIES")? {
            if section == "ENTITIES" {
                if matches!(&*record.kind, "VERTEX" | "ATTRIB") {
                    followers.push(record.clone());
                    continue;
                }
                self.add(&entity, &followers)?;
                followers.clear();
                std::mem::swap(&mut entity, &mut record);
                if entity.kind == "ENDSEC" {
                    return Ok(());
                }
                continue;
            }
            match (&*section, &*record.kind) {
                (_, "SECTION") => {
                    section = record.text(2).unwrap_or_default().trim().to_ascii_uppercase();
                    records.code_page = code_page(&record).unwrap_or(records.code_page);
                }
                (_, "EOF") => return Ok(()),
                ("BLOCKS", "BLOCK") => block = record.text(2).unwrap_or_default().to_uppercase(),
                ("BLOCKS", "POINT" | "LINE" | "VERTEX" | "INSERT" | "3DFACE" | "LWPOLYLINE") => {
                    self.note_in_block(&block, &record);
                }
                _ => {}
            }
        }
        Err(match section.is_empty() {
            true => "is no DXF drawing, since it has no sections; save it again as DXF",
            false => "is cut short, before the end of its entities; save or copy it again",
        }
        .to_owned())
    }

    fn note_in_block(&mut self, name: &str, entity: &Record) {
        let new = || Block { bounds: Bounds::EMPTY, heights: Vec::new() };
        let block = self.blocks.entry(name.to_owned()).or_insert_with(new);
        let point = entity.point(10);
        block.bounds = block.bounds.union(Bounds::of(&[point]));
        if block.heights.len() < 3 && !block.heights.contains(&point[2]) {
            block.heights.push(point[2]);
        }
    }

    fn add(&mut self, entity: &Record, followers: &[Record]) -> Result<(), String> {
        let is_on_paper = entity.number(67) == 1.0;
        if is_on_paper || matches!(&*entity.kind, "" | "SEQEND") {
            return Ok(());
        }
        let name = entity.text(8).map_or("0", str::trim);
        if *self.layer != *name {
            self.layer = name.into();
        }
        let place = Place::Entity(Entity {
            layer: self.layer.clone(),
            handle: entity.text(5).and_then(|hex| u64::from_str_radix(hex.trim(), 16).ok()),
            position: entity.position,
            is_line: self.is_text,
        });
        let bad = |problem| format!("{place}, a {}, {problem}; correct or delete it", entity.kind);
        let mut shape = shape(entity, followers).map_err(bad)?;
        let (height, field) = self.height(name, &shape, followers);
        for point in shape.points_mut() {
            point[2] = height.filter(|z| z.is_finite()).unwrap_or(point[2]);
            if !point.iter().all(|x| x.is_finite()) {
                return Err(bad("is too large"));
            }
        }

        let hidden = self.survey_within(entity);
        let feature = self.count;
        let line = |vertices: Vec<Point>| Line { feature, ..Line::new(vertices, place.clone()) };
        let layer = self.drawing.layer(name);
        self.count += 1;
        layer.height_field = layer.height_field.take().or(field);
        match shape {
            Shape::Point(_) if height.is_some_and(f64::is_nan) => layer.blanks.push(place),
            Shape::Point(point) => {
                layer.warning = layer.warning.take().or(hidden.map(|block| {
                    format!(
                        "{place} inserts the block {block}, which has points or lines with heights; \
                         only its insertion point is read, so explode it first"
                    )
                    .into()
                }));
                layer.points.push(Spot { point, place, codes: None });
            }
            Shape::Text(point, _) if height.is_some() => {
                layer.points.push(Spot { point, place, codes: None })
            }
            Shape::Line(vertices) if vertices.is_empty() => {}
            Shape::Line(vertices) => layer.lines.push(line(vertices)),
            Shape::Outlines(rings) => layer.outlines.extend(rings.into_iter().map(line)),
            Shape::Faces(faces) => {
                let triangles = faces.into_iter().flat_map(faces::triangles);
                layer.faces.extend(triangles.map(|triangle| (triangle, place.clone())));
            }
            Shape::Text(..) | Shape::Annotation => layer.annotations += 1,
            Shape::CurvedHatch => {
                layer.annotations += 1;
                layer.unread_outline.get_or_insert(place);
            }
            Shape::Foreign => {
                let problem = format!(
                    "{place} is an object of Civil 3D or another add-on, and is left out with any \
                     like it; export them as LandXML, or explode them first"
                );
                layer.warning.get_or_insert(problem.into());
            }
        }
        Ok(())
    }

    /// Returns a DXF entity's height from the first of `self.z_fields` that it has, and the name of
    /// a field that seems to hold a height. A field is a block's attribute, `Text` for the number
    /// in a text, or `Layer` for a layer name that is a number. The height is NaN if the attribute
    /// is not a number.
    fn height(
        &mut self,
        layer: &str,
        shape: &Shape,
        attributes: &[Record],
    ) -> (Option<f64>, Option<String>) {
        let mut fields: Vec<(&str, Option<f64>)> = Vec::new();
        match shape {
            Shape::Text(_, text) => fields.extend(number(text).map(|z| ("Text", Some(z)))),
            Shape::Point(_) | Shape::Line(_) => {
                fields.extend(number(layer).map(|z| ("Layer", Some(z))))
            }
            _ => {}
        }
        for attribute in attributes.iter().filter(|record| record.kind == "ATTRIB") {
            let tag = attribute.text(2).unwrap_or_default();
            fields.push((tag, attribute.text(1).and_then(number)));
            if self.tags.len() < 50 && !self.tags.contains(tag) {
                self.tags.insert(tag.to_owned());
            }
        }
        let named = |name: &&str| fields.iter().find(|field| field.0.eq_ignore_ascii_case(name));
        let height = self.z_fields.iter().find_map(named).map(|field| field.1.unwrap_or(f64::NAN));
        self.has_z_field |= height.is_some();
        let with_heights = fields.iter().filter(|field| field.1.is_some_and(|z| z != 0.0));
        let names: Vec<String> = with_heights.map(|field| field.0.to_owned()).collect();
        (height, heights::likeliest(&names).or(names.iter().find(|name| *name == "Text")).cloned())
    }

    /// Returns the name of the DXF block that `entity` inserts, if the block seems to hold surveyed
    /// terrain and not a symbol: it has at least three different heights, and is wider than
    /// `WIDEST_SYMBOL` as inserted.
    fn survey_within(&self, entity: &Record) -> Option<String> {
        let name = entity.text(2).filter(|_| entity.kind == "INSERT")?;
        let Block { bounds: Bounds { min, max }, heights } =
            self.blocks.get(&name.to_uppercase())?;
        let width =
            (max[0] - min[0]).max(max[1] - min[1]) * entity.all(41).next().unwrap_or(1.0).abs();
        (heights.len() == 3 && width > WIDEST_SYMBOL).then(|| name.to_owned())
    }
}

/// Parses a height as it is written on a plan: `101.25`, `+101,25` or `(101.25)`.
fn number(text: &str) -> Option<f64> {
    let text = text.trim_matches([' ', '(', ')']);
    let starts_well = text.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    starts_well
        .then(|| text.replace(',', ".").parse().ok())
        .flatten()
        .filter(|z: &f64| z.is_finite())
}

/// Returns the code page that the header `section` names in `$DWGCODEPAGE`, such as `ANSI_1251`.
fn code_page(section: &Record) -> Option<&'static Encoding> {
    let mut texts = section.texts.iter().skip_while(|group| group.1 != "$DWGCODEPAGE");
    let label = match texts.nth(1)?.1.trim().to_ascii_lowercase().strip_prefix("ansi_")? {
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        number => format!("windows-{number}"),
    };
    Encoding::for_label(label.as_bytes())
}
