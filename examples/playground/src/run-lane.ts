/** One generation, with the constraint or without it, and all that the page shows of its tokens and timings. */

import { Compiler, type GeneratedToken, type Model, stream, type Vocabulary } from 'tokenrail';
import type { Candidate, Lane, Outcome, RunRequest, TokenReport } from './protocol.ts';
import { Unhealed } from './unhealed.ts';

const LISTED = 6;

interface Step {
  milliseconds: number;
  /** Dropped once its token has been described. */
  logits?: Float32Array;
  favourites: { id: number; probability: number }[];
}

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

function labelOf(vocabulary: Vocabulary, id: number): string {
  const bytes = vocabulary.tokenBytes(id);
  if (bytes.length === 0) return vocabulary.eosTokenIds.includes(id) ? 'end' : `special ${id}`;
  const hex = (code: number) => `\\x${code.toString(16).padStart(2, '0')}`;
  try {
    const text = strictUtf8.decode(bytes).replaceAll(' ', '␣').replaceAll('\n', '↵');
    return text.replace(/\p{Cc}/gu, (control) => hex(control.charCodeAt(0)));
  } catch {
    return Array.from(bytes, hex).join('');
  }
}

function favouritesOf(logits: Float32Array): Step['favourites'] {
  const best: number[] = [];
  for (let id = 0; id < logits.length; id++) {
    if (best.length === LISTED && !(logits[id] > logits[best[LISTED - 1]])) continue;
    best.push(id);
    best.sort((a, b) => logits[b] - logits[a]).splice(LISTED);
  }
  const highest = logits[best[0]];
  const total = logits.reduce((sum, logit) => sum + Math.exp(logit - highest), 0);
  return best.map((id) => ({ id, probability: Math.exp(logits[id] - highest) / total }));
}

/** The same model, recording each step. With `confidence` there is one step for each token. */
function recording(model: Model, steps: Step[]): Model {
  return {
    ...model,
    async createSession() {
      const session = await model.createSession();
      return {
        async step(tokens) {
          const start = performance.now();
          const logits = await session.step(tokens);
          steps.push({
            milliseconds: performance.now() - start,
            favourites: favouritesOf(logits),
            logits: logits.slice(),
          });
          return logits;
        },
        dispose: () => session.dispose(),
      };
    },
  };
}

function describe(vocabulary: Vocabulary, token: GeneratedToken, step: Step, unhealed?: Unhealed): TokenReport {
  const other = step.logits && unhealed?.otherThan(token, step.logits);
  step.logits = undefined;
  const candidate = (id: number, probability: number): Candidate => ({
    id,
    probability,
    label: labelOf(vocabulary, id),
  });
  const allowed = (token.alternatives ?? []).map(({ id, maskedLogprob }) => candidate(id, Math.exp(maskedLogprob)));
  return {
    ...candidate(token.id, Math.exp(token.logprob ?? 0)),
    text: token.text,
    isFragment: token.text === '' && vocabulary.tokenBytes(token.id).length > 0,
    isForced: token.forced,
    unhealed: other === undefined ? undefined : labelOf(vocabulary, other),
    allowedCount: token.allowed ?? vocabulary.size,
    allowed,
    // A favourite that is allowed is also among the likeliest allowed tokens.
    favourites: step.favourites.map(({ id, probability }) => ({
      ...candidate(id, probability),
      isMasked: !allowed.some((other) => other.id === id),
    })),
  };
}

/** The mean time of a full mask and an advance, along these tokens and from a constraint that has no states yet. */
function timeMasks(vocabulary: Vocabulary, request: RunRequest, tokens: GeneratedToken[]): number {
  const matcher = new Compiler(vocabulary).compile(request.source).matcher();
  const words = new Uint32Array(Math.ceil(vocabulary.size / 32));
  const start = performance.now();
  for (const { id } of tokens) {
    matcher.fillMask(words);
    matcher.advance(id);
  }
  return (performance.now() - start) / tokens.length;
}

export async function runLane(
  model: Model,
  request: RunRequest,
  lane: Lane,
  signal: AbortSignal,
  onTokens: (tokens: TokenReport[]) => void,
): Promise<Outcome> {
  const { vocabulary } = model;
  const { prompt, temperature, maxTokens, seed } = request;
  const start = performance.now();
  // A new compiler has no cached schema, so the time is that of a first use.
  const constraint = new Compiler(vocabulary).compile(request.source);
  const compileMs = performance.now() - start;

  const unhealed = lane === 'constrained' ? new Unhealed(constraint, request) : undefined;
  const steps: Step[] = [];
  const parts = stream(recording(model, steps), {
    ...(model.renderChat ? { messages: [{ role: 'user', content: prompt }] } : { prompt }),
    templateVariables: { enable_thinking: false },
    constraint: lane === 'constrained' ? constraint : undefined,
    confidence: { alternatives: LISTED },
    temperature,
    maxTokens,
    seed,
    signal,
  });
  let count = 0;
  let firstTokenMs: number | undefined;
  for await (const { tokens, result } of parts) {
    firstTokenMs ??= performance.now() - start;
    onTokens(tokens.map((token) => describe(vocabulary, token, steps[count++], unhealed)));
    if (!result) continue;

    const tokensPerSecond = (1000 * count) / (performance.now() - start);
    // The first step holds the whole prompt.
    const decoding = steps.length > 1 ? steps.slice(1) : steps;
    const modelStepMs = decoding.reduce((sum, step) => sum + step.milliseconds, 0) / decoding.length;
    // A special token that a grammar names is not in the text, so tokens have the last word.
    const isAllowed = constraint.matcher().validate(result.tokens.map(({ id }) => id)) === result.tokens.length;
    const isEnded = result.tokens.at(-1)?.section === 'end';
    const check = constraint.checkText(result.text);
    return {
      finishReason: result.finishReason,
      shortened: result.shortened,
      strayOffset: check.valid || (isAllowed && isEnded) ? undefined : check.offset,
      timings:
        lane === 'constrained'
          ? {
              compileMs,
              firstTokenMs,
              modelStepMs,
              tokensPerSecond,
              maskMs: timeMasks(vocabulary, request, result.tokens),
            }
          : undefined,
    };
  }
  throw new Error('The stream ended without a result.');
}
