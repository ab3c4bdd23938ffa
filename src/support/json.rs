//! What the stored JSON formats share.

use std::ops::RangeBounds;

use serde::{Deserialize, Deserializer, Serialize};

/// A field that is `None` if it is missing or has the wrong type, because serde's own error would not name it.
/// Read it from a [`serde_json::Value`]: a parser of text cannot go on after an error.
#[derive(Serialize)]
pub(crate) struct Field<T>(pub Option<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Field<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(T::deserialize(deserializer).ok()))
    }
}

impl<T> From<T> for Field<T> {
    fn from(value: T) -> Self {
        Self(Some(value))
    }
}

impl<T> Field<T> {
    /// Converts the value. The error is a message that calls the field `name`.
    pub fn parse<U>(self, name: &str, parse: impl FnOnce(T) -> Option<U>) -> Result<U, String> {
        self.0.and_then(parse).ok_or_else(|| format!("'{name}' is missing or impossible"))
    }

    pub fn get(self, name: &str) -> Result<T, String> {
        self.parse(name, Some)
    }
}

impl<T: PartialOrd> Field<T> {
    pub fn within(self, range: impl RangeBounds<T>, name: &str) -> Result<T, String> {
        self.parse(name, |value| range.contains(&value).then_some(value))
    }
}
