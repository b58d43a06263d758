/** The engines by name. Each is imported only by the process that measures it. */

import type { LoadEngine } from './engine.ts';

export const ENGINES = {
  tokenrail: async () => (await import('./tokenrail.ts')).load,
  'tokenrail-budget': async () => (await import('./tokenrail.ts')).loadWithBudget,
  'tokenrail-any-order': async () => (await import('./tokenrail.ts')).loadInAnyOrder,
  'tokenrail-processor': async () => (await import('./processors.ts')).loadOurs,
  llguidance: async () => (await import('./llguidance.ts')).load,
  xgrammar: async () => (await import('./xgrammar.ts')).load,
  'structured-output': async () => (await import('./processors.ts')).loadStructuredOutput,
} satisfies Record<string, () => Promise<LoadEngine>>;

export type EngineName = keyof typeof ENGINES;

/** Each peer, and the form of ours that does the same work at a step. */
export const PEERS = [
  { peer: 'llguidance', ours: 'tokenrail', from: 'transformers-llguidance' },
  { peer: 'xgrammar', ours: 'tokenrail', from: '@mlc-ai/web-xgrammar' },
  { peer: 'structured-output', ours: 'tokenrail-processor', from: '@huggingface/transformers-structured-output' },
] as const;

export type PeerName = (typeof PEERS)[number]['peer'];
