//! The wgpu backend.
use super::*;
use crate::{Error, Precision, mesh::Mesh, real::Real};
pub(crate) struct Adapter;
impl Adapter {
    pub fn choose(_: &Device) -> Result<Self> { Err(Error::input("the gpu backend is not built yet")) }
    pub fn choose_hardware(_: &Device) -> Option<Self> { None }
    pub fn name(&self) -> String { String::new() }
    pub fn is_discrete(&self) -> bool { false }
    pub fn refusal(&self, _: &Mesh, _: Precision) -> Option<String> { None }
}
pub(super) struct Gpu<T>(T);
impl<T: Real> Gpu<T> {
    pub fn new(_: &Adapter, _: std::sync::Arc<crate::discrete::Discrete>, _: Watch, _: bool) -> Result<cpu::Cpu<T>> { Err(Error::input("the gpu backend is not built yet")) }
}
