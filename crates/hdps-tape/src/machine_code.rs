//! Cranelift's functions as code for this machine, and the memory that holds it.

#![allow(unsafe_code)]

use std::sync::{Mutex, PoisonError};

use cranelift_codegen::ir::Function;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

/// Owns compiled functions. The mutex is never locked: it only lets threads share the owner.
pub struct MachineCode(Mutex<Option<JITModule>>);

impl MachineCode {
    /// Compiles the function that `write` makes of each part, and gives their addresses, which
    /// hold for as long as the owner lives. `None` where Cranelift has no back end, or memory
    /// cannot be made executable.
    pub fn compile<T>(
        is_optimised: bool,
        parts: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Function, TargetFrontendConfig, T),
    ) -> Option<(Self, Vec<*const u8>)> {
        let mut owner = Self(Mutex::new(Some(module_for_this_machine(is_optimised)?)));
        let module = owner.module().as_mut()?;
        let (mut context, mut ids) = (module.make_context(), Vec::new());
        for part in parts {
            module.clear_context(&mut context);
            write(&mut context.func, module.target_config(), part);
            let id = module.declare_anonymous_function(&context.func.signature).ok()?;
            module.define_function(id, &mut context).ok()?;
            ids.push(id);
        }
        module.finalize_definitions().ok()?;
        let addresses = ids.into_iter().map(|id| module.get_finalized_function(id)).collect();
        Some((owner, addresses))
    }

    fn module(&mut self) -> &mut Option<JITModule> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for MachineCode {
    fn drop(&mut self) {
        if let Some(module) = self.module().take() {
            // SAFETY: whoever calls one of the addresses keeps the owner alive meanwhile.
            unsafe { module.free_memory() };
        }
    }
}

fn module_for_this_machine(is_optimised: bool) -> Option<JITModule> {
    let mut flags = settings::builder();
    // Either way, arithmetic is neither fused nor reordered.
    flags.set("opt_level", if is_optimised { "speed" } else { "none" }).ok()?;
    flags.set("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }).ok()?;
    flags.set("unwind_info", "false").ok()?;
    flags.set("use_colocated_libcalls", "false").ok()?;
    flags.set("is_pic", "false").ok()?;
    // An opaque function's operands may need more stack than the guard page covers.
    flags.set("enable_probestack", "true").ok()?;
    flags.set("probestack_strategy", "inline").ok()?;
    let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
    (isa.pointer_type() == I64)
        .then(|| JITModule::new(JITBuilder::with_isa(isa, default_libcall_names())))
}
