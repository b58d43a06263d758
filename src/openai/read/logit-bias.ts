/** `logit_bias` and the two penalties, as a model whose logits are shifted before any mask is applied. */

import type { Model } from '../../generate/index.ts';
import { badRequest } from '../errors.ts';
import type { Fields } from './fields.ts';

export function withLogitBias(model: Model, body: Fields): Model {
  const presence = body.number('presence_penalty', -2, 2) ?? 0;
  const frequency = body.number('frequency_penalty', -2, 2) ?? 0;
  const given = body.object('logit_bias');
  const bias = Object.keys(given?.raw ?? {}).map((key) => {
    if (!/^\d+$/.test(key) || Number(key) >= model.vocabulary.size) {
      badRequest('logit_bias', `its keys must be this model's token ids, from 0 to ${model.vocabulary.size - 1}`);
    }
    return [Number(key), given?.number(key, -100, 100) ?? 0];
  });
  if (presence === 0 && frequency === 0 && bias.length === 0) return model;

  return {
    vocabulary: model.vocabulary,
    contextLength: model.contextLength,
    encode: model.encode.bind(model),
    renderChat: model.renderChat?.bind(model),
    async createSession() {
      const session = await model.createSession();
      const counts = new Map<number, number>();
      let logits: Float32Array | undefined;
      return {
        async step(tokens) {
          // The first step holds the prompt, which is not penalised.
          if (logits) for (const token of tokens) counts.set(token, (counts.get(token) ?? 0) + 1);
          const own = await session.step(tokens);
          logits ??= new Float32Array(own.length);
          logits.set(own);
          for (const [token, shift] of bias) logits[token] += shift;
          for (const [token, count] of counts) logits[token] -= presence + frequency * count;
          return logits;
        },
        dispose: () => session.dispose(),
      };
    },
  };
}
