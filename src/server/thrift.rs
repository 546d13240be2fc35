//! Keeps a burst of jobs from slowing the server's answers, or leaving it large afterwards.

const RENDERING_NICENESS: i32 = 10;

/// Lets the server, and the till's own programs, go before this process.
pub fn give_way() {
    // SAFETY: `nice` takes no pointers. If it is refused, the priority stays.
    unsafe { libc::nice(RENDERING_NICENESS) };
}

/// glibc would give the threads heaps of their own, and each would keep its peak size.
pub fn use_one_heap() {
    // SAFETY: `mallopt` takes no pointers, and the heap locks itself.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

pub fn return_free_memory() {
    // SAFETY: `malloc_trim` takes no pointers, and gives the kernel only free pages.
    #[cfg(target_env = "gnu")]
    unsafe {
        libc::malloc_trim(0);
    }
}
