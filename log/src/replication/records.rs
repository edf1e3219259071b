//! The records of a cluster's stream: claims to be the writer, and commits in pieces.

use crate::Result;
use crate::format::MAX_BLOCK_BYTES;
use crate::format::codec::{self, Bytes};
use crate::store::{Head, Store};
use serde::{Deserialize, Serialize};
use std::io::{self, Read, Seek, Write};
use tempfile::SpooledTempFile;
use uuid::Uuid;

/// The first byte of every record. A release that changes them raises it.
const VERSION: u8 = 1;
/// A piece is half of the 1 MiB that a message may have, since the broker hands it back in base64.
const PIECE_BYTES: usize = 512 << 10;
/// A commit is put together in memory up to this size, and beyond it in a temporary file.
const IN_MEMORY_BYTES: usize = 32 << 20;

/// One or more whole commits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span {
    /// The size of the log before them.
    pub from: u64,
    pub head: Head,
}

/// What a message of the stream is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Record {
    /// This node writes from here on. The record's sequence number is its term.
    Claim { node: Uuid },
    /// Some bytes of a span's blocks, each of which stands behind its length. The last piece is
    /// what commits them.
    Piece {
        span: Span,
        number: u32,
        is_last: bool,
    },
}

impl Record {
    /// The message that has this record and this body.
    pub fn bytes(&self, body: &[u8]) -> Vec<u8> {
        [&[VERSION], codec::encode(self).as_slice(), body].concat()
    }

    /// The record and the body of a message, if it is one of ours.
    pub fn read(message: &[u8]) -> Option<(Self, &[u8])> {
        let mut bytes = Bytes(message.strip_prefix(&[VERSION])?);
        Some((bytes.value().ok()?, bytes.rest()))
    }
}

impl Span {
    /// Cuts the span's blocks into pieces, and sends each as a message.
    pub fn cut(self, store: &Store, mut send: impl FnMut(Vec<u8>) -> Result<()>) -> Result<()> {
        let mut number = 0;
        let mut send_piece = |body: &[u8], is_last| {
            let record = Record::Piece {
                span: self,
                number,
                is_last,
            };
            number += 1;
            send(record.bytes(body))
        };
        let mut unsent = Vec::new();
        for leaf in self.from..self.head.size {
            let block = store.read(leaf)?;
            unsent.extend((block.len() as u32).to_le_bytes());
            unsent.extend(block);
            while unsent.len() > PIECE_BYTES {
                send_piece(&unsent[..PIECE_BYTES], false)?;
                unsent.drain(..PIECE_BYTES);
            }
        }
        send_piece(&unsent, true)
    }
}

/// The blocks of a span. Nothing about them has been checked.
pub struct Shipment {
    pub span: Span,
    blocks: SpooledTempFile,
}

impl Shipment {
    pub(super) fn next_block(&mut self) -> io::Result<Vec<u8>> {
        let mut length = [0; 4];
        self.blocks.read_exact(&mut length)?;
        let length = u32::from_le_bytes(length) as usize;
        if length > MAX_BLOCK_BYTES {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let mut block = vec![0; length];
        self.blocks.read_exact(&mut block)?;
        Ok(block)
    }
}

/// Puts pieces together. If a writer stops before its last piece, the earlier ones are dropped.
#[derive(Default)]
pub struct Assembly {
    begun: Option<Shipment>,
    next_number: u32,
}

impl Assembly {
    /// Returns the shipment that this record completes.
    pub fn take(&mut self, record: Record, body: &[u8]) -> io::Result<Option<Shipment>> {
        // A claim or a new first piece means that the writer of the begun shipment is gone.
        let begun = self.begun.take();
        let Record::Piece {
            span,
            number,
            is_last,
        } = record
        else {
            return Ok(None);
        };
        let mut shipment = match begun {
            _ if number == 0 => Shipment {
                span,
                blocks: SpooledTempFile::new(IN_MEMORY_BYTES),
            },
            Some(begun) if begun.span == span && number == self.next_number => begun,
            _ => return Err(io::Error::other("a piece before it is missing")),
        };
        shipment.blocks.write_all(body)?;
        self.next_number = number.saturating_add(1);
        if !is_last {
            self.begun = Some(shipment);
            return Ok(None);
        }
        shipment.blocks.rewind()?;
        Ok(Some(shipment))
    }
}
