//! A column of text, kept as its distinct texts and each row's code among them, from 1.

use foldhash::HashMap;
use std::ops::Range;

/// A field as a key. One of up to 8 bytes is a number, which is quick to hash and to compare.
#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    Short(u64),
    Long(&'a [u8]),
}

impl<'a> Key<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8], range: Range<usize>) -> Self {
        let (onward, field) = (&bytes[range.start..], &bytes[range]);
        // Zeros pad the number, so a field that ends in one would pass for a shorter field.
        if field.len() > 8 || field.last() == Some(&0) {
            return Self::Long(field);
        }
        Self::Short(match onward.first_chunk() {
            // Reading past the field and masking spares a loop whose length is hard to predict.
            Some(&word) => u64::from_le_bytes(word) & ((1_u128 << (8 * field.len())) - 1) as u64,
            None => field.iter().rfold(0, |word, &byte| (word << 8) | u64::from(byte)),
        })
    }
}

#[derive(Default)]
pub struct Column {
    /// The distinct texts, end to end.
    joined: String,
    spans: Vec<Range<usize>>,
    short: HashMap<u64, i32>,
    long: HashMap<Box<[u8]>, i32>,
    /// The codes take a byte each for as long as every code fits one, and go on in `wide`.
    narrow: Vec<u8>,
    wide: Vec<i32>,
}

impl Column {
    pub fn texts(&self) -> impl ExactSizeIterator<Item = &str> {
        self.spans.iter().map(|span| &self.joined[span.clone()])
    }

    pub fn rows(&self) -> usize {
        self.narrow.len() + self.wide.len()
    }

    /// Moves the rows' codes into `places`.
    pub fn move_codes<T: From<i32>>(&mut self, places: &mut [T]) {
        let (first, rest) = places.split_at_mut(self.narrow.len());
        for (place, code) in first.iter_mut().zip(std::mem::take(&mut self.narrow)) {
            *place = i32::from(code).into();
        }
        for (place, code) in rest.iter_mut().zip(std::mem::take(&mut self.wide)) {
            *place = code.into();
        }
    }

    #[inline]
    pub(crate) fn find(&self, key: Key) -> Option<i32> {
        match key {
            Key::Short(word) => self.short.get(&word).copied(),
            Key::Long(field) => self.long.get(field).copied(),
        }
    }

    fn find_or_insert(&mut self, field: &[u8], code: i32) -> i32 {
        match Key::new(field, 0..field.len()) {
            Key::Short(word) => *self.short.entry(word).or_insert(code),
            Key::Long(field) => *self.long.entry(field.into()).or_insert(code),
        }
    }

    /// The code of a new `field`, which reads as `text`.
    pub(crate) fn learn(&mut self, field: &[u8], text: &str) -> i32 {
        // Padding or the encoding may be all that sets this field apart from an earlier one.
        let next = self.spans.len() as i32 + 1;
        let code = self.find_or_insert(text.as_bytes(), next);
        if text.as_bytes() != field {
            self.find_or_insert(field, code);
        }
        if code == next {
            self.spans.push(self.joined.len()..self.joined.len() + text.len());
            self.joined.push_str(text);
        }
        code
    }

    #[inline]
    pub(crate) fn push(&mut self, code: i32) {
        if self.spans.len() <= usize::from(u8::MAX) {
            self.narrow.push(code as u8);
        } else {
            self.wide.push(code);
        }
    }
}
