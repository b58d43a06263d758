export { Sampler, type SamplerOptions } from './sampler.ts';
