//! Large arrays that cost few page faults.

use bytemuck::Zeroable;

/// Allocates `count` zeroed items, in memory that the system hands over as each thread first
/// touches it. On Linux it comes in huge pages, which takes a tenth or more off the time to build a
/// mesh.
pub fn zeroed<T: Zeroable>(count: usize) -> Box<[T]> {
    let mut items = bytemuck::zeroed_slice_box(count);
    ask_for_huge_pages(&mut items);
    items
}

/// Returns whether the system would grant an allocation of `bytes`. The memory is asked for, and
/// given back untouched.
pub fn is_available(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    // The compiler may assume that an unused allocation succeeds.
    std::hint::black_box(probe);
    is_granted
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn ask_for_huge_pages<T>(items: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let bytes = items.as_mut_ptr().cast::<u8>();
    let skipped = bytes.align_offset(HUGE_PAGE);
    let length = size_of_val(items).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        debug_assert!(skipped + length <= size_of_val(items));
        // SAFETY: the range is within `items`, and this advice changes neither its contents nor its
        // mapping's permissions. If it is refused, the pages are just smaller.
        unsafe { libc::madvise(bytes.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &mut [T]) {}
