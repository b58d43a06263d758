/** Routes a web `Request` to its endpoint, runs the model for it, and answers whole or as a stream. */

import { ConstraintError } from '../../fsm/errors.ts';
import { type GenerateRequest, type GenerateResult, type Model, stream } from '../generate/index.ts';
import { RequestError } from '../generate/request-error.ts';
import { Admission } from './admission.ts';
import { chatCompletions } from './chat-completions.ts';
import { completions } from './completions.ts';
import { type Endpoint, unixTime } from './endpoint.ts';
import { ApiError, jsonResponse } from './errors.ts';
import { eventStream, type ServerEvent } from './event-stream.ts';
import type { HandlerOptions } from './options.ts';
import { readBody } from './read/body.ts';
import { withoutAbsent } from './read/messages.ts';
import { readSettings } from './read/settings.ts';
import { refusalOf } from './refusals.ts';
import { responses } from './responses/endpoint.ts';
import { ResponseStore } from './responses/store.ts';
import { isCut, withWholeCalls } from './whole-calls.ts';

/** Takes a `Request`, as servers give it, or the arguments of `fetch`, as clients do. */
export interface Handler {
  (input: string | URL | Request, init?: RequestInit): Promise<Response>;
  (request: Request): Promise<Response>;
}

export const KEY_HEADER = 'x-constraint-key';

const ENDPOINTS: [pathEnding: string, Endpoint][] = [
  ['/chat/completions', chatCompletions],
  ['/completions', completions],
  ['/responses', responses],
];

const DEFAULT_NAME = 'local';
/** Ends an answer when neither the request nor the model's context does. */
const FALLBACK_MAX_TOKENS = 4096;

