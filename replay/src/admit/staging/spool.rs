//! Dated values of any type, kept packed until they are taken out, some days at a time.

use super::spill::StagedBytes;
use ixl_domain::Day;
use ixl_log::format::codec::{self, Bytes};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::io;
use std::marker::PhantomData;

/// A bucket spans this many low bits of a day's number, which is eight days.
const BUCKET: u32 = 3;
/// A stretch has about this many packed bytes, unless one bucket has more.
const STRETCH_BYTES: usize = 2 << 20;

/// Values in buckets of days.
pub struct Spool<T> {
    buckets: BTreeMap<i32, StagedBytes>,
    values: PhantomData<fn() -> T>,
}

impl<T> Default for Spool<T> {
    fn default() -> Self {
        Self {
            buckets: BTreeMap::new(),
            values: PhantomData,
        }
    }
}

/// All the values of some days in a row, from several spools.
pub struct Stretch<'a, T> {
    /// The buckets, each with the number that was given with its spool.
    buckets: Vec<(u32, &'a StagedBytes)>,
    bytes: usize,
    values: PhantomData<fn() -> T>,
}

impl<T: Serialize + DeserializeOwned> Spool<T> {
    /// Adds a value.
    pub fn push(&mut self, day: Day, value: &T) {
        let bucket = self.buckets.entry(day.number() >> BUCKET).or_default();
        codec::put(&mut bucket.open, value);
    }

    /// Lets the values so far leave memory.
    pub fn seal(&mut self) {
        self.buckets.values_mut().for_each(StagedBytes::seal);
    }

    /// The values of all the spools, in time order. Each spool comes with the number of its owner,
    /// such as a file. How one owner's values are spread over its spools makes no difference.
    pub fn stretches<'a>(spools: impl IntoIterator<Item = (u32, &'a Self)>) -> Vec<Stretch<'a, T>>
    where
        T: 'a,
    {
        let mut by_key = BTreeMap::<i32, Vec<_>>::new();
        for (owner, spool) in spools {
            for (key, bucket) in &spool.buckets {
                by_key.entry(*key).or_default().push((owner, bucket));
            }
        }
        let mut stretches = Vec::<Stretch<T>>::new();
        for buckets in by_key.into_values() {
            let bytes = buckets.iter().map(|(_, bucket)| bucket.len()).sum();
            match stretches.last_mut() {
                Some(last) if last.bytes + bytes <= STRETCH_BYTES => {
                    last.buckets.extend(buckets);
                    last.bytes += bytes;
                }
                _ => stretches.push(Stretch {
                    buckets,
                    bytes,
                    values: PhantomData,
                }),
            }
        }
        stretches
    }
}

impl<T: DeserializeOwned> Stretch<'_, T> {
    /// Calls `each` with every value and its owner. The values of one day keep their order.
    pub fn read(&self, mut each: impl FnMut(u32, T)) -> io::Result<()> {
        for (owner, bucket) in &self.buckets {
            let packed = bucket.read()?;
            let mut bytes = Bytes(&packed);
            while !bytes.rest().is_empty() {
                each(
                    *owner,
                    bytes.value().map_err(|_| io::ErrorKind::InvalidData)?,
                );
            }
        }
        Ok(())
    }
}
