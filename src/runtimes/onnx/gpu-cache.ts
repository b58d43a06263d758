/** Cuts a cache tensor back without bringing it off the GPU. */

import type { Tensor } from 'onnxruntime-web';
import { planCut } from '../cache-tensors.ts';
import type { Runtime } from './decoder-graph.ts';

export async function cutOnGpu(runtime: Runtime, tensor: Tensor, axis: number, length: number) {
  const { dims, rows, rowBytes, keptBytes } = planCut(tensor, axis, length);
  // A copy moves whole words.
  if (tensor.location !== 'gpu-buffer' || rowBytes % 4 !== 0 || keptBytes % 4 !== 0) return undefined;
  const device = await runtime.env.webgpu.device;
  const buffer = device.createBuffer({
    // ONNX Runtime's shaders read 16 bytes at a time.
    size: 16 * Math.ceil((rows * keptBytes) / 16),
    usage: GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST,
  });
  const encoder = device.createCommandEncoder();
  for (let row = 0; row < rows; row++) {
    encoder.copyBufferToBuffer(tensor.gpuBuffer, row * rowBytes, buffer, row * keptBytes, keptBytes);
  }
  device.queue.submit([encoder.finish()]);
  const dataType = tensor.type as 'float32';
  return runtime.Tensor.fromGpuBuffer(buffer, { dataType, dims, dispose: () => buffer.destroy() });
}
