//! An export that goes on to another function, with all arguments and the return address untouched.

use std::{
    arch::naked_asm,
    ffi::c_void,
    sync::atomic::{AtomicPtr, Ordering},
};

pub(crate) type Address = *mut c_void;

/// Chooses the function, given the call's first two arguments.
type Resolver = extern "C" fn(Address, Address, &Jump) -> Address;

#[repr(C)]
pub(crate) struct Jump {
    /// At first, [`resolve_and_jump`].
    target: AtomicPtr<c_void>,
    resolver: Resolver,
}

impl Jump {
    pub(crate) const fn new(resolver: Resolver) -> Self {
        Self { target: AtomicPtr::new(resolve_and_jump as Address), resolver }
    }

    /// Sends later calls straight to `target`.
    pub(super) fn fix(&self, target: Address) -> Address {
        self.target.store(target, Ordering::Release);
        target
    }
}

/// Exports `$name`. Each call goes where the body says, until that fixes the jump.
macro_rules! jump {
    ($name:ident, |$jump:pat_param, $first:pat_param, $second:pat_param| $body:expr) => {
        const _: () = {
            use $crate::preload::{Address, Jump};

            extern "C" fn resolver($first: Address, $second: Address, $jump: &Jump) -> Address {
                $body
            }

            static JUMP: Jump = Jump::new(resolver);

            // SAFETY: it changes only scratch registers, which hold no argument.
            #[unsafe(naked)]
            #[unsafe(export_name = stringify!($name))]
            unsafe extern "C" fn export() {
                #[cfg(target_arch = "x86_64")]
                std::arch::naked_asm!("lea r11, [rip + {}]", "jmp [r11]", sym JUMP);
                #[cfg(target_arch = "aarch64")]
                std::arch::naked_asm!(
                    "adrp x17, {0}", "add x17, x17, :lo12:{0}", "ldr x16, [x17]", "br x16", sym JUMP,
                );
            }
        };
    };
}

/// Calls the resolver of the `Jump` in r11, between saving and restoring the arguments' registers.
#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
unsafe extern "C" fn resolve_and_jump() {
    naked_asm!(
        ".irp register, rdi, rsi, rdx, rcx, r8, r9",
        "push \\register",
        ".endr",
        // With 8 more, which align the stack.
        "sub rsp, 136",
        ".irp index, 0, 1, 2, 3, 4, 5, 6, 7",
        "movups [rsp + 16 * \\index], xmm\\index",
        ".endr",
        "mov rdx, r11",
        "call [r11 + 8]",
        ".irp index, 0, 1, 2, 3, 4, 5, 6, 7",
        "movups xmm\\index, [rsp + 16 * \\index]",
        ".endr",
        "add rsp, 136",
        ".irp register, r9, r8, rcx, rdx, rsi, rdi",
        "pop \\register",
        ".endr",
        "jmp rax",
    )
}

/// The same, for the `Jump` in x17. x8 points to the room for a struct that is returned.
#[cfg(target_arch = "aarch64")]
#[unsafe(naked)]
unsafe extern "C" fn resolve_and_jump() {
    naked_asm!(
        "sub sp, sp, 208",
        "str x30, [sp, 72]",
        ".irp index, 0, 1, 2, 3, 4, 5, 6, 7, 8",
        "str x\\index, [sp, 8 * \\index]",
        ".endr",
        ".irp index, 0, 1, 2, 3, 4, 5, 6, 7",
        "str q\\index, [sp, 80 + 16 * \\index]",
        ".endr",
        "mov x2, x17",
        "ldr x16, [x17, 8]",
        "blr x16",
        "mov x16, x0",
        ".irp index, 0, 1, 2, 3, 4, 5, 6, 7",
        "ldr q\\index, [sp, 80 + 16 * \\index]",
        ".endr",
        ".irp index, 0, 1, 2, 3, 4, 5, 6, 7, 8",
        "ldr x\\index, [sp, 8 * \\index]",
        ".endr",
        "ldr x30, [sp, 72]",
        "add sp, sp, 208",
        "br x16",
    )
}
