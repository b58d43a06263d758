import { afterAll, describe, expect, it } from 'vitest';
import { widenHalves } from '../../src/runtimes/logits.ts';
import { Sampler } from '../../src/sampler/index.ts';
import { seededRandom } from '../../src/sampler/random.ts';
import { openApp } from './harness.ts';

const { page, close } = await openApp({ webgpu: 'tokenrail/webgpu' });
afterAll(close);

const gpu = await page.evaluateHandle(async () => {
  const device = await ((await navigator.gpu.requestAdapter()) as GPUAdapter).requestDevice();
  return { device, kernel: new webgpu.MaskKernel(device) };
});

interface Job {
  /** The whole buffer, of which the row is a part. */
  data: Float32Array | Uint16Array;
  offset: number;
  length: number;
  mask: Uint32Array;
  draws: { temperature: number; random: number }[];
}

/** Picks once for each draw, then masks the row. Gives the tokens, or error messages, and the buffer's bytes. */
function onGpu(job: Job) {
  return gpu.evaluate(async ({ device, kernel }, { data, offset, length, mask, draws }) => {
    const { STORAGE, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;
    const size = data.byteLength;
    const buffer = device.createBuffer({ size, usage: STORAGE | COPY_SRC | COPY_DST });
    device.queue.writeBuffer(buffer, 0, data.slice());
    const logits = { buffer, offset, length, type: data instanceof Uint16Array ? 'float16' : 'float32' } as const;
    const picks = await Promise.all(draws.map((draw) => kernel.pick(logits, { mask, ...draw }).catch(String)));
    kernel.applyMask(logits, mask);
    const copy = device.createBuffer({ size, usage: MAP_READ | COPY_DST });
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(buffer, 0, copy, 0, size);
    device.queue.submit([encoder.finish()]);
    await copy.mapAsync(GPUMapMode.READ);
    return { picks, bytes: new Uint8Array(copy.getMappedRange().slice(0)) };
  }, job);
}

const GREEDY = { temperature: 0, random: 0 };
const isAllowed = (mask: Uint32Array, token: number) => ((mask[token >>> 5] >>> (token & 31)) & 1) === 1;

describe.each(['float32', 'float16'])('on %s logits', (type) => {
  const isHalf = type === 'float16';
  const cases = [1, 31, 33, 1000, 8193, 50_257, 151_936].flatMap((length) =>
    [0.002, 0.5, 1].map((density) => [length, density]),
  );

  it.each(cases)('equals the CPU for %i tokens at a density of %f', async (length, density) => {
    const random = seededRandom(length + 1000 * density);
    const below = (limit: number) => Math.floor(random() * limit);
    const offset = below(70);
    const size = 2 * Math.ceil((offset + length + below(9)) / 2);
    // Few enough distinct values to make ties. The float16 ones span the subnormals up to 8.
    const data = isHalf
      ? Uint16Array.from({ length: size }, () => below(0x4800) | (below(2) << 15))
      : Float32Array.from({ length: size }, () => (random() < 0.01 ? -Infinity : (below(4000) - 2000) / 250));
    // Bits past the row's end are set too, and must be ignored.
    const mask = new Uint32Array(Math.ceil(length / 32) + below(2));
    for (let token = 0; token < 32 * mask.length; token++)
      if (random() < density) mask[token >>> 5] |= 1 << (token & 31);
    const sure = below(length);
    mask[sure >>> 5] |= 1 << (sure & 31);
    data[offset + sure] = 0;

    const masked = data.slice();
    for (let token = 0; token < length; token++)
      if (!isAllowed(mask, token)) masked[offset + token] = isHalf ? 0xfc00 : -Infinity;
    const row = (masked instanceof Uint16Array ? widenHalves(masked) : masked).subarray(offset, offset + length);
    const draws = [0, 0.3, 1, 4].map((temperature, seed) => ({ temperature, random: new Sampler({ seed }).random() }));
    const expected = draws.map(({ temperature }, seed) => new Sampler({ temperature, seed }).sample(row));

    const { picks, bytes } = await onGpu({ data, offset, length, mask, draws });
    expect(Buffer.compare(bytes, new Uint8Array(masked.buffer))).toBe(0);
    expect(picks[0]).toBe(expected[0]);
    // The two add up float32 weights in different orders, so a draw on a boundary may fall to either side.
    draws.slice(1).forEach(({ temperature }, index) => {
      const pick = picks[index + 1] as number;
      const weigh = (logits: Float32Array) => logits.reduce((sum, logit) => sum + Math.exp(logit / temperature), 0);
      const between = row.subarray(Math.min(pick, expected[index + 1]) + 1, Math.max(pick, expected[index + 1]));
      expect(row[pick]).toBeGreaterThan(-Infinity);
      expect(weigh(between) / weigh(row)).toBeLessThan(1e-4);
      if (length <= 1000) expect(pick).toBe(expected[index + 1]);
    });
  });
});

describe('awkward logits', () => {
  const picks = async (logits: number[], word: number, temperature = 1) => {
    const draws = [GREEDY, { temperature, random: 0 }, { temperature, random: 1 - 2 ** -53 }];
    const data = Float32Array.from(logits);
    return (await onGpu({ data, offset: 0, length: data.length, mask: Uint32Array.of(word), draws })).picks;
  };

  it('never lead to a masked token or to NaN', async () => {
    expect(await picks([9, Number.NaN, 1, 1, -Infinity], 0b11110)).toEqual([2, 2, 3]);
    expect(await picks([9, -Infinity, -Infinity], 0b110)).toEqual([1, 1, 1]);
    expect(await picks([9, 1, Infinity], 0b110)).toEqual([2, 2, 2]);
    expect(await picks([-3e38, 3e38, 1], 0b111, 1e-30)).toEqual([1, 1, 1]);
  });

  it('are an error when nothing can be picked', async () => {
    expect(await picks([1, Number.NaN], 0b10)).toEqual(Array(3).fill(expect.stringContaining('NaN')));
    expect(await picks([1, 2], 0b100)).toEqual(Array(3).fill(expect.stringContaining('allows none')));
  });

  it('are masked past the end of a short mask, and refused past the end of the buffer', async () => {
    const job = {
      data: new Float32Array(40).fill(7, 32),
      offset: 0,
      length: 40,
      mask: Uint32Array.of(2),
      draws: [GREEDY],
    };
    const { picks, bytes } = await onGpu(job);
    expect([picks[0], new Float32Array(bytes.slice().buffer)[39]]).toEqual([1, -Infinity]);
    await expect(onGpu({ ...job, offset: 1 })).rejects.toThrow('do not fit');
  });
});
