//! The ways from one CRS to another that PROJ knows, whether their grids are installed or not.
//!
//! GDAL carries a transformation out, but does not say which it chose, and silently takes a worse one
//! when a grid is missing. So the list comes from the PROJ library that GDAL itself uses.
#![expect(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::{null, null_mut};

pub struct Operation {
    pub name: String,
    /// In metres, if it is known.
    pub accuracy: Option<f64>,
    /// Whether it ignores the difference between two datums.
    pub is_ballpark: bool,
    /// West, south, east and north, in degrees.
    pub area: [f64; 4],
    /// Whether it is meant for the sea in that box, and not for the land.
    pub is_offshore: bool,
    pub has_grids: bool,
    /// As a PROJ string, or else the grids that it lacks.
    pub pipeline: Result<String, Vec<String>>,
}

type Handle = *mut c_void;
type Text = *const c_char;

/// From `proj.h`, in which they have not changed since PROJ 7.
const LOG_NONE: c_int = 0;
const PARTIAL_INTERSECTION: c_int = 1;
const EXTENT_NONE: c_int = 0;
const GRID_AVAILABILITY_IGNORED: c_int = 2;
const PROJ_5: c_int = 0;

/// Makes `Api`, which has these functions of the PROJ that GDAL has loaded. Linking it by name would
/// hand it, and the libraries beside it, some functions of our own SQLite among those of the system's.
macro_rules! functions {
    ($(fn $name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        struct Api {
            $($name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
        }

        impl Api {
            fn find() -> Option<Self> {
                let library = library()?;
                // SAFETY: each has the type that `proj.h` gives it, and GDAL keeps the library loaded.
                unsafe { Some(Self { $($name: *library.get(stringify!($name).as_bytes()).ok()?,)* }) }
            }
        }
    };
}

/// GDAL's own, in which its dependencies are searched too. In Python they are not among the process's.
#[cfg(unix)]
fn library() -> Option<libloading::os::unix::Library> {
    use std::os::unix::ffi::OsStrExt;

    use libloading::os::unix::Library;
    use nix::libc::{Dl_info, RTLD_LAZY, RTLD_NOLOAD, dladdr};

    unsafe extern "C" {
        fn GDALAllRegister();
    }
    // SAFETY: `Dl_info` is plain data, whose name is set if the call succeeds. A library that is loaded
    // already runs no code when it is opened again.
    let opened = unsafe {
        let mut info: Dl_info = std::mem::zeroed();
        (dladdr(GDALAllRegister as *const c_void, &mut info) != 0).then(|| {
            let path = std::ffi::OsStr::from_bytes(CStr::from_ptr(info.dli_fname).to_bytes());
            Library::open(Some(path), RTLD_LAZY | RTLD_NOLOAD)
        })
    };
    Some(opened?.unwrap_or_else(|_| Library::this()))
}

#[cfg(windows)]
fn library() -> Option<libloading::os::windows::Library> {
    libloading::os::windows::Library::open_already_loaded("proj_9.dll").ok()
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

/// In PROJ's order, between two CRSs in WKT. It is empty if PROJ does not understand them, or is not found.
pub fn between(source: &str, target: &str) -> Vec<Operation> {
    let (Ok(source), Ok(target)) = (CString::new(source), CString::new(target)) else {
        return Vec::new();
    };
    let Some(api) = Api::find() else { return Vec::new() };
    let mut operations = Vec::new();
    // SAFETY: each handle comes from PROJ, is checked for null before it is used, stays on this thread,
    // and is destroyed once, before its context. The functions that destroy accept null.
    unsafe {
        let context = (api.proj_context_create)();
        if context.is_null() {
            return operations;
        }
        (api.proj_log_level)(context, LOG_NONE);
        (api.proj_context_set_enable_network)(context, 0);
        let [source, target] =
            [&source, &target].map(|wkt| (api.proj_create)(context, wkt.as_ptr()));
        let (factory, mut list) =
            ((api.proj_create_operation_factory_context)(context, null()), null_mut());
        if ![source, target, factory].contains(&null_mut()) {
            (api.proj_operation_factory_context_set_spatial_criterion)(
                context,
                factory,
                PARTIAL_INTERSECTION,
            );
            (api.proj_operation_factory_context_set_crs_extent_use)(context, factory, EXTENT_NONE);
            (api.proj_operation_factory_context_set_grid_availability_use)(
                context,
                factory,
                GRID_AVAILABILITY_IGNORED,
            );
            list = (api.proj_create_operations)(context, source, target, factory);
        }
        for index in 0..if list.is_null() { 0 } else { (api.proj_list_get_count)(list) } {
            let operation = (api.proj_list_get)(context, list, index);
            operations.extend(
                (!operation.is_null()).then(|| describe(&api, context, operation)).flatten(),
            );
            (api.proj_destroy)(operation);
        }
        (api.proj_list_destroy)(list);
        (api.proj_operation_factory_context_destroy)(factory);
        [source, target].into_iter().for_each(|crs| _ = (api.proj_destroy)(crs));
        (api.proj_context_destroy)(context);
    }
    operations
}

/// `None` if PROJ has no method for it.
///
/// # Safety
///
/// `operation` is a live coordinate operation of `context`.
unsafe fn describe(api: &Api, context: Handle, operation: Handle) -> Option<Operation> {
    // SAFETY: the handles are live. A string from PROJ is null or ends in a zero, and is copied before
    // the next call. The outputs that are null are optional.
    unsafe {
        let text = |text: Text| {
            (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
        };
        let mut missing = Vec::new();
        let grids = (api.proj_coordoperation_get_grid_used_count)(context, operation);
        for index in 0..grids {
            let (mut name, mut is_available, no_text, no_flag) =
                (null(), 0, null_mut(), null_mut());
            (api.proj_coordoperation_get_grid_used)(
                context,
                operation,
                index,
                &mut name,
                no_text,
                no_text,
                no_text,
                no_flag,
                no_flag,
                &mut is_available,
            );
            missing.extend(text(name).filter(|_| is_available == 0));
        }
        let pipeline = match missing.is_empty() {
            true => Ok(text((api.proj_as_proj_string)(context, operation, PROJ_5, null()))?),
            false => Err(missing),
        };
        let (mut area, mut area_name) = ([f64::NAN; 4], null());
        let [west, south, east, north] = &mut area;
        (api.proj_get_area_of_use)(context, operation, west, south, east, north, &mut area_name);
        Some(Operation {
            is_offshore: text(area_name).is_some_and(|name| name.contains("- offshore")),
            has_grids: grids > 0,
            name: text((api.proj_get_name)(operation)).unwrap_or_default(),
            accuracy: Some((api.proj_coordoperation_get_accuracy)(context, operation))
                .filter(|&metres| metres >= 0.0),
            is_ballpark: (api.proj_coordoperation_has_ballpark_transformation)(context, operation)
                != 0,
            area: if area[0] >= -180.0 { area } else { [-180.0, -90.0, 180.0, 90.0] },
            pipeline,
        })
    }
}
