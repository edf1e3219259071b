//! From the library's declarations to clap's flags, and from what clap has read to arguments.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser, ValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches};
use ixl_library::requests::{
    Argument, Choice, Declaration, Field, Parameter, Parameters, Value, ValueKind,
};

/// The subcommand of a declaration.
pub fn subcommand(declaration: &Declaration) -> clap::Command {
    clap::Command::new(declaration.name)
        .about(declaration.about)
        .after_help(declaration.usage)
        .args(typed(&declaration.parameters).map(flag))
}

/// The parameters that a person can type.
fn typed(parameters: &[Parameter]) -> impl Iterator<Item = &Parameter> {
    parameters.iter().filter(|own| !own.is_for_programs)
}

fn flag(parameter: &Parameter) -> Arg {
    let mut flag = Arg::new(&parameter.name).help(parameter.help);
    if !parameter.is_by_place {
        flag = flag.long(&parameter.name);
    }
    if parameter.kind == ValueKind::Flag {
        return flag.action(ArgAction::SetTrue);
    }
    if parameter.is_repeated {
        flag = flag.action(ArgAction::Append);
    }
    if let Some(other) = parameter.required_unless {
        flag = flag.required_unless_present(other);
    }
    let placeholder = parameter.placeholder.map(String::from);
    flag.value_name(placeholder.unwrap_or_else(|| parameter.name.to_uppercase()))
        .required(parameter.is_required)
        .default_values(parameter.default)
        .value_delimiter(parameter.has_commas.then_some(','))
        .env(parameter.variable)
        .hide_env_values(true)
        .ignore_case(true)
        .value_parser(checker(parameter))
}

/// The library reads each value again. clap checks it first so that its message names the flag.
fn checker(parameter: &Parameter) -> ValueParser {
    if parameter.kind.takes_path() {
        return ValueParser::path_buf();
    }
    if !parameter.choices.is_empty() {
        return one_of(parameter.choices).into();
    }
    let fault_in = parameter.fault_in;
    let check = move |text: &str| fault_in.and_then(|find| find(text)).map_or(Ok(()), Err);
    check.into()
}

fn one_of(choices: &[Choice]) -> PossibleValuesParser {
    let possible = |choice: &Choice| {
        let help = Some(choice.help).filter(|help| !help.is_empty());
        PossibleValue::new(choice.name).help(help)
    };
    PossibleValuesParser::new(choices.iter().map(possible))
}

/// The parser of one of the library's enums, for a flag that clap itself declares.
pub fn choice<T: Value + Clone + Send + Sync + 'static>() -> impl TypedValueParser<Value = T> {
    one_of(T::CHOICES).try_map(|name| T::read(&name))
}

/// The arguments that the command line and the environment give for `parameters`.
pub fn given(parameters: &[Parameter], matches: &ArgMatches) -> Parameters {
    let is_typed = |name: &str| matches.value_source(name) == Some(ValueSource::CommandLine);
    let mut given = Parameters::default();
    for own in typed(parameters) {
        // A variable is set for all commands, so it counts only where something reads it.
        let is_inherited = matches.value_source(&own.name) == Some(ValueSource::EnvVariable)
            && own.is_read_beside(is_typed);
        if !is_typed(&own.name) && !is_inherited {
            continue;
        }
        for value in matches.get_raw(&own.name).into_iter().flatten() {
            let argument = match own.kind.takes_path() {
                true => Argument::Path(value.into()),
                false => Argument::Text(value.to_string_lossy().into()),
            };
            given.push(&own.name, argument);
        }
    }
    given
}

/// One of the library's groups of parameters, among the flags of a command that only the program
/// has.
pub struct Group<T>(pub T);

impl<T: Field> clap::Args for Group<T> {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(typed(&T::declare(Parameter::default())).map(flag))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl<T: Field> clap::FromArgMatches for Group<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = given(&T::declare(Parameter::default()), matches);
        let invalid = |error| clap::Error::raw(clap::error::ErrorKind::InvalidValue, error);
        T::take_from(&mut given).map(Self).map_err(invalid)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
