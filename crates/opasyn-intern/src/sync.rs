//! The means of sharing memory: the standard library's, or under `--cfg loom` the model checker's.

#[cfg(not(loom))]
pub(crate) use {
    bytemuck::{Zeroable, zeroed_slice_box},
    std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize},
    std::sync::{Mutex, OnceLock},
};
#[cfg(loom)]
pub(crate) use {
    loom::sync::Mutex,
    loom::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize},
    modelled::{OnceLock, zeroed_slice_box},
    std::default::Default as Zeroable,
};

/// What loom does not bring.
#[cfg(loom)]
mod modelled {
    use std::sync::atomic::Ordering::{Acquire, Release};

    use loom::sync::Mutex;
    use loom::sync::atomic::AtomicBool;

    pub(crate) fn zeroed_slice_box<T: Default>(len: usize) -> Box<[T]> {
        (0..len).map(|_| T::default()).collect()
    }

    /// A `OnceLock` whose synchronisation loom can see.
    pub(crate) struct OnceLock<T> {
        ready: AtomicBool,
        initialising: Mutex<()>,
        value: std::sync::OnceLock<T>,
    }

    impl<T> Default for OnceLock<T> {
        fn default() -> Self {
            let (ready, initialising, value) = Default::default();
            Self { ready, initialising, value }
        }
    }

    impl<T> OnceLock<T> {
        pub(crate) fn get(&self) -> Option<&T> {
            self.ready.load(Acquire).then(|| self.value.get().expect("set before `ready`"))
        }

        pub(crate) fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
            self.get().unwrap_or_else(|| {
                let _alone = self.initialising.lock().expect("no thread has panicked");
                let value = self.value.get_or_init(make);
                self.ready.store(true, Release);
                value
            })
        }

        pub(crate) fn take(&mut self) -> Option<T> {
            std::mem::take(self).value.into_inner()
        }
    }
}
