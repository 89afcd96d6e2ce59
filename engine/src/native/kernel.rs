//! Compiled functions, and the few that are built in, as kernels of the graph.

#![expect(unsafe_code, reason = "kernels take addresses")]

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use smallvec::{Array, SmallVec};
use tesel_lang::core::TypeId;
use tesel_lang::{FailureKind, Span};

use super::{
    Account, Behaviour, Entry, FoldState, Graph, Heap, Host, Image, Invocation, Layout, List, Object, SignalSite, raise,
};
use crate::graph::{Call, ElementLoop, Env, Failed, Fault, Kernel, Ptr, Tracer, call_one_by_one};

/// Its environments are the addresses of values in boxes, or of the plain data that the graph keeps.
pub(super) struct CompiledKernel {
    image: Arc<Image>,
    behaviour: Behaviour,
    /// What the signal carries.
    item: TypeId,
    span: Span,
    plain_env_size: usize,
    elements: ElementLoop,
    account: Option<Arc<Account>>,
}

impl CompiledKernel {
    pub fn of(image: &Arc<Image>, site: &SignalSite, account: Option<Arc<Account>>) -> Option<Box<dyn Kernel<Graph>>> {
        let (behaviour, item, span) = (site.behaviour.clone(), site.item, image.sites.span(site.origin));
        let (plain_env_size, elements) = (site.plain_env_size, ElementLoop::default());
        let kernel = Self { image: image.clone(), behaviour, item, span, plain_env_size, elements, account };
        (!matches!(site.behaviour, Behaviour::Nothing)).then(|| Box::new(kernel) as _)
    }

    /// A list of `length` items, for a signal that carries lists, and the layout of an item.
    fn new_list(&self, length: usize) -> Result<(List, &Layout), Fault> {
        let sites = &self.image.sites;
        let layout = sites.layout(sites.program.types().inner(self.item));
        Ok((
            Heap::with(|heap| List::new(layout, length, heap))
                .map_err(|limit| raise(FailureKind::Limit(limit), self.span))?,
            layout,
        ))
    }

    fn invocation(&self, entry: Entry, env: Env, arguments: *const u64, out: *mut u64) -> Invocation<'_> {
        Invocation { entry, env, arguments, out, account: self.account.as_deref() }
    }

    /// Calls an entry on several values, the first of which it may consume.
    ///
    /// # Safety
    /// The call suits this kernel, whose entry, sizes and state these are.
    unsafe fn run_function(
        &self,
        entry: Entry,
        sizes: &[usize],
        state: FoldState,
        call: Call,
        host: &mut Host,
    ) -> Result<(), Fault> {
        let (mut words, layout) = (SmallVec::<[u64; 32]>::new(), self.image.sites.layout(self.item));
        // SAFETY: the entry takes these words. If it consumes the state, that is retained for each attempt; or it is
        // moved, which leaves null references in its cell, for the one attempt that cannot ask for a missing graph.
        unsafe {
            gather(&mut words, call.arguments, sizes);
            let (invocation, old) =
                (self.invocation(entry, call.env, words.as_ptr(), call.out.cast()), call.arguments[0]);
            let vacate = |_: &Heap| layout.references.iter().for_each(|&word| old.cast::<u64>().add(word).write(0));
            match state {
                FoldState::Borrowed => self.image.run(invocation, host, |_| {}),
                FoldState::Moved { needs_graph }
                    if call.may_move
                        && (!needs_graph || host.has_graph())
                        && let Some(result) = self.image.run_once(invocation, host, vacate) =>
                {
                    self.image.uses.moved_states.fetch_add(1, Relaxed);
                    result
                }
                _ => self.image.run(invocation, host, |heap| layout.retain(old.cast(), 1, heap)),
            }
        }
    }

    /// # Safety
    /// The call suits this kernel.
    #[inline]
    unsafe fn run(&self, call @ Call { env, arguments, out, .. }: Call, host: &mut Host) -> Result<(), Fault> {
        let (sites, code) = (&self.image.sites, &self.image.code);
        // SAFETY: the graph passes what the site's role says, and the site's behaviour was chosen for that role.
        unsafe {
            match (&self.behaviour, arguments) {
                (Behaviour::Function { entry, .. }, [only]) => {
                    return self.image.run(
                        self.invocation(code.entry(*entry), env, only.cast(), out.cast()),
                        host,
                        |_| {},
                    );
                }
                (Behaviour::Function { entry, arguments: sizes, state, .. }, _) => {
                    return self.run_function(code.entry(*entry), sizes, *state, call, host);
                }
                (Behaviour::Elements(entry), _) => return self.step_elements(code.entry(*entry), call, host),
                (Behaviour::Join, _) => {
                    let (list, layout) = self.new_list(arguments.len())?;
                    if layout.words.len() == 1 && layout.references.is_empty() && !arguments.is_empty() {
                        let words = std::slice::from_raw_parts_mut(list.data.cast(), list.length);
                        host.threads().fill(words, |index| *arguments[index].get::<u64>());
                    } else {
                        let values = arguments.iter().enumerate();
                        Heap::with(|heap| {
                            values.for_each(|(index, value)| layout.copy(value.cast(), list.at(layout, index), 1, heap))
                        });
                    }
                    out.cast::<List>().write(list);
                }
                (Behaviour::Choose, [signal]) => out.cast::<u64>().write(signal.cast::<u64>().read()),
                (Behaviour::Integrate, [total, dt, rate]) => {
                    for word in 0..sites.layout(self.item).words.len() {
                        let component = |value: &Ptr| value.cast::<f64>().add(word);
                        component(&out)
                            .write(component(total).read() + dt.cast::<f64>().read() * component(rate).read());
                    }
                }
                _ => unreachable!("the behaviour suits the role"),
            }
        }
        Ok(())
    }

    /// # Safety
    /// The call suits this kernel, whose entry for a range of elements this is.
    unsafe fn step_elements(&self, entry: Entry, call: Call, host: &mut Host) -> Result<(), Fault> {
        // SAFETY: the argument is the collection. Each range of the new one is written by one call, and if one
        // is made again, what it wrote is released first.
        unsafe {
            let old = call.arguments[0].cast::<List>().read();
            let (new, layout) = self.new_list(old.length)?;
            let step = |range: Range<usize>, host: &mut Host| {
                let (old, new) = (old, new);
                let arguments =
                    [old.owner, old.data.cast(), old.length as _, new.data.cast(), range.start as _, range.end as _];
                let invocation = self.invocation(entry, call.env, arguments.as_ptr().cast(), std::ptr::null_mut());
                self.image.run(invocation, host, |heap| {
                    layout.release(new.at(layout, range.start), range.len(), heap);
                    layout.blank(new.at(layout, range.start), range.len());
                })
            };
            let result = self.elements.run(old.length, host, &step);
            match result {
                Ok(()) => call.out.cast::<List>().write(new),
                Err(_) => Heap::with(|heap| Object::release(new.owner, heap)),
            }
            result
        }
    }

    /// Makes several calls by a batch entry, whose arguments have these sizes.
    ///
    /// # Safety
    /// The entry and the sizes are this kernel's, and each call suits it.
    unsafe fn run_batch(&self, batch: Entry, sizes: &[usize], calls: &[Call], host: &mut Host, failed: Failed) {
        let mut rows = SmallVec::<[u64; 512]>::new();
        for &Call { env, arguments, out, .. } in calls {
            [env, out].into_iter().for_each(|address| rows.push(address.cast::<u8>().expose_provenance() as u64));
            // SAFETY: the graph passes the values that the function takes.
            unsafe { gather(&mut rows, arguments, sizes) };
        }
        let mut range = 0..calls.len();
        // SAFETY: the rows have just been laid out for this entry.
        while let Err((row, fault)) = unsafe { self.run_rows(batch, &rows, range.clone(), host) } {
            if fault.is_fatal() {
                return (row..range.end).for_each(|index| failed(index, fault.clone()));
            }
            failed(row, fault);
            range.start = row + 1;
        }
    }

    /// Makes the calls of some rows, up to the first that fails. The error says which row that is.
    ///
    /// # Safety
    /// The rows are laid out as this batch entry reads them, and hold calls that suit it.
    unsafe fn run_rows(
        &self,
        batch: Entry,
        rows: &[u64],
        range: Range<usize>,
        host: &mut Host,
    ) -> Result<(), (usize, Fault)> {
        let (header, mut reached) =
            ([range.start as u64, range.end as u64, rows.as_ptr().expose_provenance() as u64], range.start as u64);
        // SAFETY: the rows are laid out as the batch entry reads them.
        unsafe { self.image.run(self.invocation(batch, Env::NULL, header.as_ptr(), &raw mut reached), host, |_| {}) }
            .map_err(|fault| (reached as usize, fault))
    }
}

