//! Flags, made from the library's declarations of options.

use std::ffi::OsString;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use tin::__private::{Declaration, Kind, Options};

/// A wrapper that lets clap parse `O`, one of the library's structs of options, from the command
/// line. It makes one argument for each option that `O` declares.
pub struct Flags<O>(pub Box<O>);

/// The command-line flags that say how to read a file of points, without the flags that filter
/// points out.
pub type ReadFlags = Flags<tin::__private::Unfiltered>;

impl<O: Options> Args for Flags<O> {
    fn augment_args(command: Command) -> Command {
        let mut all = O::declarations();
        // The help has its headings in the order of their first options, and few users need this one.
        all.sort_by_key(|option| option.heading == Some("Engine"));
        command.args(all.iter().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<O: Options> FromArgMatches for Flags<O> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Box::new(O::defaults()));
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for option in O::declarations() {
            let given = matches.get_raw(option.name).into_iter().flatten();
            let mut texts: Vec<OsString> = given.map(OsString::from).collect();
            if option.is_repeatable && texts.len() > 1 {
                texts = vec![texts.join(",".as_ref())];
            }
            for text in &texts {
                self.0.set(option.name, text).expect("it is declared").map_err(|problem| {
                    let (text, flag) = (text.display(), option.long_flag());
                    let message = format!("invalid value '{text}' for '--{flag}': {problem}");
                    clap::Error::raw(ErrorKind::ValueValidation, message)
                })?;
            }
        }
        Ok(())
    }
}

fn argument(option: &Declaration) -> Arg {
    let mut arg = Arg::new(option.name).help(option.help()).hide(option.is_hidden);
    if !option.is_positional {
        arg = arg.long(option.long_flag()).short(option.short).help_heading(option.heading);
    }
    arg = match option.unless {
        Some(other) => arg.required_unless_present(other),
        None => arg.required(option.is_required),
    };
    arg = option.requires.into_iter().fold(arg, Arg::requires);
    if option.kind == Kind::Switch {
        return arg.action(ArgAction::SetTrue);
    }
    arg = arg
        .action(if option.is_list || option.is_repeatable {
            ArgAction::Append
        } else {
            ArgAction::Set
        })
        .value_name(option.value_name)
        .default_value(option.default);
    match option.kind {
        Kind::Choice(words) => arg
            .value_parser(PossibleValuesParser::new(words.iter().copied()).map(OsString::from))
            .value_delimiter(option.is_list.then_some(',')),
        Kind::Path => arg
            .value_parser(value_parser!(std::path::PathBuf))
            .allow_hyphen_values(option.takes_numbers),
        Kind::Number | Kind::Numbers => arg.allow_hyphen_values(true),
        _ => arg.value_parser(value_parser!(OsString)),
    }
}
