/**
 * Transformers.js logits processors. `@huggingface/transformers-structured-output` offers nothing lower,
 * so it is compared with our processor: a step of either also writes the mask into the logits.
 */

import { Tensor } from '@huggingface/transformers';
import { type ResponseFormat, StructuredOutputProcessor } from '@huggingface/transformers-structured-output';
import { Compiler, Vocabulary } from 'tokenrail';
import { logitsProcessor } from 'tokenrail/transformers';
import { SPEC_OPTIONS } from '../../support/corpus.ts';
import { type Engine, type LoadEngine, spellingsOf } from './engine.ts';
import { isRefusal } from './tokenrail.ts';

type Processor = (rows: bigint[][], logits: Tensor) => unknown;

function processorEngine(width: number, compile: (schema: object) => () => Processor): Omit<Engine, 'isRefusal'> {
  const data = new Float32Array(width);
  const logits = new Tensor('float32', data, [1, width]);
  return {
    refillLogits: () => void data.fill(0),
    compile(schema) {
      const createProcessor = compile(schema);
      return {
        start() {
          const processor = createProcessor();
          const rowsWithPrompt = [[0n]];
          return {
            allows(token) {
              processor(rowsWithPrompt, logits);
              return data[token] > Number.NEGATIVE_INFINITY;
            },
            advance: (token) => void rowsWithPrompt[0].push(BigInt(token)),
          };
        },
      };
    },
  };
}

export const loadOurs: LoadEngine = async (json, eos) => () => {
  const compiler = new Compiler(Vocabulary.fromTokenizerJson(json, { eosTokenIds: [eos] }));
  const engine = processorEngine(compiler.vocabulary.size, (jsonSchema) => {
    const constraint = compiler.compile({ jsonSchema }, SPEC_OPTIONS);
    return () => logitsProcessor(constraint) as Processor;
  });
  return { ...engine, isRefusal };
};

export const loadStructuredOutput: LoadEngine = async (json, eos) => {
  const spellings = spellingsOf(json);
  // It asks a SentencePiece tokenizer to decode each token; this is the least work that doing so can be.
  const decode = ([id]: number[]) => spellings[id].replaceAll('▁', ' ');
  const tokenizer = { _tokenizerJSON: json, eos_token_id: eos, decode };
  return () => {
    StructuredOutputProcessor.warmup(tokenizer);
    const engine = processorEngine(spellings.length, (schema) => () => {
      const format = { type: 'json_schema', json_schema: schema } as ResponseFormat;
      return new StructuredOutputProcessor(tokenizer, format) as unknown as Processor;
    });
    return { ...engine, isRefusal: () => true };
  };
};
