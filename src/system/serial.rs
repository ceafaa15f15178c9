//! Serialised forms for the types that serde has none for, to be named in `#[serde(with = ...)]`.

/// Paths, alone or in a collection. Serde's own form refuses a path that is not valid UTF-8.
pub mod paths {
    use std::ffi::OsString;
    use std::path::PathBuf;
    use std::sync::Arc;

    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    /// A type that holds some paths.
    pub trait Paths: Sized {
        fn as_list(&self) -> &[PathBuf];

        /// Returns `None` if the type cannot hold as many paths as `list` has.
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

/// Arrays of counts that are longer than the 32 items at which serde stops.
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
