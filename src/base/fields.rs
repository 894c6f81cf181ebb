//! Reading the fields of a binary header one after another.

use super::{ReadError, Result};

/// A cursor over bytes. Reading past their end is an error, never a panic.
pub(crate) struct Fields<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Fields<'a> {
    pub(crate) fn big_endian(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, big_endian: true }
    }

    pub(crate) fn little_endian(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, big_endian: false }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub(crate) fn take(&mut self, length: u64) -> Result<&'a [u8]> {
        let split = usize::try_from(length).ok().and_then(|at| self.rest.split_at_checked(at));
        let (taken, rest) = split.ok_or_else(|| ReadError::damaged("a header ends too soon"))?;
        self.rest = rest;
        Ok(taken)
    }

    /// An integer of 1 to 8 bytes.
    pub(crate) fn unsigned(&mut self, length: u64) -> Result<u64> {
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        let bytes = self.take(length)?.iter();
        Ok(if self.big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    /// A two's complement integer of 1 to 8 bytes.
    pub(crate) fn signed(&mut self, length: u64) -> Result<i64> {
        let spare_bits = 64 - 8 * length;
        Ok((self.unsigned(length)? << spare_bits).cast_signed() >> spare_bits)
    }
}
