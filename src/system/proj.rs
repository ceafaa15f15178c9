//! The functions of the PROJ library that GDAL itself uses.
#![expect(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};

pub type Handle = *mut c_void;
pub type Text = *const c_char;

/// Defines the struct `Api`, which holds a pointer to each of the listed C functions of PROJ, the
/// library that converts between coordinate systems.
macro_rules! functions {
    ($(fn $name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Api {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl Api {
            /// Looks the functions up in the PROJ that GDAL has loaded. Linking the system's PROJ
            /// by name instead would make it, and the libraries beside it, mix functions of tin's
            /// own SQLite with those of the system's.
            #[cfg(not(feature = "bundled"))]
            pub fn find() -> Option<Self> {
                let library = library()?;
                // SAFETY: each has the type that `proj.h` gives it, and GDAL keeps the library
                // loaded.
                unsafe { Some(Self { $($name: *library.get(stringify!($name).as_bytes()).ok()?,)* }) }
            }

            #[cfg(feature = "bundled")]
            pub fn find() -> Option<Self> {
                unsafe extern "C" {
                    $(fn $name($(_: $argument),*) $(-> $result)?;)*
                }
                ignore_foreign_data();
                Some(Self { $($name,)* })
            }
        }
    };
}

functions! {
    fn proj_context_create() -> Handle;
    fn proj_context_destroy(Handle) -> Handle;
    fn proj_context_set_enable_network(Handle, c_int) -> c_int;
    fn proj_log_level(Handle, c_int) -> c_int;
    fn proj_create(Handle, Text) -> Handle;
    fn proj_destroy(Handle) -> Handle;
    fn proj_create_operation_factory_context(Handle, Text) -> Handle;
    fn proj_operation_factory_context_destroy(Handle);
    fn proj_operation_factory_context_set_spatial_criterion(Handle, Handle, c_int);
    fn proj_operation_factory_context_set_crs_extent_use(Handle, Handle, c_int);
    fn proj_operation_factory_context_set_grid_availability_use(Handle, Handle, c_int);
    fn proj_create_operations(Handle, Handle, Handle, Handle) -> Handle;
    fn proj_list_get_count(Handle) -> c_int;
    fn proj_list_get(Handle, Handle, c_int) -> Handle;
    fn proj_list_destroy(Handle);
    fn proj_get_name(Handle) -> Text;
    fn proj_as_proj_string(Handle, Handle, c_int, *const Text) -> Text;
    fn proj_get_area_of_use(Handle, Handle, &mut f64, &mut f64, &mut f64, &mut f64, &mut Text) -> c_int;
    fn proj_coordoperation_get_accuracy(Handle, Handle) -> f64;
    fn proj_coordoperation_has_ballpark_transformation(Handle, Handle) -> c_int;
    fn proj_coordoperation_get_grid_used_count(Handle, Handle) -> c_int;
    fn proj_coordoperation_get_grid_used(
        Handle, Handle, c_int, &mut Text, *mut Text, *mut Text, *mut Text, *mut c_int, *mut c_int, &mut c_int
    ) -> c_int;
}

/// Returns a handle to the loaded GDAL library, through which the symbols of its dependencies, such
/// as PROJ, are found too. In Python, those are not among the process's global symbols.
#[cfg(all(unix, not(feature = "bundled")))]
fn library() -> Option<libloading::os::unix::Library> {
    use std::ffi::CStr;
    use std::os::unix::ffi::OsStrExt;

    use libloading::os::unix::Library;
    use nix::libc::{Dl_info, RTLD_LAZY, RTLD_NOLOAD, dladdr};

    unsafe extern "C" {
        fn GDALAllRegister();
    }
    // SAFETY: `Dl_info` is plain data, whose name is set if the call succeeds. A library that is
    // loaded already runs no code when it is opened again.
    let opened = unsafe {
        let mut info: Dl_info = std::mem::zeroed();
        (dladdr(GDALAllRegister as *const c_void, &mut info) != 0).then(|| {
            let path = std::ffi::OsStr::from_bytes(CStr::from_ptr(info.dli_fname).to_bytes());
            Library::open(Some(path), RTLD_LAZY | RTLD_NOLOAD)
        })
    };
    Some(opened?.unwrap_or_else(|_| Library::this()))
}

#[cfg(all(windows, not(feature = "bundled")))]
fn library() -> Option<libloading::os::windows::Library> {
    libloading::os::windows::Library::open_already_loaded("proj_9.dll").ok()
}

/// Hides two kinds of file from the bundled PROJ, which then looks for their alternatives.
///
/// `PROJ_DATA` often leads to the `proj.db` of another program, which PROJ would prefer to the one
/// compiled in, and then refuse as too old. And it has no reader for grids in GeoTIFF.
#[cfg(feature = "bundled")]
pub fn ignore_foreign_data() {
    type Finder = unsafe extern "C" fn(Handle, Text, Handle) -> Text;
    unsafe extern "C" {
        fn proj_context_set_file_finder(context: Handle, finder: Finder, data: Handle);
    }
    unsafe extern "C" fn find(_: Handle, name: Text, _: Handle) -> Text {
        // SAFETY: PROJ passes a string that ends in a zero.
        let name = unsafe { std::ffi::CStr::from_ptr(name) }.to_bytes();
        // No file has an empty name, and null leaves the search to PROJ.
        if name == b"proj.db" || name.ends_with(b".tif") { c"".as_ptr() } else { std::ptr::null() }
    }
    static SET: std::sync::Once = std::sync::Once::new();
    let none = std::ptr::null_mut();
    // SAFETY: null is the default context, which later ones copy. Every use of PROJ waits for this.
    SET.call_once(|| unsafe { proj_context_set_file_finder(none, find, none) });
}
