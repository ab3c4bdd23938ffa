//! Takes the place of `gpu` in a build without wgpu: there is never an adapter, so never a device.

use std::convert::Infallible;

use crate::adapter_info::AdapterInfo;
use crate::algebra::{Arithmetic, Machine};
use crate::error::{Error, Result};
use crate::leaves::BatchLeaves;
use crate::matrix::{MatRef, Sum};
use crate::plan::{Batching, Device};
use crate::threads::Threads;

pub(crate) fn adapters() -> Vec<AdapterInfo> {
    Vec::new()
}

pub(crate) struct Adapter {
    pub info: AdapterInfo,
    never: Infallible,
}

impl Adapter {
    pub fn choose() -> Result<Self> {
        Err(Error::NoAdapter("matmult was built without its wgpu-30 feature".to_owned()))
    }
}

pub(crate) struct Gpu {
    pub facts: Device,
    never: Infallible,
}

impl Gpu {
    pub fn open(adapter: &Adapter) -> Result<Self> {
        match adapter.never {}
    }

    pub fn is_lost(&self) -> bool {
        match self.never {}
    }

    pub fn release_buffers(&self) {
        match self.never {}
    }

    pub fn prepare(&self, _: &Batching, _: Arithmetic) -> Result<()> {
        match self.never {}
    }

    pub fn stream<R: Machine>(
        &self,
        _: &R,
        _: &Batching,
        _: Threads<'_>,
        _: bool,
    ) -> Result<Stream<R::Element>> {
        match self.never {}
    }
}

pub(crate) struct Stream<T>(Infallible, std::marker::PhantomData<T>);

impl<T> Stream<T> {
    pub fn finish(self) -> u64 {
        match self.0 {}
    }
}

impl<T> BatchLeaves<T> for Stream<T> {
    fn stage(&mut self, _: Sum<'_, T>, _: Sum<'_, T>) -> Result<()> {
        match self.0 {}
    }

    fn submit(&mut self) -> Result<()> {
        match self.0 {}
    }

    fn collect(&mut self, _: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()> {
        match self.0 {}
    }
}
