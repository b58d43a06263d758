/** The variants of a graph that an export may hold, by their Transformers.js names, and which to try first. */

import { asConfig, type Config } from '../model-config.ts';
import type { Dtype, LoadOptions } from './options.ts';

const SUFFIXES: Record<Dtype, string> = {
  fp32: '',
  q8: '_quantized',
  q4: '_q4',
  fp16: '_fp16',
  q4f16: '_q4f16',
  int8: '_int8',
  uint8: '_uint8',
  bnb4: '_bnb4',
  q2: '_q2',
  q2f16: '_q2f16',
  q1: '_q1',
  q1f16: '_q1f16',
};

export const DTYPES = Object.keys(SUFFIXES) as Dtype[];

/** What decides the variant, besides the model's files and the options. */
export interface Target {
  device: string;
  lacksFloat16?: boolean;
}

const isDtype = (name: unknown): name is Dtype => DTYPES.includes(name as Dtype);

export const isFloat16 = (dtype: string) => dtype.endsWith('16');

export const fileName = (stem: string, dtype: Dtype) => `${stem}${SUFFIXES[dtype]}.onnx`;

export const dtypeOfFile = (path: string) => DTYPES.findLast((dtype) => path.endsWith(fileName('', dtype)));

/** Every name in the option, which is one for all graphs or one for each. */
export function askedDtypes(dtype: LoadOptions['dtype']): string[] {
  const names = dtype === undefined ? [] : typeof dtype === 'object' && dtype ? Object.values(dtype) : [dtype];
  for (const name of names) {
    if (name !== 'auto' && !isDtype(name)) {
      throw new RangeError(`Unknown dtype "${name}". Use one of ${DTYPES.join(', ')}.`);
    }
  }
  return names;
}

/** What a setting, of the options or of a config, names for the first of these graphs that it knows. */
export function dtypeFor(setting: unknown, ...stems: string[]): Dtype | undefined {
  return [setting, ...stems.map((stem) => asConfig(setting)[stem])].find(isDtype);
}

/** The variant that the export's makers chose for this device, if the device can run it. */
export function recommendedDtype(config: Config, target: Target, ...stems: string[]): Dtype | undefined {
  const settings = asConfig(config['transformers.js_config']);
  const forDevice = asConfig(asConfig(settings.device_config)[target.device]);
  return [forDevice.dtype, settings.dtype]
    .map((setting) => dtypeFor(setting, ...stems))
    .find((dtype) => dtype && !(target.lacksFloat16 && isFloat16(dtype)));
}
