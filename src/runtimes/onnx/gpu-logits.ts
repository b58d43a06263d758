/** Picks from, or downloads, the last row of a logits tensor that ONNX Runtime left on the GPU. */

import type { Tensor } from 'onnxruntime-web';
import { widenHalves } from '../logits.ts';
import { type GpuLogits, MaskKernel } from '../webgpu/mask-kernel.ts';
import { readBack } from '../webgpu/read-back.ts';
import type { LogitsReader } from './decoder-graph.ts';

/** The buffer is larger than its tensor, so the place comes from the tensor's shape. */
function lastRow({ gpuBuffer, dims, size, type }: Tensor): Required<GpuLogits> {
  const length = dims[dims.length - 1];
  return { buffer: gpuBuffer, length, offset: size - length, type: type as 'float32' | 'float16' };
}

export function gpuLogitsReader(device: GPUDevice): LogitsReader {
  const kernel = new MaskKernel(device);
  const reader: LogitsReader = {
    async pick(logits, options) {
      const { review } = options;
      const { token, isInDoubt } = await kernel.pickOrDoubt(lastRow(logits), options);
      return review && (isInDoubt || !review.accepts(token)) ? review.choose(await reader.read(logits)) : token;
    },
    async read(logits) {
      const { buffer, length, offset, type } = lastRow(logits);
      const encoder = device.createCommandEncoder();
      if (type === 'float32') return new Float32Array(await readBack(device, encoder, buffer, 4 * offset, 4 * length));
      // A copy moves whole pairs of float16.
      const skipped = offset % 2;
      const bytes = await readBack(
        device,
        encoder,
        buffer,
        2 * (offset - skipped),
        4 * Math.ceil((skipped + length) / 2),
      );
      return widenHalves(new Uint16Array(bytes, 2 * skipped, length));
    },
    dispose: () => kernel.dispose(),
  };
  return reader;
}
