//! The system's allocator, which on Linux is asked for huge pages for very long vectors. Threads
//! queue for the faults of small pages, and scattered reads miss their address cache.

use std::alloc::{GlobalAlloc, Layout, System};

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn with_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    const PAGE: usize = 1 << 12;
    const HUGE_PAGE: usize = 1 << 21;
    if size >= 2 * HUGE_PAGE && !block.is_null() {
        // The whole of the block's mapping, which could not be resized if the advice split it.
        let lead = block.addr() % PAGE;
        // SAFETY: this advice changes no contents, and its failure does no harm.
        unsafe { libc::madvise(block.wrapping_sub(lead).cast(), size + lead, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: each call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        with_huge_pages(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        with_huge_pages(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        with_huge_pages(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
