/** Masks logits and picks a token on the GPU. A step uploads one bit for each token and reads back four bytes. */

import type { PickOptions } from '../../generate/model.ts';
import { readBack } from './read-back.ts';
import { IN_DOUBT, MASK_SHADER, PICK_SHADER, PICK_STATUS, WORKGROUP_SIZE } from './shaders.ts';

// These merge with @webgpu/types or the DOM library, and let our declarations compile where neither has WebGPU.
declare global {
  interface GPUBuffer {
    label: string;
  }
  interface GPUDevice {
    label: string;
  }
}

/** One row of logits in a storage buffer, which may hold other rows and padding too. */
export interface GpuLogits {
  buffer: GPUBuffer;
  /** The number of logits in the row. */
  length: number;
  /** Where the row starts, in elements. 0 by default. */
  offset?: number;
  /** `float32` by default. `float16` does not need the `shader-f16` feature. */
  type?: 'float32' | 'float16';
}

const PARAMS_BYTES = 32;
/** Keeps a logit's distance from the highest, times this, within float32. */
const HIGHEST_INVERSE_TEMPERATURE = 1e20;

export class MaskKernel {
  readonly #device: GPUDevice;
  readonly #params: GPUBuffer;
  readonly #result: GPUBuffer;
  readonly #pipelines = new Map<string, GPUComputePipeline>();
  #mask: GPUBuffer | undefined;

  /** `device` must be the one that owns the logits. */
  constructor(device: GPUDevice) {
    const { UNIFORM, STORAGE, COPY_SRC, COPY_DST } = GPUBufferUsage;
    this.#device = device;
    this.#params = device.createBuffer({ size: PARAMS_BYTES, usage: UNIFORM | COPY_DST });
    this.#result = device.createBuffer({ size: 4, usage: STORAGE | COPY_SRC });
  }

  /** Queues a pass that sets each logit whose bit is clear, or lies past the mask's end, to -Infinity. */
  applyMask(logits: GpuLogits, mask: Uint32Array): void {
    // One more than float16 needs, for a row that starts in the middle of a pair.
    const threads = logits.type === 'float16' ? (logits.length >>> 1) + 1 : logits.length;
    const buffers = this.#upload(logits, { mask, temperature: 0, random: 0 });
    this.#device.queue.submit([this.#dispatch(MASK_SHADER, buffers, Math.ceil(threads / WORKGROUP_SIZE)).finish()]);
  }

  /** Chooses an allowed token and leaves the logits as they are. Greedy unless given a temperature. */
  async pick(logits: GpuLogits, options: Pick<PickOptions, 'mask'> & Partial<PickOptions>): Promise<number> {
    return (await this.pickOrDoubt(logits, options)).token;
  }

  /** @internal As `pick`, and says whether a masked token came within the margin of `options.review`. */
  async pickOrDoubt(
    logits: GpuLogits,
    options: Pick<PickOptions, 'mask'> & Partial<PickOptions>,
  ): Promise<{ token: number; isInDoubt: boolean }> {
    const { mask, temperature = 0, random = Math.random(), review } = options;
    if (!(temperature >= 0 && Number.isFinite(temperature))) {
      throw new RangeError(`temperature must be a finite number from 0 up, not ${temperature}.`);
    }
    if (!(random >= 0 && random < 1)) throw new RangeError(`random must be in [0, 1), not ${random}.`);
    const buffers = [...this.#upload(logits, { mask, temperature, random, review }), this.#result];
    const encoder = this.#dispatch(PICK_SHADER, buffers, 1);
    const [status] = new Uint32Array(await readBack(this.#device, encoder, this.#result, 0, 4));
    if (status >= PICK_STATUS.firstToken)
      return { token: (status % IN_DOUBT) - PICK_STATUS.firstToken, isInDoubt: status >= IN_DOUBT };
    if (status === PICK_STATUS.noToken) throw new Error('The mask allows none of the tokens that have a logit.');
    if (status === PICK_STATUS.onlyNaN) {
      throw new Error("Every allowed token's logit is NaN. A float16 model may have overflowed: try another dtype.");
    }
    throw new Error("The GPU did not run the kernel. Check that the logits' buffer is alive and of the same device.");
  }

  dispose(): void {
    for (const buffer of [this.#params, this.#result, this.#mask]) buffer?.destroy();
  }

  /** WebGPU reports a bad binding only later and on the console, which would leave the logits unmasked. */
  #check({ buffer, length, offset = 0, type = 'float32' }: GpuLogits): void {
    if (type !== 'float32' && type !== 'float16') throw new TypeError(`Logits are float32 or float16, not ${type}.`);
    if (!(buffer.usage & GPUBufferUsage.STORAGE)) throw new TypeError("The logits' buffer needs the STORAGE usage.");
    if (buffer.size > this.#device.limits.maxStorageBufferBindingSize) {
      throw new RangeError("The logits' buffer is larger than the device's maxStorageBufferBindingSize.");
    }
    const capacity = (buffer.size >>> 2) * (type === 'float16' ? 2 : 1);
    if (!([length, offset].every(Number.isInteger) && length > 0 && offset >= 0 && offset + length <= capacity)) {
      throw new RangeError(`${length} logits at offset ${offset} do not fit in a buffer of ${capacity}.`);
    }
  }

  #upload(logits: GpuLogits, { mask, temperature, random, review }: PickOptions): GPUBuffer[] {
    this.#check(logits);
    const { queue } = this.#device;
    if (!this.#mask || this.#mask.size < mask.byteLength) {
      this.#mask?.destroy();
      const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_DST;
      this.#mask = this.#device.createBuffer({ size: Math.max(4, mask.byteLength), usage });
    }
    queue.writeBuffer(this.#mask, 0, mask as Uint32Array<ArrayBuffer>);

    const params = new ArrayBuffer(PARAMS_BYTES);
    const inverseTemperature = temperature === 0 ? 0 : Math.min(1 / temperature, HIGHEST_INVERSE_TEMPERATURE);
    new Uint32Array(params).set([logits.offset ?? 0, logits.length, logits.type === 'float16' ? 1 : 0, mask.length]);
    new Float32Array(params).set([inverseTemperature, random], 4);
    if (review && review.marginLogits >= 0) {
      new Uint32Array(params)[6] = 1;
      new Float32Array(params)[7] = review.marginLogits;
    }
    queue.writeBuffer(this.#params, 0, params);
    return [this.#params, this.#mask, logits.buffer];
  }

  #dispatch(code: string, buffers: GPUBuffer[], workgroups: number): GPUCommandEncoder {
    const device = this.#device;
    const pipeline =
      this.#pipelines.get(code) ??
      device.createComputePipeline({ layout: 'auto', compute: { module: device.createShaderModule({ code }) } });
    this.#pipelines.set(code, pipeline);
    const entries = buffers.map((buffer, binding) => ({
      binding,
      resource: { buffer, size: buffer.size - (buffer.size % 4) },
    }));

    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(workgroups);
    pass.end();
    return encoder;
  }
}
