//! Work that may wait for a disk, a network or another program, and so must stay off the frame.

use std::{
    sync::mpsc,
    thread::{self, JoinHandle},
};

use anyhow::Result;

use crate::{base::panics, tiles::Wake};

/// Runs each job on a thread of its own, and collects what they hand back. A job that panics gives
/// an error, like one that fails.
pub struct Jobs<T> {
    sender: mpsc::Sender<Result<T>>,
    results: mpsc::Receiver<Result<T>>,
    wake: Wake,
    /// The jobs that write a file, which must finish before the program ends.
    writers: Vec<JoinHandle<()>>,
}

impl<T: Send + 'static> Jobs<T> {
    /// `wake` is called whenever there is a new result.
    pub fn new(wake: Wake) -> Self {
        let (sender, results) = mpsc::channel();
        Self { sender, results, wake, writers: Vec::new() }
    }

    /// Starts a job that the program need not wait for when it ends. It returns `None` if it has
    /// nothing to report.
    pub fn start(&self, name: &str, job: impl FnOnce() -> Result<Option<T>> + Send + 'static) {
        self.spawn(name, job);
    }

    /// Starts a job that [`finish`](Self::finish) waits for.
    pub(crate) fn start_writer(
        &mut self,
        name: &str,
        job: impl FnOnce() -> Result<Option<T>> + Send + 'static,
    ) {
        self.writers.retain(|writer| !writer.is_finished());
        self.writers.push(self.spawn(name, job));
    }

    pub fn take_results(&self) -> Vec<Result<T>> {
        self.results.try_iter().collect()
    }

    /// Waits for the jobs that write a file.
    pub(crate) fn finish(&mut self) {
        for writer in self.writers.drain(..) {
            _ = writer.join();
        }
    }

    fn spawn(
        &self,
        name: &str,
        job: impl FnOnce() -> Result<Option<T>> + Send + 'static,
    ) -> JoinHandle<()> {
        let (sender, wake) = (self.sender.clone(), self.wake.clone());
        let started = thread::Builder::new().name(name.to_owned()).spawn(move || {
            if let Some(result) = panics::contain(job).transpose() {
                // If nobody is listening, the program is ending.
                _ = sender.send(result);
                wake();
            }
        });
        started.expect("the system should be able to start a thread")
    }
}
