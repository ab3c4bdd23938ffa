//! Finds and loads the tuning profile that `matmult tune` saves.

use std::io::ErrorKind;
use std::path::PathBuf;

use etcetera::base_strategy::{BaseStrategy, choose_native_strategy};
use matmult::Error;
use matmult::measure::Profile;

/// `MATMULT_PROFILE`, or else a file in the user's configuration folder. An empty variable means no profile.
pub fn path() -> Option<PathBuf> {
    match std::env::var_os("MATMULT_PROFILE") {
        Some(path) if path.is_empty() => None,
        Some(path) => Some(path.into()),
        None => Some(choose_native_strategy().ok()?.config_dir().join("matmult").join("profile.json")),
    }
}

/// A missing profile is `None`, and one that cannot be used is an error.
pub fn load() -> matmult::Result<Option<Profile>> {
    match path().map(Profile::load).transpose() {
        Err(Error::Io { kind: ErrorKind::NotFound | ErrorKind::NotADirectory, .. }) => Ok(None),
        result => result,
    }
}
