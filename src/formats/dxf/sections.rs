//! The sections of a drawing: its header, its table of layers, its blocks and its entities.

use std::collections::HashMap;

use encoding_rs::Encoding;

use super::blocks::{Block, Blocks, Entity};
use super::records::{Record, Records};

/// All that a drawing defines before its entities.
#[derive(Default)]
pub struct Definitions {
    pub blocks: Blocks,
    /// The layers that CAD does not show, by their names in lower case, each with the reason.
    pub hidden_layers: HashMap<String, &'static str>,
    /// The name of the unit in the header's `$INSUNITS`, if it has one.
    pub unit: Option<&'static str>,
}

/// The reason for hiding a layer that also hides all that is in the blocks inserted on it.
pub const FROZEN: &str = "frozen";

impl Definitions {
    /// Reads `records` up to the first entity of the drawing itself. Returns false if the drawing
    /// ends without a section of entities.
    pub fn read(&mut self, records: &mut Records) -> Result<bool, String> {
        let mut record = Record::default();
        let mut section = String::new();
        let mut block: Option<(String, Block)> = None;
        while records.read(&mut record, false)? {
            match (&*section, &*record.kind, &mut block) {
                (_, "SECTION", _) => {
                    self.add_block(block.take());
                    section = record.text(2).unwrap_or_default().trim().to_ascii_uppercase();
                    records.code_page = code_page(&record).unwrap_or(records.code_page);
                    self.unit = self.unit.or(unit(&record));
                    if section == "ENTITIES" {
                        return Ok(true);
                    }
                }
                (_, "EOF", _) => return Ok(false),
                ("TABLES", "LAYER", _) => self.add_layer(&record),
                ("BLOCKS", "BLOCK", _) => {
                    self.add_block(block.take());
                    let name = record.text(2).unwrap_or_default();
                    // A reference that was resolved or bound has its contents here after all.
                    let outside =
                        record.has_flag(4).then(|| record.text(1).unwrap_or(name).to_owned());
                    let new = Block { base: record.point(10), outside, entities: Vec::new() };
                    block = Some((name.to_uppercase(), new));
                }
                ("BLOCKS", "ENDBLK", _) => self.add_block(block.take()),
                ("BLOCKS", "VERTEX" | "ATTRIB", Some((_, block))) => {
                    if let Some(entity) = block.entities.last_mut() {
                        entity.followers.push(record.clone());
                    }
                }
                ("BLOCKS", kind, Some((_, block))) if !["SEQEND", "ENDSEC"].contains(&kind) => {
                    block.entities.push(Entity { record: record.clone(), followers: Vec::new() });
                }
                _ => {}
            }
        }
        Err(if section.is_empty() { NO_SECTIONS } else { CUT_SHORT }.to_owned())
    }

    fn add_layer(&mut self, layer: &Record) {
        // A layer is switched off by negating its colour.
        let state = layer
            .has_flag(1)
            .then_some(FROZEN)
            .or((layer.number(62) < 0.0).then_some("switched-off"));
        let name = layer.text(2).unwrap_or_default().trim().to_lowercase();
        self.hidden_layers.extend(state.map(|state| (name, state)));
    }

    fn add_block(&mut self, block: Option<(String, Block)>) {
        // The sheets for printing are stored as blocks too.
        let Some((name, block)) = block.filter(|it| !it.0.starts_with("*PAPER_SPACE")) else {
            return;
        };
        block.entities.iter().for_each(|entity| self.blocks.count_use(entity));
        self.blocks.definitions.insert(name, block);
    }
}

const NO_SECTIONS: &str = "is no DXF drawing, since it has no sections; save it again as DXF";
const CUT_SHORT: &str = "is cut short, before the end of its entities; save or copy it again";

/// Calls `take` with each entity in the section of entities, at whose start `records` must be.
pub fn each_entity(records: &mut Records, mut take: impl FnMut(&Entity)) -> Result<(), String> {
    let mut record = Record::default();
    // An entity waits for the vertices or attributes that follow it.
    let mut entity = Entity::default();
    while records.read(&mut record, true)? {
        if matches!(&*record.kind, "VERTEX" | "ATTRIB") {
            entity.followers.push(record.clone());
            continue;
        }
        if !matches!(&*entity.record.kind, "" | "SEQEND") {
            take(&entity);
        }
        entity.followers.clear();
        std::mem::swap(&mut entity.record, &mut record);
        if entity.record.kind == "ENDSEC" {
            return Ok(());
        }
    }
    Err(CUT_SHORT.to_owned())
}

/// Counts the objects of each of these `kinds` in the rest of `records`. Damage ends the count, since
/// all the entities have been read by then.
pub fn count_objects<const N: usize>(records: &mut Records, kinds: [&str; N]) -> [u64; N] {
    let mut counts = [0; N];
    let mut record = Record::default();
    while records.read(&mut record, false) == Ok(true) {
        if let Some(index) = kinds.iter().position(|kind| *kind == record.kind) {
            counts[index] += 1;
        }
    }
    counts
}

/// Returns the name of the unit that the header `section` has in `$INSUNITS`.
fn unit(section: &Record) -> Option<&'static str> {
    Some(match section.unit_code? as u8 {
        1 => "inches",
        2 => "feet",
        4 => "millimetres",
        5 => "centimetres",
        6 => "metres",
        21 => "US survey feet",
        _ => return None,
    })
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
