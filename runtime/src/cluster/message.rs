//! What rank 0 and the other ranks say to each other, as words.

use crate::parallel::Form;
use crate::parcel::Parcel;

/// Calls are numbered, since a rank may answer one that is over.
pub(super) type Call = u64;

pub(super) enum Message {
    /// From rank 0. The parcel has the function, and then where each chunk starts.
    Start(Call, Form, Parcel),
    Compute {
        chunk: usize,
        count: usize,
    },
    End,
    Quit,

    /// To rank 0, before all else.
    Hello {
        fingerprint: u64,
        threads: usize,
    },
    Ready(Call),
    /// Without a parcel, the chunk has failed.
    Piece(Call, usize, Option<Parcel>),
    Goodbye,

    /// Either way: the sender is still there.
    Heartbeat,
}

impl Message {
    pub(super) fn encode(&self) -> Vec<u64> {
        let (head, parcel) = match *self {
            Message::Start(call, form, ref parcel) => {
                ([0, call, u64::from(form == Form::List)], Some(parcel))
            }
            Message::Compute { chunk, count } => ([1, chunk as u64, count as u64], None),
            Message::End => ([2, 0, 0], None),
            Message::Quit => ([3, 0, 0], None),
            Message::Hello { fingerprint, threads } => ([4, fingerprint, threads as u64], None),
            Message::Ready(call) => ([5, call, 0], None),
            Message::Piece(call, chunk, ref parcel) => ([6, call, chunk as u64], parcel.as_ref()),
            Message::Goodbye => ([7, 0, 0], None),
            Message::Heartbeat => ([8, 0, 0], None),
        };
        let mut words = head.to_vec();
        parcel.inspect(|parcel| parcel.write(&mut words));
        words
    }

    /// # Safety
    /// The words must come from [`Message::encode`], in a run of the same executable.
    pub(super) unsafe fn decode(words: &[u64]) -> Option<Message> {
        let (&[kind, a, b], rest) = words.split_first_chunk()?;
        // SAFETY: the caller's promise.
        let parcel = (!rest.is_empty()).then(|| unsafe { Parcel::read(rest) });
        Some(match kind {
            0 => Message::Start(a, if b == 1 { Form::List } else { Form::Vector }, parcel?),
            1 => Message::Compute { chunk: a as usize, count: b as usize },
            2 => Message::End,
            3 => Message::Quit,
            4 => Message::Hello { fingerprint: a, threads: b as usize },
            5 => Message::Ready(a),
            6 => Message::Piece(a, b as usize, parcel),
            7 => Message::Goodbye,
            _ => Message::Heartbeat,
        })
    }
}
