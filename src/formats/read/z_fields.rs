//! Which field holds the heights of which file.

use std::path::{Path, PathBuf};

use super::input::{Input, file_and_layer, stored_file};
use super::options::{ReadOptions, Z_FIELD};
use super::plan::ReadPlan;
use crate::error::Error;
use crate::message::{Message, message};

/// The columns or attributes that the user's option `z_field` names as holding the heights of one
/// input file.
#[derive(Default)]
pub struct ZFields<'a> {
    /// The names of the fields to try. The first that the file has is used.
    pub names: Vec<&'a str>,
    /// Whether it is an error for the input file to have none of the fields in `names`. It is not
    /// if they may be meant for other files.
    pub is_required: bool,
    /// Whether the user named the height field for this input file in particular, in the form
    /// `FILE=NAME`.
    pub is_its_own: bool,
    /// Whether the user listed several height fields, all meant for the files of points and not for
    /// breaklines. A file that has none of them then gets a warning.
    is_a_list: bool,
}

impl ZFields<'_> {
    /// Returns the warning for an input file that has none of the height fields that the user
    /// named, and so is read with its own heights. Returns `None` unless the user listed several
    /// fields for the files of points.
    pub fn unused(&self) -> Option<String> {
        let list = self.names.last().filter(|_| self.is_a_list)?;
        Some(format!(
            "has none of the fields {list}, so its own heights are used; check their spelling"
        ))
    }

    /// Returns the error message for a file that has none of the fields asked for. `fields` lists
    /// those that it does have.
    pub fn lacking(&self, fields: &str) -> Message {
        let problem = format!("has no field {}; ", self.names[0]);
        match fields.is_empty() {
            true => message![problem, "it has no fields at all, so leave out ", Z_FIELD],
            false => message![problem, Z_FIELD, " takes ", fields],
        }
    }
}

impl ReadPlan {
    /// Returns the fields that may hold the heights of the input `name`. The option `z_field` is a
    /// list of `NAME` and `FILE=NAME`, or a single name that has a comma in it.
    pub(crate) fn z_fields(&self, name: &Path) -> ZFields<'_> {
        let Some(list) = self.z_field.as_deref() else { return ZFields::default() };
        let items = || list.split(',').map(str::trim);
        let mut pairs = items().filter_map(file_and_field);
        if let Some((_, field)) = pairs.find(|pair| is_named(name, pair.0)) {
            return ZFields {
                names: vec![field],
                is_required: true,
                is_its_own: true,
                is_a_list: false,
            };
        }
        let mut names: Vec<&str> = items().filter(|item| file_and_field(item).is_none()).collect();
        let is_required = names == [list] && !self.may_lack_z_field;
        let is_a_list = names.len() > 1 && !self.may_lack_z_field;
        names.extend(Some(list).filter(|_| !names.is_empty() && names != [list]));
        ZFields { names, is_required, is_its_own: false, is_a_list }
    }
}

impl ReadOptions {
    /// Refuses a `FILE=NAME` in `z_field` that names none of `inputs`, which are all the files and
    /// folders that a command reads with these options.
    pub(crate) fn check_z_fields<'a>(
        &self,
        inputs: impl Iterator<Item = &'a PathBuf> + Clone,
    ) -> Result<(), Error> {
        let items = self.z_field.iter().flat_map(|list| list.split(','));
        let mut files = items.filter_map(|item| file_and_field(item.trim())).map(|pair| pair.0);
        let is_read = |file| inputs.clone().any(|it| is_named(it, file));
        match files.find(|file| !is_read(file)) {
            Some(file) => Err(Error::usage(message![
                Z_FIELD,
                format!(
                    " names the file {file}, which is not among the inputs or breaklines; check its spelling"
                )
            ])),
            None => Ok(()),
        }
    }
}

/// Splits an `item` of the form `FILE=NAME`. Returns `None` for a field's name that merely has an
/// equals sign in it, since what comes before the sign has no extension and is not on disk.
fn file_and_field(item: &str) -> Option<(&str, &str)> {
    let mut splits = item.match_indices('=').map(|(at, _)| (&item[..at], &item[at + 1..]));
    splits.find(|(file, _)| {
        let file = file_and_layer(Path::new(file)).0;
        file.extension().is_some() || file.exists() || file == Path::new("-")
    })
}

/// Tells whether `file`, as the user typed it, may mean `input`. A zip archive and its data file
/// each go by either name.
fn is_named(input: &Path, file: &str) -> bool {
    let layers = file_and_layer(input).1.zip(file_and_layer(file.as_ref()).1);
    if layers.is_some_and(|(a, b)| !a.eq_ignore_ascii_case(b)) {
        return false;
    }
    let inner = Input::of(input, None).map_or_else(|_| input.to_owned(), |input| input.path);
    let own = [input, file_and_layer(input).0, stored_file(input), &inner];
    own.iter().any(|it| it.ends_with(file) || it.ends_with(file_and_layer(file.as_ref()).0))
}
