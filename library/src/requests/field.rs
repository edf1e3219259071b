//! From the fields of a request to its parameters, and from what is given back to its fields.

use super::declaration::{Declaration, Parameter};
use super::parameters::{Argument, Parameters};
use super::value::{Value, ValueKind};
use crate::{ParameterError, Result};

/// The type of a field of a request: one value, an optional one, a list, a flag, or a group of
/// parameters that several commands share.
pub trait Field: Sized {
    /// Its parameters. `own` has the field's name and help, which a group does not use.
    fn declare(own: Parameter) -> Vec<Parameter>;

    /// Takes its arguments out of `given`, and leaves the others. `declared` are its parameters.
    fn take(declared: &[Parameter], given: &mut Parameters) -> Result<Self>;

    /// Takes the arguments of a group or a request.
    fn take_from(given: &mut Parameters) -> Result<Self> {
        Self::take(&[], given)
    }
}

/// The request of a command. [`command!`](crate::command) implements it.
pub trait Request: Field {
    fn declaration() -> &'static Declaration;

    /// Reads a request that uses all of `given`. An argument that nothing reads is an error.
    fn read(mut given: Parameters) -> Result<Self> {
        Self::declaration().check_combination(&given)?;
        let request = Self::take_from(&mut given)?;
        given.finish()?;
        Ok(request)
    }
}

impl<T: Value> Field for T {
    fn declare(mut own: Parameter) -> Vec<Parameter> {
        own.is_required = true;
        vec![own.of_type::<T>()]
    }

    fn take(declared: &[Parameter], given: &mut Parameters) -> Result<Self> {
        let own = &declared[0];
        let default = || own.default.map(Argument::from);
        let argument = given.take_argument(&own.name).or_else(default);
        let argument = argument.ok_or_else(|| ParameterError::Missing(own.name.clone()))?;
        T::of_parameter(&own.name, argument)
    }
}

impl<T: Value> Field for Option<T> {
    fn declare(own: Parameter) -> Vec<Parameter> {
        vec![own.of_type::<T>()]
    }

    fn take(declared: &[Parameter], given: &mut Parameters) -> Result<Self> {
        T::take_named(&declared[0].name, given)
    }
}

impl<T: Value> Field for Vec<T> {
    fn declare(mut own: Parameter) -> Vec<Parameter> {
        own.is_repeated = true;
        vec![own.of_type::<T>()]
    }

    fn take(declared: &[Parameter], given: &mut Parameters) -> Result<Self> {
        let own = &declared[0];
        let mut arguments = Vec::new();
        while let Some(argument) = given.take_argument(&own.name) {
            match argument {
                Argument::Text(text) if own.has_commas => {
                    arguments.extend(text.split(',').map(Argument::from));
                }
                _ => arguments.push(argument),
            }
        }
        let read = |argument| T::of_parameter(&own.name, argument);
        arguments.into_iter().map(read).collect()
    }
}

impl Field for bool {
    fn declare(mut own: Parameter) -> Vec<Parameter> {
        own.kind = ValueKind::Flag;
        vec![own]
    }

    fn take(declared: &[Parameter], given: &mut Parameters) -> Result<Self> {
        let name = &declared[0].name;
        let Some(value) = given.take(name) else {
            return Ok(false);
        };
        value.parse().map_err(|_| {
            let cause = "expected `true` or `false`".into();
            let name = name.clone();
            ParameterError::Invalid { name, value, cause }.into()
        })
    }
}

/// Declares a group of parameters as a struct, which a request can have as one field.
///
/// After a field's type, `= by_place(), needs(&["other"]);` calls those methods of [`Parameter`] on
/// the field's parameter, or on each one of a group.
#[macro_export]
macro_rules! parameters {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident {
            $(
                $(#[doc = $help:literal])*
                $field:ident: $type:ty $(= $($rule:ident $arguments:tt),+)?;
            )*
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug)]
        pub struct $name {
            $($(#[doc = $help])* pub $field: $type,)*
        }

        // Each field has a function of its name that gives its parameters. The block keeps those
        // functions out of the module.
        const _: () = {
            use $crate::requests::{Field, Parameter, Parameters};
            $(fn $field() -> Vec<Parameter> {
                let own = Parameter::of_field(stringify!($field), concat!($($help),*));
                #[allow(unused_mut)]
                let mut declared = <$type>::declare(own);
                $(for parameter in &mut declared {
                    $(parameter.$rule $arguments;)+
                })?
                declared
            })*

            impl Field for $name {
                fn declare(_: Parameter) -> Vec<Parameter> {
                    <[Vec<Parameter>]>::concat(&[$($field()),*])
                }

                fn take(_: &[Parameter], _given: &mut Parameters) -> $crate::Result<Self> {
                    Ok(Self { $($field: Field::take(&$field(), _given)?),* })
                }
            }
        };
    };
}

/// Declares a command as the struct of its request. The doc comment says what the command does,
/// and `#[command(..)]` has its name, its [`Effect`](super::Effect) and its usage. The fields are
/// written as in [`parameters!`](crate::parameters).
#[macro_export]
macro_rules! command {
    (
        $(#[doc = $about:literal])+
        #[command($command:literal, $effect:ident, $usage:expr)]
        $(#[$attribute:meta])*
        pub struct $name:ident $fields:tt
    ) => {
        $crate::parameters! {
            $(#[doc = $about])+
            $(#[$attribute])*
            pub struct $name $fields
        }

        impl $crate::requests::Request for $name {
            fn declaration() -> &'static $crate::requests::Declaration {
                use $crate::requests::{Declaration, Effect, Field, Parameter};
                static DECLARED: std::sync::OnceLock<Declaration> = std::sync::OnceLock::new();
                DECLARED.get_or_init(|| Declaration {
                    name: $command,
                    about: concat!($($about),+).trim(),
                    usage: $usage,
                    effect: Effect::$effect,
                    parameters: Self::declare(Parameter::default()),
                })
            }
        }
    };
}
