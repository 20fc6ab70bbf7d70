//! The shaders, and the pipelines that a run builds from them.

use std::collections::HashMap;

use super::adapter::Context;
use super::layout::{LIST_GROUP, STRIP};
use crate::backend::{Watch, steepening_spans};
use crate::discrete::Discrete;
use crate::problem::Method;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kernel {
    /// The stage, from 1.
    Rk23(u8),
    Verlet {
        is_first: bool,
        is_last: bool,
    },
    Absorb,
    Energy,
    Gather,
    Picture,
    Fields,
    Survey,
    /// On blocks of this many nodes a side.
    Steepening(usize),
}

/// How a marching kernel is cut into workgroups.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Shape {
    /// Invocations across and down.
    pub workgroup: [usize; 2],
    /// The strips that one invocation marches down.
    pub strips: usize,
}

impl Shape {
    /// The first keeps a GPU busy on the smallest meshes, and serves where none is timed.
    pub const CANDIDATES: [Self; 4] = [
        Self { workgroup: [64, 1], strips: 1 },
        Self { workgroup: [32, 4], strips: 2 },
        Self { workgroup: [256, 1], strips: 1 },
        Self { workgroup: [128, 1], strips: 4 },
    ];
}

macro_rules! shaders {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),+) };
}

impl Kernel {
    /// The kernels of one step, each once.
    pub fn stages(discrete: &Discrete) -> Vec<Self> {
        let verlet = |is_first, is_last| Self::Verlet { is_first, is_last };
        match discrete.method {
            Method::Rk23 => (1..=3).map(Self::Rk23).collect(),
            Method::Verlet if discrete.terms.dissipative() => {
                vec![verlet(true, false), verlet(false, false), verlet(false, true)]
            }
            Method::Verlet => vec![verlet(true, true)],
        }
    }

    /// Every kernel that a run may dispatch.
    pub fn all(discrete: &Discrete, watch: &Watch) -> Vec<Self> {
        let others = [
            (Self::Absorb, !discrete.absorbing.is_empty()),
            (Self::Energy, true),
            (Self::Gather, !watch.ledger.is_empty() || !watch.probes.is_empty()),
            (Self::Picture, watch.picture.is_some()),
            (Self::Fields, true),
            (Self::Survey, true),
        ];
        let others = others.into_iter().filter(|other| other.1).map(|other| other.0);
        let steepening = watch.steepening_span.into_iter().flat_map(steepening_spans).map(Self::Steepening);
        Self::stages(discrete).into_iter().chain(others).chain(steepening).collect()
    }

    /// The source that follows the prelude.
    pub fn source(self) -> &'static str {
        match self {
            Self::Rk23(_) => shaders!("common", "stages", "cell", "march", "rk23"),
            Self::Verlet { .. } => shaders!("common", "stages", "cell", "march", "verlet"),
            Self::Absorb => shaders!("common", "absorb"),
            Self::Energy => shaders!("common", "stages", "cell", "dense", "energy"),
            Self::Gather => shaders!("common", "stages", "cell", "dense", "gather"),
            Self::Picture => shaders!("common", "stages", "cell", "dense", "picture"),
            Self::Fields => shaders!("common", "stages", "cell", "dense", "fields"),
            Self::Survey => shaders!("common", "cell", "survey"),
            Self::Steepening(_) => shaders!("common", "cell", "steepening"),
        }
    }

    /// Whether it measures the load and the viscous power of its cells.
    pub fn measures(self, discrete: &Discrete) -> bool {
        let is_outer =
            matches!(self, Self::Rk23(3) | Self::Verlet { is_first: true, .. } | Self::Verlet { is_last: true, .. });
        is_outer && discrete.terms.depend_on_state()
    }

    pub fn overrides(self, discrete: &Discrete, shape: Shape) -> Vec<(&'static str, f64)> {
        let mut values = match self {
            Self::Rk23(stage) => vec![("STAGE", stage.into())],
            Self::Verlet { is_first, is_last } => vec![("IS_FIRST", is_first.into()), ("IS_LAST", is_last.into())],
            Self::Steepening(side) => return vec![("SIDE", side as f64)],
            _ => return Vec::new(),
        };
        values.extend([
            ("WIDTH", shape.workgroup[0] as f64),
            ("HEIGHT", shape.workgroup[1] as f64),
            ("STRIPS", shape.strips as f64),
            ("MEASURES", self.measures(discrete).into()),
        ]);
        values
    }

    /// The workgroups that cover a span of groups and rows.
    pub fn workgroups(self, shape: Shape, span: [u32; 4]) -> [u32; 2] {
        let size = match self {
            Self::Rk23(_) | Self::Verlet { .. } => [shape.workgroup[0], shape.workgroup[1] * shape.strips * STRIP],
            _ => [LIST_GROUP, STRIP],
        };
        [(span[1] - span[0]).div_ceil(size[0] as u32), (span[3] - span[2]).div_ceil(size[1] as u32)]
    }
}

pub(super) struct Kernels {
    pub bindings: wgpu::BindGroupLayout,
    layout: wgpu::PipelineLayout,
    prelude: String,
    modules: HashMap<&'static str, wgpu::ShaderModule>,
    pub pipelines: HashMap<Kernel, wgpu::ComputePipeline>,
    pub shape: Shape,
}

impl Kernels {
    pub fn new(context: &Context, prelude: String) -> Self {
        let entry = |binding: u32| {
            let kind = match binding {
                0 => wgpu::BufferBindingType::Uniform,
                _ => wgpu::BufferBindingType::Storage { read_only: matches!(binding, 1 | 3 | 4) },
            };
            let ty = wgpu::BindingType::Buffer { ty: kind, has_dynamic_offset: binding == 0, min_binding_size: None };
            wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }
        };
        let entries: Vec<_> = (0..9).map(entry).collect();
        let bindings = context
            .device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let layout =
            wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &[Some(&bindings)], immediate_size: 0 };
        Self {
            layout: context.device.create_pipeline_layout(&layout),
            bindings,
            prelude,
            modules: HashMap::new(),
            pipelines: HashMap::new(),
            shape: Shape::CANDIDATES[0],
        }
    }

    /// Builds a kernel's pipeline, in the present shape.
    pub fn build(&mut self, context: &Context, discrete: &Discrete, kernel: Kernel) {
        let label = format!("{kernel:?}");
        let module = self.modules.entry(kernel.source()).or_insert_with(|| {
            let source = wgpu::ShaderSource::Wgsl(format!("{}{}", self.prelude, kernel.source()).into());
            context.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(&label), source })
        });
        let pipeline = context.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(&label),
            layout: Some(&self.layout),
            module,
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &kernel.overrides(discrete, self.shape),
                ..Default::default()
            },
            cache: None,
        });
        self.pipelines.insert(kernel, pipeline);
    }
}