/// Appends the words of some values.
///
/// # Safety
/// Each value has as many words as its size says.
#[inline]
unsafe fn gather<A: Array<Item = u64>>(words: &mut SmallVec<A>, values: &[Ptr], sizes: &[usize]) {
    for (value, &size) in values.iter().zip(sizes) {
        // SAFETY: the word is within the value's size.
        (0..size).for_each(|word| words.push(unsafe { value.cast::<u64>().add(word).read() }));
    }
}

impl Kernel<Graph> for CompiledKernel {
    unsafe fn call(&self, call: Call, host: &mut Host) -> Result<(), Fault> {
        // SAFETY: the graph makes only calls that suit the kernel.
        Account::charge(self.account.as_deref(), 1, || unsafe { self.run(call, host) })
    }

    unsafe fn call_each(&self, calls: &[Call], host: &mut Host, failed: Failed) {
        let Behaviour::Function { batch: Some(batch), arguments: sizes, .. } = &self.behaviour else {
            // SAFETY: the graph makes only calls that suit the kernel.
            return unsafe { call_one_by_one(self, calls, host, failed) };
        };
        // SAFETY: the calls suit the kernel, whose entry and sizes these are.
        let run = || unsafe { self.run_batch(self.image.code.entry(*batch), sizes, calls, host, failed) };
        Account::charge(self.account.as_deref(), calls.len(), run);
    }

    fn likes_batches(&self) -> bool {
        matches!(self.behaviour, Behaviour::Function { batch: Some(_), .. })
    }

    fn moves_state(&self) -> bool {
        matches!(self.behaviour, Behaviour::Function { state: FoldState::Moved { .. }, .. })
    }

    fn plain_env_size(&self) -> usize {
        self.plain_env_size
    }

    unsafe fn share_env(&self, env: Env) {
        // SAFETY: the environment is in a box that is alive.
        Heap::with(|heap| unsafe { Object::retain(box_of(env), heap) })
    }

    unsafe fn drop_env(&self, env: Env) {
        // SAFETY: the environment is in a box, and the node's reference to that is given up.
        Heap::with(|heap| unsafe { Object::release(box_of(env), heap) })
    }

    unsafe fn trace_env(&self, env: Env, tracer: &mut Tracer) {
        // SAFETY: the environment is in a box that is alive.
        unsafe { Object::trace(box_of(env), tracer) }
    }
}

fn box_of(env: Env) -> *mut Object {
    env.cast::<Object>().wrapping_byte_sub(Object::DATA)
}
