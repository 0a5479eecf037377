//! Every rank but the first: computes the chunks that it is given, on its own threads.

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};

use gobba_kernels::threads;

use super::link::{LONGEST_MESSAGE, Link};
use super::message::{Call, Message};
use crate::code::Code;
use crate::parallel::{DEEPEST, Form, Task, Worker};
use crate::parcel::{Destination, Parcel, Settled};
use crate::{Settings, Value, numeric};

/// One parallel call, as this rank sees it.
struct Request {
    call: Call,
    form: Form,
    /// The task refers into these, so they last as long as any thread has the request.
    objects: Settled,
    task: Arc<Task>,
    /// Each chunk to compute, and its number of elements.
    orders: Mutex<Receiver<(usize, usize)>>,
}

/// Dropping it ends the work on the request.
struct Current {
    request: Arc<Request>,
    orders: Sender<(usize, usize)>,
}

impl Drop for Current {
    fn drop(&mut self) {
        self.request.task.fail(0);
    }
}

pub(super) fn run(mut link: Link, fingerprint: u64, code: &Arc<Code>, settings: &Settings) {
    // Vectors may arrive before this rank has made one.
    numeric::install();
    let _cores = threads::occupy();
    link.send_to_all(&Message::Hello { fingerprint, threads: threads::start_pool() });
    let (outbox, replies) = mpsc::channel();
    let mut current = None;
    loop {
        match link.receive().map(|(_, message)| message) {
            Some(Message::Start(call, form, parcel)) => {
                let started = Current::new(call, form, parcel, code, settings);
                for _ in 0..threads::start_pool() {
                    let (request, outbox) = (Arc::clone(&started.request), outbox.clone());
                    if !threads::spawn(move || request.work(&outbox)) {
                        link.abort("the system refused a thread");
                    }
                }
                current = Some(started);
                link.send_to_all(&Message::Ready(call));
            }
            Some(Message::Compute { chunk, count }) => {
                current.as_ref().inspect(|current| _ = current.orders.send((chunk, count)));
            }
            Some(Message::End) => current = None,
            Some(Message::Quit) => break,
            _ => {
                if let Ok(reply) = replies.recv_timeout(link.patience()) {
                    link.send_words(link.peers(), reply);
                }
            }
        }
    }
    link.sign_off(&Message::Goodbye);
    link.finish();
}

impl Current {
    fn new(call: Call, form: Form, parcel: Parcel, code: &Arc<Code>, settings: &Settings) -> Self {
        let mut globals = vec![Value::count(0); code.global_count()];
        let objects = parcel.settle(&mut globals);
        let body = objects.values[0];
        // Every thread is taken, so there is nobody to help with a nested call.
        let task = Task::new(Arc::clone(code), settings.clone(), globals, body, DEEPEST);
        let (orders, queue) = mpsc::channel();
        let request = Request { call, form, objects, task, orders: queue.into() };
        Current { request: Arc::new(request), orders }
    }
}

impl Request {
    fn work(&self, outbox: &Sender<Vec<u64>>) {
        let mut worker = Worker::new(&self.task);
        let next_order = || self.orders.lock().ok()?.recv().ok();
        while let Some((chunk, count)) = next_order() {
            let piece = worker.as_mut().and_then(|worker| {
                let piece = worker.compute(chunk, self.objects.values[1 + chunk], count)?;
                let mut parcel = worker.pack(piece, self.form, Destination::Machine);
                parcel.name_origins(&self.objects);
                Some(parcel)
            });
            let mut reply = Message::Piece(self.call, chunk, piece).encode();
            if reply.len() > LONGEST_MESSAGE {
                reply = Message::Piece(self.call, chunk, None).encode();
            }
            _ = outbox.send(reply);
        }
    }
}
