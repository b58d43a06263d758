/** Puts a handler on a port, behind the checks that a server needs and a tab does not. */

import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createAdaptorServer } from '@hono/node-server';
import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { timingSafeEqual } from 'hono/utils/buffer';
import { ApiError } from '../openai/errors.ts';
import { type Handler, KEY_HEADER } from '../openai/handler.ts';
import { systemFailure } from './failure.ts';

export interface ServerOptions {
  host: string;
  port: number;
  apiKey?: string;
  /** The origins whose pages may call the server, or `*`. */
  origins: string[];
}

export interface RunningServer {
  url: string;
  isLoopback: boolean;
  close(): Promise<void>;
}

const LOOPBACK = /^((.+\.)?localhost\.?|(::ffff:)?127(\.\d+){3}|\[?::1\]?)$/;

export async function startServer(
  handler: Handler,
  { host, port, apiKey, origins }: ServerOptions,
): Promise<RunningServer> {
  const anyOrigin = origins.includes('*');
  const refuse = (status: number, code: string, message: string, headers?: Record<string, string>) =>
    new ApiError(status, message, { code, headers }).toResponse();
  let isLoopback = true;

  const app = new Hono();
  app.use(async ({ req }, next) => {
    // Without CORS headers a page cannot read an answer, but it can still start the work.
    const origin = req.header('origin');
    if (origin !== undefined && !anyOrigin && !origins.includes(origin)) {
      return refuse(
        403,
        'origin_not_allowed',
        `Pages from ${origin} may not call this server. Allow them with --cors.`,
      );
    }
    // A site can point its own name at 127.0.0.1, and is then no other origin to the browser.
    if (isLoopback && !apiKey && !LOOPBACK.test(new URL(req.url).hostname)) {
      return refuse(
        403,
        'host_not_allowed',
        'Call this server as localhost, or give it an --api-key to use other names.',
      );
    }
    await next();
  });
  if (origins.length > 0)
    app.use(cors({ origin: anyOrigin ? '*' : origins, exposeHeaders: [KEY_HEADER, 'retry-after'] }));
  app.all('*', async ({ req }) => {
    const given = /^Bearer +(.*)$/i.exec(req.header('authorization') ?? '')?.[1] ?? '';
    if (!apiKey || (await timingSafeEqual(apiKey, given))) return handler(req.raw);
    const message = "The API key is wrong or missing. Send it as 'Authorization: Bearer <key>'.";
    return refuse(401, 'invalid_api_key', message, { 'www-authenticate': 'Bearer' });
  });

  const server = createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false }) as Server;
  await new Promise<void>((resolve, reject) => {
    server.once('error', (error) => reject(systemFailure(`listen on ${host}:${port}`, error)));
    server.listen(port, host, resolve);
  });
  const { address, family, port: boundPort } = server.address() as AddressInfo;
  isLoopback = LOOPBACK.test(address);
  return {
    url: `http://${family === 'IPv6' ? `[${address}]` : address}:${boundPort}/v1`,
    isLoopback,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
