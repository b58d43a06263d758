/** Errors in OpenAI's shape. */

export class ApiError extends Error {
  readonly status: number;
  readonly details: { param?: string; code?: string; path?: string | number; headers?: Record<string, string> };

  constructor(status: number, message: string, details: ApiError['details'] = {}) {
    super(message);
    this.status = status;
    this.details = details;
  }

  toJSON() {
    const { param = null, code = null, path } = this.details;
    const type =
      this.status >= 500 ? 'server_error' : this.status === 429 ? 'rate_limit_error' : 'invalid_request_error';
    return { message: this.message, type, param, code, path };
  }

  toResponse(): Response {
    return jsonResponse({ error: this }, this.status, this.details.headers);
  }
}

export function badRequest(param: string, problem: string, code = 'invalid_value'): never {
  throw new ApiError(400, `Invalid '${param}': ${problem}.`, { param, code });
}

export function unsupported(param: string, wayOut: string): never {
  throw new ApiError(400, `Unsupported '${param}': ${wayOut}.`, { param, code: 'unsupported_parameter' });
}

export function jsonResponse(body: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(JSON.stringify(body), {
    status,
    headers: { 'content-type': 'application/json', 'x-content-type-options': 'nosniff', ...headers },
  });
}
