//! A Vulkan driver for `drivers.rs` to build. It is Mesa's software one, until `CALLS_BEFORE_LOSS` calls have submitted
//! work or asked after it. From then on its device is lost.

#![expect(
    clippy::undocumented_unsafe_blocks,
    clippy::missing_safety_doc,
    reason = "each passes a call from Vulkan's loader on as it came"
)]

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int};
use std::mem::transmute;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

type Lookup = unsafe extern "C" fn(usize, *const c_char) -> usize;
/// None of the functions that may fail takes more than four words.
type Call = unsafe extern "C" fn(usize, usize, usize, usize) -> i32;

const DEVICE_LOST: i32 = -4;
const FAILING: [(&CStr, Call); 3] = [
    (c"vkQueueSubmit", failing::<0>),
    (c"vkWaitSemaphores", failing::<1>),
    (c"vkGetSemaphoreCounterValue", failing::<2>),
];

/// Mesa's own functions, for those that are replaced.
static REAL: Mutex<BTreeMap<&CStr, usize>> = Mutex::new(BTreeMap::new());
static CALLS: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" {
    fn dlopen(name: *const c_char, flags: c_int) -> usize;
    fn dlsym(library: usize, name: *const c_char) -> usize;
}

unsafe extern "C" fn failing<const WHICH: usize>(a: usize, b: usize, c: usize, d: usize) -> i32 {
    let allowed: usize = std::env::var("CALLS_BEFORE_LOSS").unwrap().parse().unwrap();
    if CALLS.fetch_add(1, Ordering::Relaxed) >= allowed {
        return DEVICE_LOST;
    }
    let real = REAL.lock().unwrap()[FAILING[WHICH].0];
    unsafe { transmute::<usize, Call>(real)(a, b, c, d) }
}

unsafe fn replaced(name: *const c_char, real: usize) -> usize {
    let name = unsafe { CStr::from_ptr(name) }.to_bytes();
    let ours = FAILING.map(|(name, call)| (name, call as usize));
    let lookup = (c"vkGetDeviceProcAddr", device_function as Lookup as usize);
    match ours
        .into_iter()
        .chain([lookup])
        .find(|(ours, _)| name.strip_suffix(b"KHR").unwrap_or(name) == ours.to_bytes())
    {
        Some((name, ours)) if real != 0 => {
            REAL.lock().unwrap().insert(name, real);
            ours
        }
        _ => real,
    }
}

unsafe extern "C" fn device_function(device: usize, name: *const c_char) -> usize {
    let lookup = REAL.lock().unwrap()[c"vkGetDeviceProcAddr"];
    unsafe { replaced(name, transmute::<usize, Lookup>(lookup)(device, name)) }
}

unsafe fn mesa(name: &CStr) -> usize {
    unsafe { dlsym(dlopen(c"libvulkan_lvp.so".as_ptr(), 2), name.as_ptr()) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn vk_icdGetInstanceProcAddr(instance: usize, name: *const c_char) -> usize {
    unsafe { replaced(name, transmute::<usize, Lookup>(mesa(c"vk_icdGetInstanceProcAddr"))(instance, name)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: usize) -> i32 {
    unsafe { transmute::<usize, Call>(mesa(c"vk_icdNegotiateLoaderICDInterfaceVersion"))(version, 0, 0, 0) }
}
