//! How an option is declared: once, as a field of the layer that uses it, with its help, its
//! default and its check. The command line, Python, the cluster and QGIS are made from the
//! declarations.
//!
//! ```text
//! options! {
//!     pub struct Trimming as "Heading in the help" {
//!         /// The help, which is also the field's documentation.
//!         max_edge: Option<f64> = MAX_EDGE("LENGTH").if_unset("no limit") where positive;
//!     }
//!     groups { filter: Filter; }
//! }
//! ```
//!
//! This makes the struct, and the constant `MAX_EDGE` by which a message names the option. The
//! field's type is a [`Value`], which reads it from text. A group is another such struct. A last
//! line `adjusted by f;` has `f` change or drop each declaration, for a command that needs part of
//! a group.

pub mod results;
mod value;

use std::ffi::OsStr;

pub(crate) use value::choices;
pub use value::{Kind, Value, finite, numbers, positive, text};

use crate::error::Result;
use crate::message::{Message, OptionUse, message};

/// The description of one option of a command: its name, flag, help, kind of value and default.
/// Each front end, such as the command line or Python, builds its interface from these.
#[derive(Clone, Copy)]
pub struct Declaration {
    /// The name of the option's field in Rust, which is also its keyword in Python.
    pub name: &'static str,
    flag: &'static str,
    /// The letter of the option's short flag.
    pub short: Option<char>,
    /// The placeholder for the option's value in the help, such as `FILE`.
    pub value_name: &'static str,
    help: &'static str,
    /// The heading above the option in the help, or `None` for one of the command's main options.
    pub heading: Option<&'static str>,
    /// The kind of value that the option takes.
    pub kind: Kind,
    /// Whether the option takes several values of its `kind`.
    pub is_list: bool,
    /// Whether the option's value is a comma-separated list that may also be given by repeating the
    /// flag, so that `--layer a --layer b` means `--layer a,b`.
    pub is_repeatable: bool,
    /// Whether the option accepts numbers as an alternative to a path, as `--boundary` accepts the
    /// corners of a box. Its value may then start with a minus sign.
    pub takes_numbers: bool,
    /// The option's default value, written as a user would give it.
    pub default: Option<&'static str>,
    /// What happens when the option is not given, in words for the help.
    if_unset: Option<&'static str>,
    /// Whether the option's value is given without a flag.
    pub is_positional: bool,
    /// Whether the option must be given. The option named by `unless` may stand in for it.
    pub is_required: bool,
    /// The name of another option that may be given in place of this required one.
    pub unless: Option<&'static str>,
    /// The name of another option without which this one has no effect.
    pub requires: Option<&'static str>,
    /// Whether the option is only for tests, and so is left out of the help.
    pub is_hidden: bool,
    /// Whether a job on a cluster accepts the option.
    pub is_on_cluster: bool,
}

/// Defines the `const` builder methods of `Declaration`, the description of an option. Each entry
/// gives a method's name, its argument if it has one, and the field that it sets to a value.
macro_rules! setters {
    ($($method:ident($($argument:ident: $type:ty)?) $field:ident = $value:expr;)*) => {$(
        pub(crate) const fn $method(self $(, $argument: $type)?) -> Self {
            Self { $field: $value, ..self }
        }
    )*};
}

impl Declaration {
    pub(crate) const fn new<T: Value>(
        name: &'static str,
        value_name: &'static str,
        help: &'static str,
        heading: Option<&'static str>,
    ) -> Self {
        Self {
            name,
            flag: name,
            short: None,
            value_name,
            help,
            heading,
            kind: T::KIND,
            is_list: T::IS_LIST,
            is_repeatable: false,
            takes_numbers: false,
            default: None,
            if_unset: None,
            is_positional: false,
            is_required: false,
            unless: None,
            requires: None,
            is_hidden: false,
            is_on_cluster: true,
        }
    }

