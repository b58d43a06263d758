/** Submits `encoder` with a copy of some of a buffer's bytes at its end, and waits for them. Both bounds divide by 4. */
export async function readBack(
  device: GPUDevice,
  encoder: GPUCommandEncoder,
  source: GPUBuffer,
  offset: number,
  size: number,
): Promise<ArrayBuffer> {
  // A buffer for each read, because reads may overlap and a mapped buffer cannot be written.
  const staging = device.createBuffer({ size, usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST });
  try {
    encoder.copyBufferToBuffer(source, offset, staging, 0, size);
    device.queue.submit([encoder.finish()]);
    await staging.mapAsync(GPUMapMode.READ);
    return staging.getMappedRange().slice(0);
  } finally {
    staging.destroy();
  }
}
