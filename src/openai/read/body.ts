/** Reads a request's JSON body, up to a limit that holds whether or not the client declared a length. */

import { ApiError } from '../errors.ts';
import { Fields } from './fields.ts';

/** Deeper JSON would overflow the stack of whatever walks it, `JSON.stringify` included. */
const MAX_NESTING = 512;

export async function readBody(request: Request, maxBytes: number): Promise<Fields> {
  const tooLarge = () =>
    new ApiError(413, `The request body is over the limit of ${maxBytes} bytes.`, { code: 'request_too_large' });
  if (Number(request.headers.get('content-length')) > maxBytes) throw tooLarge();

  let body: unknown;
  try {
    // Firefox has no `Request.body`.
    const reader = (request.body ?? (await request.blob()).stream()).getReader();
    const decoder = new TextDecoder('utf-8', { fatal: true });
    let text = '';
    let size = 0;
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      size += chunk.value.length;
      if (size > maxBytes) throw tooLarge();
      text += decoder.decode(chunk.value, { stream: true });
    }
    body = JSON.parse(text + decoder.decode());
  } catch (error) {
    throw error instanceof ApiError ? error : invalid(`is not valid JSON in UTF-8: ${(error as Error).message}`);
  }
  if (!isContainer(body) || Array.isArray(body)) throw invalid('must be a JSON object');

  let level = [body];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth === MAX_NESTING) throw invalid(`nests more than ${MAX_NESTING} levels deep`);
    level = level.flatMap((container) => Object.values(container).filter(isContainer));
  }
  return new Fields(body);
}

const isContainer = (value: unknown): value is object => typeof value === 'object' && value !== null;

const invalid = (problem: string) => new ApiError(400, `The request body ${problem}.`, { code: 'invalid_json' });
