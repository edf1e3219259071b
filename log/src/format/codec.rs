//! Bytes: bincode within a limit, and varints.

use serde::{Serialize, de::DeserializeOwned};

/// Bytes that are not what they should encode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed;

/// What bincode may allocate for one value of a block. Without a limit a corrupt length aborts the
/// process.
const BLOCK_LIMIT: usize = 256 << 20;
/// What bincode may allocate for a saved state. It is more, since the state's checksum has passed.
const STATE_LIMIT: usize = 2 << 30;

/// Appends a value in bincode.
pub fn put<T: Serialize>(bytes: &mut Vec<u8>, value: &T) {
    // Writing to memory cannot fail, and every sequence of ours knows its length.
    let written = bincode::serde::encode_into_std_write(value, bytes, bincode::config::standard());
    assert!(written.is_ok(), "a value was encoded only in part");
}

/// A value in bincode.
pub fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    let mut bytes = Vec::new();
    put(&mut bytes, value);
    bytes
}

/// The saved state that fills `bytes`, if one does.
pub fn decode_state<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    let config = bincode::config::standard().with_limit::<STATE_LIMIT>();
    let (value, used) = bincode::serde::decode_from_slice(bytes, config).ok()?;
    (used == bytes.len()).then_some(value)
}

/// Appends seven bits to a byte, lowest first, with the high bit set on all but the last.
#[inline(always)]
pub fn put_varint(bytes: &mut Vec<u8>, mut value: u64) {
    // Lengths vary at random from row to row, and a mispredicted branch costs more than this
    // arithmetic. So a value of up to four bytes is spread over them without a branch.
    if let Ok(small @ ..0x1000_0000) = u32::try_from(value) {
        let length = (small | 1).ilog2() / 7 + 1;
        let spread = (small & 0x7f)
            | (small & 0x3f80) << 1
            | (small & 0x1f_c000) << 2
            | (small & 0xfe0_0000) << 3;
        let end = bytes.len() + length as usize;
        bytes.extend_from_slice(&(spread | 0x0080_8080 >> (32 - 8 * length)).to_le_bytes());
        bytes.truncate(end);
        return;
    }
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Appends a varint with the sign as its lowest bit, so that small differences are short.
#[inline(always)]
pub fn put_signed(bytes: &mut Vec<u8>, value: i64) {
    put_varint(bytes, ((value << 1) ^ (value >> 63)) as u64);
}

/// Appends a length and then the bytes.
pub fn put_section(bytes: &mut Vec<u8>, section: &[u8]) {
    put_varint(bytes, section.len() as u64);
    bytes.extend_from_slice(section);
}

/// The bytes not yet read.
#[derive(Clone, Copy)]
pub struct Bytes<'a>(pub &'a [u8]);

impl<'a> Bytes<'a> {
    /// All that is left.
    #[inline]
    pub fn rest(self) -> &'a [u8] {
        self.0
    }

    /// Reads one byte; `None` at the end.
    #[inline(always)]
    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    /// Reads what [`put`] wrote.
    pub fn value<T: DeserializeOwned>(&mut self) -> Result<T, Malformed> {
        let config = bincode::config::standard().with_limit::<BLOCK_LIMIT>();
        let (value, used) =
            bincode::serde::decode_from_slice(self.0, config).map_err(|_| Malformed)?;
        self.0 = &self.0[used..];
        Ok(value)
    }

    /// Reads what [`put_varint`] wrote.
    #[inline(always)]
    pub fn varint(&mut self) -> Result<u64, Malformed> {
        // Lengths vary at random from row to row, so up to eight bytes are gathered without a
        // branch.
        if let Some(word) = self.0.first_chunk::<8>() {
            let word = u64::from_le_bytes(*word);
            let ends = !word & 0x8080_8080_8080_8080;
            if ends != 0 {
                self.0 = &self.0[ends.trailing_zeros() as usize / 8 + 1..];
                // Keep the bytes through the first whose high bit is clear, and then close the gaps
                // between their groups of seven bits: in pairs, in fours, and in all.
                let bits = word & (ends ^ (ends - 1));
                let bits = (bits & 0x007f_007f_007f_007f) | (bits & 0x7f00_7f00_7f00_7f00) >> 1;
                let bits = (bits & 0x0000_3fff_0000_3fff) | (bits & 0x3fff_0000_3fff_0000) >> 2;
                return Ok((bits & 0x0fff_ffff) | (bits >> 32) << 28);
            }
        }
        let (value, rest) = Self::long_varint(self.0)?;
        self.0 = rest;
        Ok(value)
    }

    /// Reads a varint byte by byte, and returns it with the bytes after it. It takes no `self`, so
    /// that the caller's can stay in registers.
    #[cold]
    fn long_varint(bytes: &[u8]) -> Result<(u64, &[u8]), Malformed> {
        let last = bytes.iter().take(10).position(|byte| *byte < 0x80);
        let (digits, rest) = bytes.split_at(last.ok_or(Malformed)? + 1);
        let mut value = 0;
        for byte in digits.iter().rev() {
            value = value << 7 | u64::from(byte & 0x7f);
        }
        Ok((value, rest))
    }

    /// Reads what [`put_signed`] wrote.
    #[inline(always)]
    pub fn signed(&mut self) -> Result<i64, Malformed> {
        let value = self.varint()?;
        Ok((value >> 1) as i64 ^ -((value & 1) as i64))
    }

    /// Reads what [`put_signed`] wrote, more quickly where the values nearly always take one byte.
    #[inline(always)]
    pub fn small_signed(&mut self) -> Result<i64, Malformed> {
        let [byte @ ..0x80, rest @ ..] = self.0 else {
            return self.signed();
        };
        self.0 = rest;
        Ok(i64::from(byte >> 1) ^ -i64::from(byte & 1))
    }

    /// Reads so many bytes.
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Malformed> {
        self.0.split_off(..length).ok_or(Malformed)
    }

    /// Reads what [`put_section`] wrote.
    pub fn section(&mut self) -> Result<Self, Malformed> {
        let length = usize::try_from(self.varint()?).map_err(|_| Malformed)?;
        self.take(length).map(Self)
    }

    /// Fails if any bytes are left.
    pub fn end(self) -> Result<(), Malformed> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(Malformed)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn varints_of_every_length_read_back_with_and_without_bytes_after_them() {
        for value in (0..64).flat_map(|bit| [(1_u64 << bit) - 1, 1 << bit, u64::MAX >> bit]) {
            for padding in [0, 9] {
                let mut bytes = Vec::new();
                put_varint(&mut bytes, value);
                put_signed(&mut bytes, value as i64);
                bytes.resize(bytes.len() + padding, 0xff);
                let mut read = Bytes(&bytes);
                assert_eq!(
                    (read.varint(), read.signed(), read.0.len()),
                    (Ok(value), Ok(value as i64), padding)
                );
            }
        }
    }
}
