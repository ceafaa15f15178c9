//! The types that an option can have, and the checks that several options share.

use std::ffi::OsStr;
use std::path::PathBuf;

use crate::message::Message;

/// The kind of value that an option takes, by which a front end chooses how to ask for it. A front
/// end always hands the value over as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `true` or `false`.
    Switch,
    /// A file or a folder.
    Path,
    /// Any text.
    Text,
    /// A single whole number.
    Integer,
    /// A single number.
    Number,
    /// Numbers, with commas between.
    Numbers,
    /// Whole numbers with commas between them, such as a list of LiDAR classes, or a word that
    /// stands for such a list.
    Integers,
    /// A word from the given list.
    Choice(&'static [&'static str]),
}

/// A type that an option can have, and that is read from text.
pub trait Value: Sized {
    const KIND: Kind;
    const IS_LIST: bool = false;

    /// Parses `text`. The message of a failure says what to give instead.
    fn parse(text: &OsStr) -> Result<Self, Message>;

    /// Replaces the value by the one in `text`. A list appends it instead.
    fn assign(&mut self, text: &OsStr) -> Result<(), Message> {
        Self::parse(text).map(|value| *self = value)
    }

    /// Tells whether the value shows that the user gave the option. A type that has no empty state
    /// cannot show that, and returns `false`.
    fn is_given(&self) -> bool {
        false
    }

    /// Returns the value that an option has when the user does not give it. That is `declared`, the
    /// default text in the option's declaration, parsed, or else the type's own default. Panics if
    /// `declared` does not parse.
    fn or_default(declared: Option<&str>) -> Self
    where
        Self: Default,
    {
        let parse = |text: &str| Self::parse(text.as_ref()).expect("a declared default is valid");
        declared.map(parse).unwrap_or_default()
    }
}

pub fn text(value: &OsStr) -> Result<&str, Message> {
    value.to_str().ok_or_else(|| "give text that is valid UTF-8".into())
}

/// Parses `value` as exactly `N` numbers with commas between them.
pub fn numbers<const N: usize>(value: &OsStr) -> Option<[f64; N]> {
    let numbers = value.to_str()?.split(',').map(|number| number.trim().parse().ok());
    numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()
}

impl<T: Value> Value for Option<T> {
    const KIND: Kind = T::KIND;

    fn parse(text: &OsStr) -> Result<Self, Message> {
        T::parse(text).map(Some)
    }

    fn is_given(&self) -> bool {
        self.is_some()
    }
}

impl<T: Value> Value for Vec<T> {
    const KIND: Kind = T::KIND;
    const IS_LIST: bool = true;

    fn parse(text: &OsStr) -> Result<Self, Message> {
        T::parse(text).map(|value| vec![value])
    }

    fn assign(&mut self, text: &OsStr) -> Result<(), Message> {
        T::parse(text).map(|value| self.push(value))
    }

    fn is_given(&self) -> bool {
        !self.is_empty()
    }
}

impl Value for bool {
    const KIND: Kind = Kind::Switch;

    fn parse(text: &OsStr) -> Result<Self, Message> {
        parsed(text).ok_or_else(|| "give true or false".into())
    }

    fn is_given(&self) -> bool {
        *self
    }
}

/// Implements [`Value`] for each listed type, so that an option can have that type. Each entry
/// gives the type, its variant of `Kind`, a function that parses it from text, and the advice to
/// show the user when parsing fails.
macro_rules! values {
    ($($type:ty: $kind:ident, $read:expr, $advice:literal;)*) => {$(
        impl Value for $type {
            const KIND: Kind = Kind::$kind;

            fn parse(text: &OsStr) -> Result<Self, Message> {
                let read: fn(&OsStr) -> Option<Self> = $read;
                read(text).ok_or_else(|| $advice.into())
            }
        }
    )*};
}

fn parsed<T: std::str::FromStr>(text: &OsStr) -> Option<T> {
    text.to_str()?.parse().ok()
}

values! {
    PathBuf: Path, |text| (!text.is_empty()).then(|| text.into()), "give a path";
    String: Text, parsed, "give text that is valid UTF-8";
    usize: Integer, parsed, "give a whole number";
    u64: Integer, parsed, "give a whole number";
    f64: Number, parsed, "give a number, with no unit and no decimal comma";
    f32: Number, |text| parsed(text).filter(|x: &f32| !x.is_infinite()),
        "give a number that fits in 32 bits, or nan";
    [f64; 2]: Numbers, numbers, "give two numbers with a comma between, as in 2.5,40";
    [f64; 3]: Numbers, numbers, "give three numbers, as in 500000,5000000,0";
}

/// Lets an enum be the [`Value`] of an option. Each `"word" => Variant` pair gives the word by
/// which a user chooses that variant.
macro_rules! choices {
    ($type:ty { $($word:literal => $variant:ident),+ $(,)? }) => {
        impl $crate::options::Value for $type {
            const KIND: $crate::options::Kind = $crate::options::Kind::Choice(&[$($word),+]);

            fn parse(text: &std::ffi::OsStr) -> Result<Self, $crate::message::Message> {
                match text.to_str() {
                    $(Some($word) => Ok(Self::$variant),)+
                    _ => Err(format!("the choices are {}", [$($word),+].join(", ")).into()),
                }
            }
        }
    };
}
pub(crate) use choices;

/// Checks that `value`, if it is set, is finite and above 0. Like every check of an option, it
/// fails with the rest of a sentence that starts with the option's name.
pub fn positive(value: &(impl Copy + Into<Option<f64>>)) -> Result<(), &'static str> {
    let is_right = (*value).into().is_none_or(|x| x > 0.0 && x.is_finite());
    if is_right { Ok(()) } else { Err("must be a number above 0") }
}

pub fn finite(value: &f64) -> Result<(), &'static str> {
    if value.is_finite() { Ok(()) } else { Err("must be a finite number") }
}
