import { env, pipeline } from 'transformers-v3';
import { fromTransformers } from '../../src/runtimes/transformers/index.ts';
import { itKeepsItsCache } from './cache-suite.ts';
import { DEMO } from './model-files.ts';
import { describeTransformers, throughPipeline } from './transformers-suite.ts';

env.allowRemoteModels = false;
const pipe = await pipeline('text-generation', DEMO, { dtype: 'fp32', session_options: { intraOpNumThreads: 1 } });

describeTransformers(pipe, throughPipeline(pipe));
itKeepsItsCache((options) => fromTransformers(pipe, options));
