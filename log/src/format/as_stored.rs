//! Saves the domain's types with serde, as the current format stores them. A field asks for it
//! with `#[serde(with = "as_stored")]`.

use super::convert::Convert;
use super::v2;
use ixl_domain::Calendar;
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::definition::Definition;
use ixl_domain::governance::{AffectedIndex, PaidDividend, Policy, Settlement, StandingDecisions};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A value that has a stored twin.
pub trait HasTwin {
    type Twin: Serialize + DeserializeOwned;

    fn twin(&self) -> Self::Twin;
    fn of_twin(twin: Self::Twin) -> Self;
}

pub fn serialize<T: HasTwin, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    value.twin().serialize(serializer)
}

pub fn deserialize<'de, T: HasTwin, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::Twin::deserialize(deserializer).map(T::of_twin)
}

macro_rules! twins {
    ($($name:ident),*) => {$(
        impl HasTwin for $name {
            type Twin = v2::$name;

            fn twin(&self) -> Self::Twin {
                Clone::clone(self).convert()
            }

            fn of_twin(twin: Self::Twin) -> Self {
                twin.convert()
            }
        }
    )*};
}

twins!(
    AffectedIndex,
    CalculationVersion,
    Definition,
    PaidDividend,
    Policy,
    Settlement,
    StandingDecisions
);

/// A calendar is saved without its closures, which are facts and are read from the log.
impl HasTwin for Calendar {
    type Twin = v2::CalendarTable;

    fn twin(&self) -> Self::Twin {
        self.table().clone().convert()
    }

    fn of_twin(twin: Self::Twin) -> Self {
        Self::new(twin.convert())
    }
}

impl<T: HasTwin> HasTwin for Arc<T> {
    type Twin = T::Twin;

    fn twin(&self) -> Self::Twin {
        T::twin(self)
    }

    fn of_twin(twin: Self::Twin) -> Self {
        T::of_twin(twin).into()
    }
}

impl<T: HasTwin> HasTwin for Vec<T> {
    type Twin = Vec<T::Twin>;

    fn twin(&self) -> Self::Twin {
        self.iter().map(T::twin).collect()
    }

    fn of_twin(twin: Self::Twin) -> Self {
        twin.into_iter().map(T::of_twin).collect()
    }
}

impl<K: Ord + Clone + Serialize + DeserializeOwned, T: HasTwin> HasTwin for BTreeMap<K, T> {
    type Twin = Vec<(K, T::Twin)>;

    fn twin(&self) -> Self::Twin {
        self.iter()
            .map(|(key, value)| (key.clone(), value.twin()))
            .collect()
    }

    fn of_twin(twin: Self::Twin) -> Self {
        twin.into_iter()
            .map(|(key, value)| (key, T::of_twin(value)))
            .collect()
    }
}
