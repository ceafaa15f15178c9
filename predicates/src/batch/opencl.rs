//! The interval filter on an OpenCL device. The driver is loaded when the first filter is made.
//!
//! OpenCL requires `+`, `-`, `*` and `fma` on doubles to be correctly rounded, with subnormals.

use std::marker::PhantomData;
use std::ptr::null_mut;
use std::sync::{Mutex, PoisonError};

use opencl3::command_queue::CommandQueue;
use opencl3::context::Context;
use opencl3::device::{CL_DEVICE_TYPE_ALL, CL_DEVICE_TYPE_GPU, Device};
use opencl3::error_codes::ClError;
use opencl3::kernel::{ExecuteKernel, Kernel};
use opencl3::memory::{Buffer, CL_MEM_READ_ONLY, CL_MEM_WRITE_ONLY};
use opencl3::program::Program;
use opencl3::types::CL_BLOCKING;

use super::{DeviceError, Filter, kernel_source};
use crate::ball::VERDICTS;
use crate::{Arguments, Polynomial, Sign};

/// The most calls of a predicate that one launch of the OpenCL kernel evaluates, and so the number
/// that the device's buffers hold.
const BATCH: usize = 1 << 16;
/// The number of OpenCL work items in one launch of the kernel, one for each call of the predicate,
/// is rounded up to a multiple of this, so that a device can split them evenly.
const GROUP: usize = 1 << 10;

/// A filter that tries to find the sign of the polynomial `P` for many calls at once, by interval
/// arithmetic, and leaves undecided those that it is unsure of. It runs on an OpenCL device that
/// has 64-bit floats. A GPU is preferred.
pub struct OpenCl<P> {
    device: String,
    launcher: Mutex<Launcher>,
    polynomial: PhantomData<fn(P)>,
}

impl<P: Polynomial> OpenCl<P> {
    /// Finds a device and compiles the filter for it. Fails if no device has 64-bit floats, or if
    /// the driver reports an error.
    pub fn new() -> Result<Self, DeviceError> {
        let device = find_device().ok_or_else(|| {
            DeviceError("no OpenCL device with 64-bit floats was found".to_owned())
        })?;
        let context = Context::from_device(&device)?;
        let floats = P::Args::from_fn(|_| 0.0).flat().len();
        let source = kernel_source::source::<P>(floats);
        let program = Program::create_and_build_from_source(&context, &source, "")
            .map_err(|log| DeviceError(format!("the OpenCL kernel did not compile: {log}")))?;
        let launcher = Launcher::new(&context, &program, floats)?;
        Ok(Self { device: device.name()?, launcher: Mutex::new(launcher), polynomial: PhantomData })
    }

    /// Returns the name of the OpenCL device that the filter runs on.
    pub fn device(&self) -> &str {
        &self.device
    }
}

/// Returns the first GPU that has 64-bit floats, or failing that any OpenCL device that has them.
fn find_device() -> Option<Device> {
    let platforms = opencl3::platform::get_platforms().ok()?;
    let of_kind = |kind| platforms.iter().flat_map(move |platform| platform.get_devices(kind));
    let ids = [CL_DEVICE_TYPE_GPU, CL_DEVICE_TYPE_ALL].into_iter().flat_map(of_kind).flatten();
    ids.map(Device::new).find(|device| device.double_fp_config().is_ok_and(|flags| flags != 0))
}

impl<P: Polynomial> Filter<P> for OpenCl<P> {
    fn try_signs(&self, calls: &[P::Args], signs: &mut [Option<Sign>]) -> Result<(), DeviceError> {
        assert_eq!(calls.len(), signs.len());
        for (calls, signs) in calls.chunks(BATCH).zip(signs.chunks_mut(BATCH)) {
            let mut floats = Vec::with_capacity(size_of_val(calls) / size_of::<f64>());
            calls.iter().for_each(|call| floats.extend_from_slice(call.flat()));
            let mut verdicts = vec![0; calls.len()];
            let mut launcher = self.launcher.lock().unwrap_or_else(PoisonError::into_inner);
            launcher.run(&floats, &mut verdicts)?;
            drop(launcher);
            for (sign, verdict) in signs.iter_mut().zip(verdicts) {
                *sign = VERDICTS.get(usize::from(verdict)).copied().flatten();
            }
        }
        Ok(())
    }

    fn batch_size(&self) -> usize {
        BATCH
    }
}

/// The OpenCL objects needed to find a polynomial's signs on a device: the compiled code, its
/// command queue, and the device's buffers for the arguments and results of [`BATCH`] calls.
struct Launcher {
    queue: CommandQueue,
    kernel: Kernel,
    calls: Buffer<f64>,
    verdicts: Buffer<u8>,
}

#[expect(unsafe_code, reason = "OpenCL is a C interface")]
impl Launcher {
    /// Prepares to run the function named `filter` of the compiled OpenCL `program`. It makes a
    /// command queue, and allocates the device's buffers for [`BATCH`] calls of a predicate, each
    /// with `floats` floats as its arguments.
    fn new(context: &Context, program: &Program, floats: usize) -> Result<Self, ClError> {
        // SAFETY: there is no host pointer, and no flag that asks for one.
        let (calls, verdicts) = unsafe {
            (
                Buffer::create(context, CL_MEM_READ_ONLY, floats * BATCH, null_mut())?,
                Buffer::create(context, CL_MEM_WRITE_ONLY, BATCH, null_mut())?,
            )
        };
        let queue = CommandQueue::create_default(context, 0)?;
        Ok(Self { queue, kernel: Kernel::create(program, "filter")?, calls, verdicts })
    }

    /// Evaluates a predicate on the OpenCL device for the calls whose arguments are laid end to end
    /// in `floats`, and waits for the results. Fills `verdicts` with one code for each call: an
    /// index into [`VERDICTS`], which gives the sign or says that it is undecided.
    fn run(&mut self, floats: &[f64], verdicts: &mut [u8]) -> Result<(), ClError> {
        let items = verdicts.len().next_multiple_of(GROUP);
        assert!(items <= BATCH, "the buffers hold one batch");
        // SAFETY: both copies block, so the slices outlive them, and OpenCL checks their sizes. The
        // two arguments are the buffers that the kernel declares, and each of its at most `BATCH`
        // work items touches only its own call.
        unsafe {
            self.queue.enqueue_write_buffer(&mut self.calls, CL_BLOCKING, 0, floats, &[])?;
            ExecuteKernel::new(&self.kernel)
                .set_arg(&self.calls)
                .set_arg(&self.verdicts)
                .set_global_work_size(items)
                .enqueue_nd_range(&self.queue)?;
            self.queue.enqueue_read_buffer(&self.verdicts, CL_BLOCKING, 0, verdicts, &[])?;
        }
        Ok(())
    }
}

#[doc(hidden)]
impl From<ClError> for DeviceError {
    fn from(error: ClError) -> Self {
        Self(format!("the OpenCL device failed with {error}"))
    }
}
