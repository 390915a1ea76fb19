//! Cooperative matrices. Each adapter has its own sizes and types, and wgpu-core checks none.

use gputape_traces::vocabulary::{CreateShaderModule, ErrorKind};
use naga::{CooperativeRole as Role, ScalarKind, TypeInner};

use super::{Done, Executor, Fault};
use crate::wgt::{CooperativeMatrixProperties, CooperativeScalarType as Scalar};

/// The cause of an error in a replay: a shader's matrix, as WGSL spells it, that the adapter lacks.
#[derive(Debug, thiserror::Error)]
#[error("this adapter has no {0}")]
pub(super) struct LackedMatrix(pub String);

fn lacked(ty: &TypeInner, offered: &[CooperativeMatrixProperties]) -> Option<LackedMatrix> {
    let &TypeInner::CooperativeMatrix { columns, rows, scalar, role } = ty else { return None };
    let scalar = match (scalar.kind, scalar.width) {
        (ScalarKind::Float, 2) => Scalar::F16,
        (ScalarKind::Float, _) => Scalar::F32,
        (ScalarKind::Sint, _) => Scalar::I32,
        _ => Scalar::U32,
    };
    let (rows, columns) = (rows as u32, columns as u32);
    let in_role = |product: &CooperativeMatrixProperties| match role {
        Role::A => (product.m_size, product.k_size, product.ab_type),
        Role::B => (product.k_size, product.n_size, product.ab_type),
        Role::C => (product.m_size, product.n_size, product.cr_type),
    };
    let is_offered = offered.iter().any(|product| in_role(product) == (rows, columns, scalar));
    let scalar = format!("{scalar:?}").to_lowercase();
    (!is_offered).then(|| LackedMatrix(format!("coop_mat{columns}x{rows}<{scalar}, {role:?}>")))
}

impl Executor {
    /// Fails a shader that this adapter cannot run, though the recording's may have.
    pub(super) fn refuse_matrices(
        &self,
        call: &CreateShaderModule,
        code: &[u8],
    ) -> Result<Option<Done>, Fault> {
        let device = self.get(call.device)?;
        let Some(offered) = &device.other_matrices else { return Ok(None) };
        let module = gputape_shaders::parse(&call.language, code).unwrap_or_default();
        let Some(cause) = module.types.iter().find_map(|(_, ty)| lacked(&ty.inner, offered)) else {
            return Ok(None);
        };
        self.leave_invalid(&device, call.id.into())?;
        let operation = "Device::create_shader_module";
        Ok(Some(Done::raising(ErrorKind::Validation, cause, operation, &call.label)))
    }
}
