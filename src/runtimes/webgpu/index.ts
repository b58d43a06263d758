/** `tokenrail/webgpu`: the mask kernel, for any runtime whose logits are in a GPU buffer. */

export { type GpuLogits, MaskKernel } from './mask-kernel.ts';