    setters! {
        flag(flag: &'static str) flag = flag;
        described(help: &'static str) help = help;
        short(letter: char) short = Some(letter);
        default(text: &'static str) default = Some(text);
        if_unset(what_happens: &'static str) if_unset = Some(what_happens);
        heading(heading: &'static str) heading = Some(heading);
        repeatable() is_repeatable = true;
        or_numbers() takes_numbers = true;
        positional() is_positional = true;
        required() is_required = true;
        unless(name: &'static str) unless = Some(name);
        always_required() unless = None;
        requires(name: &'static str) requires = Some(name);
        hidden() is_hidden = true;
        not_on_cluster() is_on_cluster = false;
    }

    /// Returns the option's long flag, without the dashes in front.
    pub fn long_flag(&self) -> String {
        self.flag.replace('_', "-")
    }

    /// Returns the option's help, followed by what happens when it is not given if `if_unset` says
    /// that. A `default` value is not included.
    pub fn help(&self) -> String {
        let unset = self.if_unset.map(|what| format!(" [default: {what}]")).unwrap_or_default();
        format!("{}{unset}", self.help.trim().trim_end_matches('.'))
    }

    /// Returns the declaration as JSON, for a front end in another language.
    fn fields(&self) -> serde_json::Value {
        let (kind, choices) = match self.kind {
            Kind::Switch => ("switch", &[][..]),
            Kind::Path => ("path", &[][..]),
            Kind::Text => ("text", &[][..]),
            Kind::Integer => ("integer", &[][..]),
            Kind::Number => ("number", &[][..]),
            Kind::Numbers => ("numbers", &[][..]),
            Kind::Integers => ("integers", &[][..]),
            Kind::Choice(words) => ("choice", words),
        };
        serde_json::json!({
            "name": self.name,
            "flag": format!("--{}", self.long_flag()),
            "value_name": self.value_name,
            "help": self.help(),
            "kind": kind,
            "choices": choices,
            "default": self.default,
            "is_list": self.is_list,
            "is_repeatable": self.is_repeatable,
            "is_positional": self.is_positional || self.short.is_some(),
            "is_required": self.is_required,
            "is_on_cluster": self.is_on_cluster && !self.is_positional,
        })
    }

    /// Returns the option together with `value`, for a message that suggests that value.
    pub(crate) fn with(self, value: impl ToString) -> OptionUse {
        OptionUse { value: Some(value.to_string()), ..self.into() }
    }
}

impl From<Declaration> for OptionUse {
    fn from(Declaration { name, flag, kind, .. }: Declaration) -> Self {
        Self { name, flag, value: None, is_switch: kind == Kind::Switch }
    }
}

impl From<Declaration> for Message {
    fn from(option: Declaration) -> Self {
        OptionUse::from(option).into()
    }
}

/// A struct of options, as `options!` makes it.
pub trait Options: Sized {
    /// Returns a description (name, help, default and so on) of each of the struct's own options,
    /// followed by those of the option structs that are nested in it.
    fn declarations() -> Vec<Declaration>;

    /// Returns a JSON array that describes each option (its name, help, default and so on), for a
    /// front end in another language. Options that are hidden from the help are left out.
    fn described() -> serde_json::Value {
        Self::declarations().iter().filter(|it| !it.is_hidden).map(Declaration::fields).collect()
    }

    /// Returns the struct with every option at its default.
    fn defaults() -> Self;

    /// Sets the option called `name` from `text`, or adds to it if it is a list. Returns `None` if
    /// there is no such option, and `Some(Err(_))` if `text` is not a valid value. That error's
    /// message names neither the option nor the value.
    fn set(&mut self, name: &str, text: &OsStr) -> Option<Result<(), Message>>;

    /// Tells whether the option called `name` is a switch that is on, a list that is not empty, or
    /// an optional value that is set.
    fn is_given(&self, name: &str) -> bool;

    /// Refuses values that are wrong whatever the files hold.
    fn check(&self) -> Result<()>;

    /// Tells whether `option` belongs to this struct, or to an option struct that is nested in it.
    fn declares(option: &Declaration) -> bool {
        Self::declarations().iter().any(|own| own.name == option.name)
    }

    /// Returns a message about the first option that has no effect, because it is given without
    /// another option that it requires. Returns `None` if there is none. The option `drape` is
    /// exempt.
    fn idle_option(&self) -> Option<Message> {
        let all = Self::declarations();
        // Release 1 let `drape` pass alone in Python and in Rust.
        let mut given = all.iter().filter(|it| it.name != "drape" && self.is_given(it.name));
        given.find_map(|&option| {
            let needed = all.iter().find(|it| option.requires == Some(it.name))?;
            (!self.is_given(needed.name))
                .then(|| message![option, " has no effect without ", *needed])
        })
    }
}

macro_rules! options {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident $(as $heading:literal)? {$(
            $(#[doc = $help:literal])+
            $field:ident: $type:ty = $constant:ident($($value_name:literal)?)
                $(.$method:ident($($argument:expr)?))* $(where $check:path)?;
        )*}
        $(groups {$($(#[$group_attribute:meta])* $group:ident: $group_type:ty;)*})?
        $(adjusted by $adjust:path;)?
    ) => {
        $(#[$attribute])*
        pub struct $name {
            $($(#[doc = $help])+ pub $field: $type,)*
            $($($(#[$group_attribute])* pub $group: $group_type,)*)?
        }

        impl $name {
            const HEADING: Option<&str> = [$(Some($heading),)? None][0];
        }

        $(pub(crate) const $constant: $crate::options::Declaration =
            $crate::options::Declaration::new::<$type>(
                stringify!($field), concat!($($value_name)?), concat!($($help),+), $name::HEADING,
            )$(.$method($($argument)?))*;)*

        impl $crate::options::Options for $name {
            fn declarations() -> Vec<$crate::options::Declaration> {
                let all = [vec![$($constant),*], $($(<$group_type>::declarations()),*)?].concat();
                $(let all = all.into_iter().filter_map($adjust).collect();)?
                all
            }

            fn defaults() -> Self {
                Self {
                    $($field: $crate::options::Value::or_default($constant.default),)*
                    $($($group: <$group_type>::defaults(),)*)?
                }
            }

            fn set(
                &mut self,
                name: &str,
                text: &std::ffi::OsStr,
            ) -> Option<Result<(), $crate::message::Message>> {
                $(if name == $constant.name {
                    return Some($crate::options::Value::assign(&mut self.$field, text));
                })*
                None$($(.or_else(|| self.$group.set(name, text)))*)?
            }

            fn is_given(&self, name: &str) -> bool {
                $(if name == $constant.name {
                    return $crate::options::Value::is_given(&self.$field);
                })*
                false $($(|| self.$group.is_given(name))*)?
            }

            fn check(&self) -> $crate::error::Result<()> {
                $($(if let Err(rule) = $check(&self.$field) {
                    let message = $crate::message::message![$constant, " ", rule];
                    return Err($crate::error::Error::usage(message));
                })?)*
                $($(self.$group.check()?;)*)?
                Ok(())
            }
        }
    };
}
pub(crate) use options;
