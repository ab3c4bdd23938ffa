//! CubeCL, in each of its strategies that need no matrix units. Transfers count in its time.

use cubecl::frontend::Scalar;
use cubecl::std::tensor::TensorHandle;
use cubecl::wgpu::{WgpuDevice, WgpuDeviceKind};
use cubek_matmul::definition::MatmulElems;
use cubek_matmul::multi_level::Strategy::{
    DoubleUnit, Gemm, GemvUnitPerpendicular, SimpleUnit, SimpleVecMat,
};
use cubek_matmul::strategy::Strategy;
use cubek_std::InputBinding;
use matmult::DeviceKind;

use super::{BoxedContestant, Details, on_floats};
use crate::Result;
use crate::inputs::{Inputs, Real};

pub fn contestants<T: Real>(inputs: &Inputs<T>) -> Result<Vec<BoxedContestant<'_>>> {
    let kind = match matmult::adapters().first().ok_or("there is no adapter")?.kind {
        DeviceKind::Software => WgpuDeviceKind::Cpu,
        _ => WgpuDeviceKind::DefaultDevice,
    };
    let client = cubecl::Device::Wgpu(WgpuDevice::new(kind)).client();
    let mut strategies = vec![
        ("CubeCL Auto", Strategy::Auto),
        ("CubeCL SimpleUnit", SimpleUnit(Default::default()).into()),
        ("CubeCL DoubleUnit", DoubleUnit(Default::default()).into()),
    ];
    let is_gemv = inputs.case.shape.m.min(inputs.case.shape.n) == 1;
    if is_gemv {
        strategies.extend([
            ("CubeCL SimpleVecMat", SimpleVecMat(Default::default()).into()),
            ("CubeCL GemvUnitPerpendicular", GemvUnitPerpendicular(Default::default()).into()),
            ("CubeCL Gemm", Gemm(Default::default()).into()),
        ]);
    }
    let contestants = strategies.into_iter().map(|(name, strategy)| {
        let client = client.clone();
        let entry = f32::elem_type_native();
        on_floats(Details::named(name), inputs, move |c| {
            let [a, b] = inputs.stored.each_ref().map(|operand| {
                let handle = client.create_from_slice(bytemuck::cast_slice(operand.as_slice()));
                let tensor = TensorHandle::new_contiguous([operand.rows(), operand.cols()], handle, entry);
                InputBinding::Normal(tensor.binding(), entry)
            });
            let handle = client.empty(size_of_val(c.as_slice()));
            let out = TensorHandle::new_contiguous([c.rows(), c.cols()], handle.clone(), entry).binding();
            cubek_matmul::launch::launch_ref(
                &strategy,
                &client,
                a,
                b,
                out,
                &mut MatmulElems::from_single_dtype(entry),
            )
            .map_err(|error| format!("{name}: {error:?}"))?;
            bytemuck::cast_slice_mut(c.as_mut_slice()).copy_from_slice(&client.read_one_unchecked(handle));
            Ok(())
        })
    });
    let mut contestants = contestants.collect::<Result<Vec<_>>>()?;
    // Each strategy for vectors refuses some shapes and orders.
    contestants
        .retain_mut(|it| !is_gemv || it.time(1).inspect_err(|why| eprintln!("left out: {why}")).is_ok());
    Ok(contestants)
}
