//! Compiled functions, and the few that are built in, as kernels of the graph.

#![expect(unsafe_code, reason = "kernels take addresses")]

use std::ops::Range;
use std::sync::Arc;

use smallvec::{Array, SmallVec};
use tesel_lang::core::TypeId;
use tesel_lang::{FailureKind, Span};

use super::compare::{Order, Strictness};
use super::{Account, Behaviour, Entry, Graph, Host, Image, Layout, List, Object, SignalSite, raise};
use crate::graph::{Call, ElementLoop, Env, Failed, Fault, Kernel, Ptr, Tracer, call_one_by_one};

pub(super) struct CompiledKernel {
    image: Arc<Image>,
    behaviour: Behaviour,
    /// What the signal carries.
    item: TypeId,
    span: Span,
    elements: ElementLoop,
    account: Option<Arc<Account>>,
}

impl CompiledKernel {
    pub fn of(image: &Arc<Image>, site: &SignalSite, account: Option<Arc<Account>>) -> Option<Box<dyn Kernel<Graph>>> {
        let (behaviour, item, span) = (site.behaviour.clone(), site.item, image.sites.span(site.origin));
        let kernel = Self { image: image.clone(), behaviour, item, span, elements: ElementLoop::default(), account };
        (!matches!(site.behaviour, Behaviour::Nothing)).then(|| Box::new(kernel) as _)
    }

    /// A list of `length` items, for a signal that carries lists, and the layout of an item.
    fn new_list(&self, length: usize) -> Result<(List, &Layout), Fault> {
        let sites = &self.image.sites;
        let layout = sites.layout(sites.program.types().inner(self.item));
        Ok((List::new(layout, length).map_err(|limit| raise(FailureKind::Limit(limit), self.span))?, layout))
    }

    /// # Safety
    /// The call suits this kernel.
    #[inline]
    unsafe fn run(&self, call @ Call { env, arguments, out }: Call, host: &mut Host) -> Result<(), Fault> {
        let (sites, code) = (&self.image.sites, &self.image.code);
        // SAFETY: the graph passes what the site's role says, and the site's behaviour was chosen for that role.
        unsafe {
            match (&self.behaviour, arguments) {
                (Behaviour::Function { entry, .. }, [only]) => {
                    return self.image.run(code.entry(*entry), env, only.cast(), out.cast(), host);
                }
                (Behaviour::Function { entry, arguments: sizes, .. }, _) => {
                    let mut words = SmallVec::<[u64; 32]>::new();
                    gather(&mut words, arguments, sizes);
                    return self.image.run(code.entry(*entry), env, words.as_ptr(), out.cast(), host);
                }
                (Behaviour::Elements(entry), _) => return self.step_elements(code.entry(*entry), call, host),
                (Behaviour::Join, _) => {
                    let (list, layout) = self.new_list(arguments.len())?;
                    if layout.words.len() == 1 && layout.references.is_empty() && !arguments.is_empty() {
                        let words = std::slice::from_raw_parts_mut(list.data.cast(), list.length);
                        host.threads().fill(words, |index| *arguments[index].get::<u64>());
                    } else {
                        for (index, value) in arguments.iter().enumerate() {
                            layout.copy(value.cast(), list.at(layout, index), 1);
                        }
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
                (Behaviour::Differs, [new, old]) => {
                    let order = Order::of(new.cast(), old.cast(), self.item, Strictness::Bits, &self.image);
                    out.cast::<u64>().write(u64::from(order != Order::Equal));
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
                let clear = || new.clear(range.clone(), layout);
                clear();
                self.image.run_again_after(
                    clear,
                    entry,
                    call.env,
                    arguments.as_ptr().cast(),
                    std::ptr::null_mut(),
                    host,
                )
            };
            let result = self.elements.run(old.length, host, &step);
            match result {
                Ok(()) => call.out.cast::<List>().write(new),
                Err(_) => Object::release(new.owner),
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
        for &Call { env, arguments, out } in calls {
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
        unsafe { self.image.run(batch, Env::NULL, header.as_ptr(), &raw mut reached, host) }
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

    unsafe fn share_env(&self, env: Env) {
        // SAFETY: an environment is an object, and this one is alive.
        unsafe { Object::retain(env.cast()) }
    }

    unsafe fn drop_env(&self, env: Env) {
        // SAFETY: an environment is an object, and the node's reference to it is given up.
        unsafe { Object::release(env.cast()) }
    }

    unsafe fn trace_env(&self, env: Env, tracer: &mut Tracer) {
        // SAFETY: an environment is an object.
        unsafe { Object::trace(env.cast(), tracer) }
    }
}
