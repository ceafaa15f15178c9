//! Text for the user, in which the options that it names are data. Each front end spells them.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;
use std::sync::Mutex;

use serde::{Deserialize, Deserializer, Serialize};
/// An option that a message names, usually because it would help.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OptionUse {
    /// The option's name as a field in Rust and as a keyword in Python, such as `max_edge`.
    pub name: &'static str,
    /// A value to give the option, if the message suggests one.
    pub value: Option<String>,
    pub(crate) flag: &'static str,
    pub(crate) is_switch: bool,
}

impl OptionUse {
    /// Returns the option as it is written on a command line: `--max-edge`, or `--memory 200M`.
    pub fn as_flag(&self) -> String {
        let typed = |value: &String| match value.contains([' ', '(', ')', '*', '?', '&', ';']) {
            true => format!(" \"{value}\""),
            false => format!(" {value}"),
        };
        let value = self.value.as_ref().map(typed).unwrap_or_default();
        format!("--{}{value}", self.flag.replace('_', "-"))
    }

    /// Returns the option as it is written in a call from Python: `max_edge`, `memory="200M"`, or
    /// `overwrite=True`.
    #[doc(hidden)]
    pub fn as_keyword(&self) -> String {
        match &self.value {
            Some(value) if value.parse::<f64>().is_ok() => format!("{}={value}", self.name),
            Some(value) => format!("{}={value:?}", self.name),
            None if self.is_switch => format!("{}=True", self.name),
            None => self.name.to_owned(),
        }
    }
}

/// The serialised form of an [`OptionUse`], in which a message's mention of an option is sent to
/// another process.
#[derive(Deserialize, Serialize)]
#[serde(remote = "OptionUse")]
struct StoredOptionUse {
    #[serde(deserialize_with = "interned")]
    name: Name,
    value: Option<String>,
    #[serde(deserialize_with = "interned")]
    flag: Name,
    is_switch: bool,
}

/// A name that is compiled into the program, such as an option's. Serde would try to borrow a field
/// written as `&'static str` from its input, and this alias prevents that.
pub type Name = &'static str;

/// Deserialises a [`Name`], which is a `&'static str`, by leaking the string. Each distinct name is
/// leaked only once, and there are few.
pub fn interned<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Name, D::Error> {
    static KNOWN: Mutex<BTreeSet<Name>> = Mutex::new(BTreeSet::new());
    let name = String::deserialize(deserializer)?;
    let mut known = KNOWN.lock().expect("inserting does not panic");
    let name = known.get(&*name).copied().unwrap_or_else(|| name.leak());
    known.insert(name);
    Ok(name)
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
enum Fragment {
    Text(String),
    Option(#[serde(with = "StoredOptionUse")] OptionUse),
    /// A placeholder for the shell command that installs a build with GDAL. Each front end fills in
    /// its own command.
    InstallWithGdal,
}

/// Text for the user, in which the options that it names are kept as data. `Display` spells them as
/// the flags of the `tin` program.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Message(Vec<Fragment>);

/// Joins text, options and other messages: `message!["raise ", MAX_EDGE]`.
macro_rules! message {
    ($($part:expr),+ $(,)?) => { $crate::message::Message::default()$(.then($part))+ };
}
pub(crate) use message;

impl Message {
    /// Returns this message with `more` appended.
    #[must_use]
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        self.0.extend(more.into().0);
        self
    }

    /// Returns the message "`path`: `problem`".
    pub(crate) fn about(path: &Path, problem: impl Into<Self>) -> Self {
        message![format!("{}: ", path.display()), problem]
    }

    /// Returns "needs tin with GDAL" and how to install that, to end a sentence about something
    /// that this build cannot do.
    pub(crate) fn needs_gdal() -> Self {
        let install = Self(vec![Fragment::InstallWithGdal]);
        message!["needs tin with GDAL (run ", install, " in tin's source folder)"]
    }

    /// Returns the message with each mention of the first option of one of `pairs` replaced by the
    /// second. It corrects advice about an input that has options of its own: for the file of
    /// `--at`, say, `--columns` becomes `--at-columns`.
    pub(crate) fn renamed(mut self, pairs: &[[OptionUse; 2]]) -> Self {
        for piece in &mut self.0 {
            if let Fragment::Option(used) = piece
                && let Some([_, other]) = pairs.iter().find(|pair| pair[0].name == used.name)
            {
                *used = OptionUse { value: used.value.take(), ..other.clone() };
            }
        }
        self
    }

    /// Returns the message without its last remedy, if that ends with `option`. The remedy is all
    /// that follows the last semicolon. It is for a caller to which the option does not apply.
    pub(crate) fn without_its_last_remedy(mut self, option: impl Into<OptionUse>) -> Self {
        let name = option.into().name;
        if self.0.pop_if(|last| matches!(last, Fragment::Option(it) if it.name == name)).is_some() {
            while let Some(last) = self.0.pop() {
                if let Fragment::Text(text) = last
                    && let Some((kept, _)) = text.rsplit_once(';')
                {
                    return self.then(kept);
                }
            }
        }
        self
    }

    pub(crate) fn options(&self) -> impl Iterator<Item = &OptionUse> {
        self.0
            .iter()
            .filter_map(|piece| if let Fragment::Option(it) = piece { Some(it) } else { None })
    }

    /// Returns the message as text for one front end, such as the command line or Python. `option`
    /// returns that front end's way of writing each option that the message names, and
    /// `install_with_gdal` is its shell command for installing a build with GDAL.
    pub fn spelled(&self, option: fn(&OptionUse) -> String, install_with_gdal: &str) -> String {
        let spell = |piece: &Fragment| match piece {
            Fragment::Text(text) => text.clone(),
            Fragment::Option(used) => option(used),
            Fragment::InstallWithGdal => install_with_gdal.to_owned(),
        };
        self.0.iter().map(spell).collect()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.spelled(OptionUse::as_flag, "./install.sh"))
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self(vec![Fragment::Text(text)])
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<OptionUse> for Message {
    fn from(option: OptionUse) -> Self {
        Self(vec![Fragment::Option(option)])
    }
}
