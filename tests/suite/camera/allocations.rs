use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use hyperzoom::motion::{Lens, Step};

use super::{heading, seconds, techniques, view};

thread_local!(static COUNT: Cell<usize> = const { Cell::new(0) });
thread_local!(static HELD: Cell<isize> = const { Cell::new(0) });

/// What this thread has allocated, less what it has freed.
#[cfg(feature = "app")]
pub fn bytes_held() -> isize {
    HELD.get()
}

struct Counting;

// SAFETY: every call goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        COUNT.set(COUNT.get() + 1);
        HELD.set(HELD.get() + layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        COUNT.set(COUNT.get() + 1);
        HELD.set(HELD.get() + layout.size() as isize);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        COUNT.set(COUNT.get() + 1);
        HELD.set(HELD.get() + size as isize - layout.size() as isize);
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn moving_the_camera_allocates_nothing() {
    for technique in techniques() {
        for step in [Step::Exact, Step::Paper] {
            let at_first = COUNT.get();
            let technique = technique.clone().with_step(step);
            let mut camera = heading(&technique, view(0.0, 0.0, 100.0), view(9e3, 0.0, 50.0));
            let ahead = Box::new(camera.predict(seconds(0.1)));
            let before = COUNT.get();
            assert!(before > at_first, "the counter should count");
            for frame in 0..50 {
                camera.set_target(view(f64::from(frame) * 99.0, 5.0, 70.0)).unwrap();
                camera.advance(seconds(0.007));
                camera.pan([1.0, 2.0]).unwrap();
                camera.zoom_about([3.0, 4.0], 1.01).unwrap();
                std::hint::black_box((camera.view(), camera.velocity()));
            }
            camera.set_lens(Lens::new(Some(60.0), None, 1.5).unwrap());
            camera.advance(seconds(60.0));
            camera.brake();
            camera.stop();
            assert!(ahead.count() > 5);
            assert_eq!(COUNT.get(), before, "{technique:?}");
        }
    }
}
