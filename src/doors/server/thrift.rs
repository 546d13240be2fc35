//! Keeps a burst of jobs from slowing the server's answers, or leaving it large afterwards.

use nix::sys::resource::{Resource, getrlimit, rlim_t, setrlimit};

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

/// Each printer and each connection takes a few, and the usual soft limit is 1024.
pub fn allow_many_files() {
    const PLENTY: rlim_t = 16_384;
    if let Ok((soft, hard)) = getrlimit(Resource::RLIMIT_NOFILE) {
        let _ = setrlimit(Resource::RLIMIT_NOFILE, soft.max(hard.min(PLENTY)), hard);
    }
}