/** Serves `model` at `/v1/chat/completions`, `/v1/responses`, `/v1/completions` and `/v1/models`, under any prefix. */
export function createHandler(model: Model, options: HandlerOptions = {}): Handler {
  const {
    modelName,
    maxBodyBytes = 4 * 2 ** 20,
    concurrency = 4,
    maxQueue = 64,
    maxStoreBytes = 32 * 2 ** 20,
  } = options;
  if (!(concurrency >= 1 && maxQueue >= 0 && maxBodyBytes >= 1 && maxStoreBytes >= 0)) {
    throw new RangeError('concurrency and maxBodyBytes must be at least 1, and maxQueue and maxStoreBytes at least 0.');
  }
  if (!['stop', 'length'].includes(options.budgetFinish ?? 'stop')) {
    throw new RangeError(`budgetFinish must be 'stop' or 'length', not ${options.budgetFinish}.`);
  }
  const endsCut = (result: GenerateResult) => isCut(result, options.budgetFinish);
  const queue = new Admission(Math.floor(concurrency), maxQueue);
  const store = new ResponseStore(maxStoreBytes, maxBodyBytes);
  const listing = { id: modelName ?? DEFAULT_NAME, object: 'model', created: unixTime(), owned_by: 'tokenrail' };

  function explain(error: unknown): ApiError {
    if (error instanceof ApiError) return error;
    options.onError?.(error);
    return new ApiError(500, `Generation failed: ${error instanceof Error ? error.message : error}`);
  }

  async function route(request: Request): Promise<Response> {
    const path = new URL(request.url).pathname.replace(/\/$/, '');
    const expect = (...methods: string[]) => {
      if (methods.includes(request.method)) return;
      const headers = { allow: methods.join(', ') };
      throw new ApiError(405, `${path} takes ${methods.join(' or ')}, not ${request.method}.`, { headers });
    };
    const endpoint = ENDPOINTS.find(([ending]) => path.endsWith(ending))?.[1];
    if (endpoint) {
      expect('POST');
      return answer(request, endpoint);
    }
    const [, id] = /\/responses\/([\w-]+)$/.exec(path) ?? [];
    if (id && !path.includes('/models/')) {
      expect('GET', 'DELETE');
      return jsonResponse(request.method === 'GET' ? store.retrieve(id) : store.delete(id));
    }
    const models = /\/models(?:\/(.+))?$/.exec(path);
    if (!models) {
      const known = '/v1/chat/completions, /v1/responses, /v1/completions and /v1/models';
      throw new ApiError(404, `There is nothing at ${path}. The endpoints are ${known}.`, { code: 'unknown_url' });
    }
    expect('GET');
    if (!models[1]) return jsonResponse({ object: 'list', data: [listing] });
    if (spellings(listing.id).includes(models[1])) return jsonResponse(listing);
    throw new ApiError(404, `The only model here is '${listing.id}'.`, { param: 'model', code: 'model_not_found' });
  }

  async function answer(request: Request, endpoint: Endpoint): Promise<Response> {
    const body = await readBody(request, maxBodyBytes);
    const asked = body.string('model');
    const name = modelName ?? asked ?? DEFAULT_NAME;
    const exchange = endpoint(body, { name, vocabulary: model.vocabulary, store }, endsCut);
    const isStream = body.boolean('stream');

    const settings: GenerateRequest = {
      ...(model.contextLength === undefined && { maxTokens: FALLBACK_MAX_TOKENS }),
      ...withoutAbsent(options.defaults ?? {}),
      ...readSettings(body, model, options),
      ...withoutAbsent(exchange.request),
    };

    const abort = new AbortController();
    const leave = () => abort.abort(request.signal.reason);
    const headers: Record<string, string> = {};

    async function* run(): AsyncGenerator<ServerEvent[]> {
      request.signal.throwIfAborted();
      request.signal.addEventListener('abort', leave);
      try {
        await queue.enter(abort.signal);
        try {
          for (let choice = 0; choice < exchange.choices; choice++) {
            const seed = settings.seed === undefined ? undefined : settings.seed + choice;
            const parts = stream(model, { ...settings, ...exchange.requestOf?.(choice), seed, signal: abort.signal });
            for await (const part of settings.keepUnfinishedCall ? parts : withWholeCalls(parts)) {
              if (part.constraintKey) headers[KEY_HEADER] = part.constraintKey;
              yield [...exchange.write(part, choice)];
            }
          }
        } finally {
          queue.leave();
          exchange.keep?.();
        }
        yield [...exchange.end()];
      } catch (error) {
        const isRefusal = error instanceof ConstraintError || error instanceof RequestError;
        throw isRefusal ? refusalOf(error, body, exchange) : error;
      } finally {
        request.signal.removeEventListener('abort', leave);
      }
    }

    const batches = run();
    // Every refusal comes before the first part, while the status can still say so.
    const first = await batches.next();
    if (!isStream) {
      while (!(await batches.next()).done);
      return jsonResponse(exchange.answer(), 200, headers);
    }

    async function* events(): AsyncGenerator<ServerEvent> {
      try {
        yield* first.value;
        for await (const batch of batches) yield* batch;
      } catch (error) {
        abort.signal.throwIfAborted();
        yield* exchange.fail(explain(error));
      } finally {
        await batches.return(undefined);
      }
    }
    return new Response(eventStream(events(), abort), {
      headers: { 'content-type': 'text/event-stream; charset=utf-8', 'cache-control': 'no-cache', ...headers },
    });
  }

  return async (input: string | URL | Request, init?: RequestInit) => {
    const asFetch = typeof input === 'string' || input instanceof URL || isRequestInit(init);
    const request = asFetch ? new Request(input, init) : input;
    try {
      return await route(request);
    } catch (error) {
      if (!request.signal.aborted) return explain(error).toResponse();
      if (asFetch) throw request.signal.reason;
      return new ApiError(499, 'The client closed the request.', { code: 'request_aborted' }).toResponse();
    }
  };
}

/** Servers pass things of their own beside a `Request`: an environment, a context or a connection. */
function isRequestInit(init: RequestInit | undefined): boolean {
  const isPlain = !!init && Object.getPrototypeOf(init) === Object.prototype;
  return isPlain && (init.signal ?? init.body ?? init.method ?? init.headers) != null;
}

/** Clients differ in whether they escape the slash of `owner/name`. */
const spellings = (id: string) => [encodeURIComponent(id), encodeURI(id)];
