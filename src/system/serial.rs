//! Serialised forms for the types that serde has none for, to be named in `#[serde(with = ...)]`.

/// Serialises a path, an optional path or a list of paths, for use in `#[serde(with = ...)]`.
/// Serde's own form refuses a path that is not valid UTF-8.
pub mod paths {
    use std::ffi::OsString;
    use std::path::PathBuf;
    use std::sync::Arc;

    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    /// A single path, an optional path or a list of paths, viewed as a list so that one pair of
    /// serde functions can serialise them all.
    pub trait Paths: Sized {
        fn as_list(&self) -> &[PathBuf];

        /// Rebuilds the value from a deserialised `list` of paths. A type that holds only one path
        /// takes the last. Returns `None` if the type needs a path and `list` is empty.
        fn from_list(list: Vec<PathBuf>) -> Option<Self>;
    }

    impl Paths for PathBuf {
        fn as_list(&self) -> &[PathBuf] {
            std::slice::from_ref(self)
        }

        fn from_list(mut list: Vec<PathBuf>) -> Option<Self> {
            list.pop()
        }
    }

    impl Paths for Option<PathBuf> {
        fn as_list(&self) -> &[PathBuf] {
            self.as_slice()
        }

        fn from_list(mut list: Vec<PathBuf>) -> Option<Self> {
            Some(list.pop())
        }
    }

    impl Paths for Vec<PathBuf> {
        fn as_list(&self) -> &[PathBuf] {
            self
        }

        fn from_list(list: Vec<PathBuf>) -> Option<Self> {
            Some(list)
        }
    }

    impl Paths for Arc<[PathBuf]> {
        fn as_list(&self) -> &[PathBuf] {
            self
        }

        fn from_list(list: Vec<PathBuf>) -> Option<Self> {
            Some(list.into())
        }
    }

    pub fn serialize<S: Serializer>(paths: &impl Paths, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(paths.as_list().iter().map(|path| path.as_os_str()))
    }

    pub fn deserialize<'de, D: Deserializer<'de>, P: Paths>(from: D) -> Result<P, D::Error> {
        let list = Vec::<OsString>::deserialize(from)?.into_iter().map(PathBuf::from).collect();
        P::from_list(list).ok_or_else(|| D::Error::custom("a path is missing"))
    }
}

/// Serialises an array of counts of any length, for use in `#[serde(with = ...)]`. Serde's own
/// support for arrays stops at 32 items.
pub mod array {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(counts: &[u64], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(counts)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, const N: usize>(
        from: D,
    ) -> Result<[u64; N], D::Error> {
        let list = Vec::<u64>::deserialize(from)?;
        list.try_into().map_err(|_| D::Error::custom("an array has the wrong length"))
    }
}
