//! The ways from one CRS to another that PROJ knows, whether their grids are installed or not.
//!
//! GDAL carries a transformation out, but does not say which it chose, and silently takes a worse
//! one when a grid is missing. So the list comes from the PROJ library that GDAL itself uses.
#![expect(unsafe_code)]

use std::ffi::{CStr, CString, c_int};
use std::ptr::{null, null_mut};

use crate::system::proj::{Api, Handle, Text};

/// A way to transform coordinates from one CRS to another.
pub struct Operation {
    pub name: String,
    /// The operation's accuracy in metres, if that is known.
    pub accuracy: Option<f64>,
    /// Whether the operation ignores the difference between two datums.
    pub is_ballpark: bool,
    /// The operation's area of use: its west, south, east and north limits, in degrees.
    pub area: [f64; 4],
    /// Whether the operation is meant for the sea within `area`, and not for the land.
    pub is_offshore: bool,
    pub has_grids: bool,
    /// The operation as a PROJ string, or else the grids that it needs and that are
    /// not installed.
    pub pipeline: Result<String, Vec<MissingGrid>>,
}

/// A grid of shifts that a transformation needs, and that is not installed.
#[derive(Debug)]
pub struct MissingGrid {
    pub name: String,
    /// Whether PROJ distributes the grid. If not, only the agency that made it has it.
    pub is_distributed: bool,
}

// These constants are from `proj.h`, in which they have not changed since PROJ 7.
const LOG_NONE: c_int = 0;
const PARTIAL_INTERSECTION: c_int = 1;
const EXTENT_NONE: c_int = 0;
const GRID_AVAILABILITY_IGNORED: c_int = 2;
const PROJ_5: c_int = 0;

/// Returns the operations from `source` to `target`, two CRSs in WKT, in PROJ's order. The list is
/// empty if PROJ does not understand the CRSs, or is not found.
pub fn between(source: &str, target: &str) -> Vec<Operation> {
    let (Ok(source), Ok(target)) = (CString::new(source), CString::new(target)) else {
        return Vec::new();
    };
    let Some(api) = Api::find() else { return Vec::new() };
    let mut operations = Vec::new();
    // SAFETY: each handle comes from PROJ, is checked for null before it is used, stays on this
    // thread, and is destroyed once, before its context. The functions that destroy accept null.
    unsafe {
        let context = (api.proj_context_create)();
        if context.is_null() {
            return operations;
        }
        (api.proj_log_level)(context, LOG_NONE);
        (api.proj_context_set_enable_network)(context, 0);
        let [source, target] =
            [&source, &target].map(|wkt| (api.proj_create)(context, wkt.as_ptr()));
        let factory = (api.proj_create_operation_factory_context)(context, null());
        let mut list = null_mut();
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

/// Reads the properties of `operation`. Returns `None` if PROJ has no method to carry it out.
///
/// # Safety
///
/// `operation` is a live coordinate operation of `context`.
unsafe fn describe(api: &Api, context: Handle, operation: Handle) -> Option<Operation> {
    // SAFETY: the handles are live. A string from PROJ is null or ends in a zero, and is copied
    // before the next call. The outputs that are null are optional.
    unsafe {
        let text = |text: Text| {
            (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
        };
        let mut missing = Vec::new();
        let grids = (api.proj_coordoperation_get_grid_used_count)(context, operation);
        for index in 0..grids {
            let mut name = null();
            let mut is_downloadable = 0;
            let mut is_open = 0;
            let mut is_available = 0;
            let no_text = null_mut();
            (api.proj_coordoperation_get_grid_used)(
                context,
                operation,
                index,
                &mut name,
                no_text,
                no_text,
                no_text,
                &mut is_downloadable,
                &mut is_open,
                &mut is_available,
            );
            let is_distributed = is_downloadable != 0 && is_open != 0;
            let name = text(name).filter(|_| is_available == 0);
            missing.extend(name.map(|name| MissingGrid { name, is_distributed }));
        }
        let pipeline = match missing.is_empty() {
            true => Ok(text((api.proj_as_proj_string)(context, operation, PROJ_5, null()))?),
            false => Err(missing),
        };
        let mut area = [f64::NAN; 4];
        let mut area_name = null();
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
