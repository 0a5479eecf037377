//! The machine that code is made for, and Cranelift's settings.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

const TRIPLE: &str = "x86_64-unknown-linux-gnu";

pub struct Target {
    pub optimise: bool,
    pub native_cpu: bool,
    pub verify: bool,
    /// Position-independent code, for an object file.
    pub relocatable: bool,
}

impl Target {
    pub fn isa(&self) -> Result<OwnedTargetIsa, String> {
        let switch = |on: bool| if on { "true" } else { "false" };
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", if self.optimise { "speed" } else { "none" }),
            ("enable_verifier", switch(self.verify)),
            ("is_pic", switch(self.relocatable)),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            // A large frame must not step over the guard page.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            // The collector takes an even code address for an int.
            ("log2_min_function_alignment", "4"),
        ] {
            flags.set(name, value).map_err(|error| error.to_string())?;
        }
        let builder = if self.native_cpu {
            cranelift_native::builder()?
        } else {
            isa::lookup_by_name(TRIPLE).map_err(|error| error.to_string())?
        };
        builder.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
    }
}
