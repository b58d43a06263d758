/** Between the editor's text and a constraint: reads the one as the other, and finds a refusal's place in the text. */

import { type Node, type ParseError, parse, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { ConstraintSource } from 'tokenrail';

export type Kind = 'jsonSchema' | 'regex' | 'choice';

export interface Place {
  offset: number;
  length: number;
}

export type Reading = { source: ConstraintSource } | { message: string; place: Place };

const LENIENT = { allowTrailingComma: true };

export function readSource(kind: Kind, text: string, maxDepth: number | undefined): Reading {
  if (kind === 'regex') return { source: { regex: text } };
  if (kind === 'choice') return { source: { choice: text.split('\n').filter((line) => line !== '') } };
  const errors: ParseError[] = [];
  const jsonSchema = parse(text, errors, LENIENT);
  if (errors.length === 0) return { source: { jsonSchema, maxDepth } };
  const problem = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, ' $&');
  return { message: `Not JSON: ${problem.toLowerCase()}.`, place: errors[0] };
}

/** The deepest part of the text that a refusal's path reaches, up to the end of its first line. */
export function placeOf(kind: Kind, text: string, path: string | number | undefined): Place | undefined {
  if (kind === 'regex') return typeof path === 'number' ? { offset: path, length: 1 } : undefined;
  let node = kind === 'jsonSchema' && typeof path === 'string' ? parseTree(text, [], LENIENT) : undefined;
  if (!node) return undefined;
  for (const escaped of String(path).split('/').slice(1)) {
    const key = escaped.replaceAll('~1', '/').replaceAll('~0', '~');
    const child: Node | undefined =
      node.type === 'array'
        ? node.children?.[Number(key)]
        : node.children?.findLast((member) => member.children?.[0].value === key)?.children?.[1];
    if (!child) break;
    node = child;
  }
  const { offset, length } = node.parent?.type === 'property' ? node.parent : node;
  return { offset, length: text.slice(offset, offset + length).split('\n', 1)[0].length };
}
